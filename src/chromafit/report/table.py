"""One table as CSV, Markdown and LaTeX. Names stay text in each."""

import math
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from chromafit.io.atomic import write_atomic

# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMERIC = re.compile(r"[+-]?(\d+(\.\d+)?|inf)(?=$| [\[(])|^$|n/a")
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    **{character: "\\" + character for character in "&%$#_{}"},
}
_ACCENTS = {
    "\u0300": "`",
    "\u0301": "'",
    "\u0302": "^",
    "\u0303": "~",
    "\u0308": '"',
    "\u0327": "c",
}


def as_text_cell(value: object) -> object:
    risky = isinstance(value, str) and _FORMULA.match(value)
    if risky and not re.fullmatch(r"[+-](\d+(\.\d+)?|inf)", str(value)):
        return f"'{value}"
    return value


def from_text_cell(value: str) -> str:
    return value[1:] if value.startswith("'") and _FORMULA.match(value) else value


def csv_text(data: pd.DataFrame) -> str:
    guarded = data.copy()
    for column in data.select_dtypes(exclude="number"):
        guarded[column] = data[column].map(as_text_cell)
    return str(guarded.to_csv(index=False, lineterminator="\n"))


def number(value: float, decimals: int, sign: str = "") -> str:
    return "n/a" if math.isnan(value) else f"{value:{sign}z.{decimals}f}"


def interval(value: float, low: float, high: float, decimals: int, sign: str = "") -> str:
    bounds = "" if math.isnan(low) else f" [{low:z.{decimals}f}, {high:z.{decimals}f}]"
    return number(value, decimals, sign) + bounds


def without_empty_columns(cells: pd.DataFrame) -> pd.DataFrame:
    cells = cells.fillna("")
    return cells.loc[:, (~cells.isin(["", "n/a"])).any() | cells.columns.str.startswith("BD")]


def latex_text(text: str) -> str:
    """pdfLaTeX stops at most characters past ASCII, so those appear as their code points."""
    pieces = []
    for character in unicodedata.normalize("NFC", text):
        base, *marks = list(unicodedata.normalize("NFD", character))
        if character.isascii() and character.isprintable():
            pieces.append(_LATEX.get(character, character))
        elif base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            pieces.append(f"\\{_ACCENTS[marks[0]]}{{{base}}}")
        else:
            pieces.append(f"U+{ord(character):04X}")
    return "".join(pieces)


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\|<>*`$]|(?<!\w)_|_(?!\w)|(?<=\])\()", r"\\\1", text.replace("\n", " "))


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    title: str
    cells: pd.DataFrame  # of text
    notes: list[str] = field(default_factory=list)
    data: pd.DataFrame | None = None  # for the CSV, where cells hold more than one number

    @property
    def numeric_columns(self) -> list[bool]:
        return [all(_NUMERIC.match(cell) for cell in self.cells[name]) for name in self.cells]

    def markdown(self) -> str:
        rows = [list(map(_markdown_text, row)) for row in [self.cells.columns, *self.cells.values]]
        widths = [max(3, *map(len, column)) for column in zip(*rows, strict=True)]
        columns = list(zip(widths, self.numeric_columns, strict=True))
        rows.insert(1, ["-" * (width - 1) + (":" if right else "-") for width, right in columns])
        lines = [
            " | ".join(
                cell.rjust(width) if right else cell.ljust(width)
                for cell, (width, right) in zip(row, columns, strict=True)
            )
            for row in rows
        ]
        body = "\n".join(f"| {line} |" for line in lines)
        return "\n\n".join([f"**{self.title}**", body, *map(_markdown_text, self.notes)]) + "\n"

    def latex(self) -> str:
        """A whole document, on a page that is cut to the table's size."""
        header, *rows = (
            " & ".join(map(latex_text, row)) + r" \\"
            for row in [self.cells.columns, *self.cells.values]
        )
        alignment = "".join("r" if right else "l" for right in self.numeric_columns)
        height = min(500, 6 + len(rows) // 2 + 2 * len(self.notes))
        page = f"paperwidth={self._width_cm()}cm,paperheight={height}cm"
        return "\n".join(
            [
                r"\documentclass{article}",
                r"\usepackage{booktabs}",
                rf"\usepackage[{page},margin=1cm]{{geometry}}",
                r"\pagestyle{empty}\setlength{\parindent}{0pt}\setlength{\parskip}{1ex}",
                r"\begin{document}",
                rf"\textbf{{{latex_text(self.title)}}}" + "\n",
                rf"\begin{{tabular}}{{{alignment}}}",
                r"\toprule",
                header,
                r"\midrule",
                *rows,
                r"\bottomrule",
                r"\end{tabular}" + "\n",
                *(rf"{{\small {latex_text(note)}}}" + "\n" for note in self.notes),
                r"\end{document}" + "\n",
            ]
        )

    def _width_cm(self) -> int:
        letters = sum(max(len(name), *map(len, self.cells[name])) for name in self.cells)
        return min(500, max(16, math.ceil(3 + 0.2 * letters + 0.45 * self.cells.shape[1])))

    def write(self, folder: Path) -> None:
        data = self.cells if self.data is None else self.data.round(7)
        write_atomic(folder / f"{self.name}.csv", csv_text(data))
        write_atomic(folder / f"{self.name}.md", self.markdown())
        write_atomic(folder / f"{self.name}.tex", self.latex())
