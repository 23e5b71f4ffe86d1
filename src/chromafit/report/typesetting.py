"""One table as CSV, Markdown and LaTeX. Names stay text in each."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from chromafit.io.atomic import write_atomic
from chromafit.report.labels import pieces
from chromafit.report.latex import Cell, Column, latex_table

Marks = frozenset[tuple[int, str]]  # rows and columns
_SETTINGS = "Kind", "Data set", "Codec", "Upsampler"

# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMERIC = re.compile(r"[+-]?(\d+(\.\d+)?|inf)(?=$| [\[(])|^$|n/a")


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


def _markdown_text(text: str) -> str:
    return re.sub(r"([\\|<>*`$]|(?<!\w)_|_(?!\w)|(?<=\])\()", r"\\\1", text.replace("\n", " "))


def _markdown_cell(cell: Cell) -> str:
    runs = pieces(cell.text) if cell.is_label else [(cell.text, False)]
    text = "".join(
        run.replace("|", r"\|") if is_math else _markdown_text(run) for run, is_math in runs
    )
    return f"**{text}**" if cell.is_best else text


def _leading_numbers(texts: pd.Series) -> pd.Series:
    return pd.to_numeric(texts.str.partition(" ")[0], errors="coerce").dropna()


def best_among(texts: pd.Series, sign: int) -> list[Any]:
    """The indices of the cells with the best leading number; none if all are equal."""
    values = sign * _leading_numbers(texts)
    return list(values.index[values == values.max()]) if values.nunique() > 1 else []


def best_in_columns(
    cells: pd.DataFrame,
    signs: Mapping[str, int],
    within: list[str],
    covers: Mapping[str, Sequence[object]] | None = None,
) -> Marks:
    """In each group of rows. A sign is 1 where higher is better, and -1 where lower is.

    `covers` has the images behind each mean of a column. Unless they are the same, none is best.
    """

    def comparable(texts: pd.Series) -> bool:
        images = (covers or {}).get(texts.name)
        return not images or len({images[row] for row in _leading_numbers(texts).index}) == 1

    return frozenset(
        (int(row), column)
        for _, group in cells.groupby(within, sort=False)
        for column, sign in signs.items()
        if column in cells and comparable(group[column])
        for row in best_among(group[column], sign)
    )


@dataclass(frozen=True)
class Table:
    name: str  # of its files
    title: str
    cells: pd.DataFrame  # of text
    notes: list[str] = field(default_factory=list)
    data: pd.DataFrame | None = None  # for the CSV, where cells hold more than one number
    labels: Mapping[str, str] = field(default_factory=dict)  # of methods; the CSV keeps the names
    best: Marks = frozenset()
    caption: str = ""  # for LaTeX, in place of the title
    experiment: str = ""  # it makes the LaTeX label differ from another experiment's

    @property
    def numeric_columns(self) -> list[bool]:
        return [all(_NUMERIC.match(cell) for cell in self.cells[name]) for name in self.cells]

    @cached_property
    def columns(self) -> list[Column]:
        """As a reader sees them. Methods stand in the column Method, or else in the headings."""

        def cell(text: str, is_method: bool, is_best: bool = False) -> Cell:
            is_label = is_method and (text in self.labels or text in self.labels.values())
            return Cell(self.labels.get(text, text) if is_label else text, is_best, is_label)

        numeric = self.numeric_columns
        return [
            Column(
                cell(name, "Method" not in self.cells),
                [cell(t, name == "Method", (at, name) in self.best) for at, t in enumerate(texts)],
                is_numeric,
            )
            for (name, texts), is_numeric in zip(self.cells.items(), numeric, strict=True)
        ]

    def markdown(self) -> str:
        texts = [list(map(_markdown_cell, [c.heading, *c.cells])) for c in self.columns]
        for column, is_numeric in zip(texts, self.numeric_columns, strict=True):
            width = max(3, *map(len, column))
            column[:] = [text.rjust(width) if is_numeric else text.ljust(width) for text in column]
            column.insert(1, "-" * (width - 1) + (":" if is_numeric else "-"))
        body = "\n".join(f"| {' | '.join(row)} |" for row in zip(*texts, strict=True))
        return "\n\n".join([f"**{self.title}**", body, *map(_markdown_text, self.notes)]) + "\n"

    def latex(self) -> str:
        """Remarks become numbered notes, and what all rows share joins the caption."""
        columns, remarks, shared = [], dict[str, int](), []
        for column in self.columns:
            heading, texts = column.heading.text, {cell.text for cell in column.cells}
            if heading == "Remark":
                said = dict.fromkeys(cell.text for cell in column.cells if cell.text)
                remarks = {text: number for number, text in enumerate(said, 1)}
                marks = [Cell(str(remarks.get(cell.text, ""))) for cell in column.cells]
                columns.append(Column(Cell("Note"), marks, True))
            elif heading in _SETTINGS and len(texts) == 1 and len(self.columns) > 2:
                shared.append(f"{heading.lower()} {texts.pop()}" * (heading in _SETTINGS[2:]))
            else:
                columns.append(column)
        notes = [*self.notes, *(f"Note {number}: {text}." for text, number in remarks.items())]
        settings = " and ".join(filter(None, shared))
        caption = (self.caption or f"{self.title}.") + f" All rows have the {settings}." * bool(
            settings
        )
        return latex_table(f"{self.experiment}:{self.name}".lstrip(":"), caption, columns, notes)

    def files(self) -> dict[str, str]:
        data = self.cells if self.data is None else self.data.round(7)
        texts = {"csv": csv_text(data), "md": self.markdown(), "tex": self.latex()}
        return {f"{self.name}.{suffix}": text for suffix, text in texts.items()}

    def write(self, folder: Path) -> None:
        for name, text in self.files().items():
            write_atomic(folder / name, text)
