"""One table as CSV, Markdown and LaTeX. Names stay text in each."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd
from tabulate import tabulate

from chromafit.report.labels import pieces
from chromafit.report.latex import Cell, Column, latex_table

Marks = frozenset[tuple[int, str]]  # rows and columns
_SETTINGS = "Kind", "Data set", "Codec", "Metric", "Upsampler"
_METHODS = "Method", "Other"

# A spreadsheet runs a cell that starts like a formula, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_NUMERIC = re.compile(r"[+<-]?(\d+(\.\d+)?|inf)(?=$| [\[(])|^$|n/a")


def suffixes_of(table: str) -> tuple[str, ...]:
    return ("csv",) if table.startswith("bd_per_image") else ("csv", "md", "tex")


def as_text_cell(value: object) -> object:
    """The value, behind an apostrophe if a spreadsheet would take it for a formula."""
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
    """The best cells of each group of rows. A sign is 1 if higher is better, and else -1.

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
    """A table as a reader sees it, with the numbers behind it."""

    title: str
    cells: pd.DataFrame  # of text
    notes: list[str] = field(default_factory=list)
    data: pd.DataFrame | None = None  # for the CSV, where cells hold more than one number
    best: Marks = frozenset()
    caption: str = ""  # for LaTeX, in place of the title
    name: str = ""  # of its files
    labels: Mapping[str, str] = field(default_factory=dict)  # of methods; the CSV keeps the names
    experiment: str = ""  # it makes the LaTeX label differ from another experiment's

    @classmethod
    def empty(cls) -> "Table":
        """What stands for a table that the scores leave no row."""
        return cls("Nothing to show", pd.DataFrame({"Note": ["No image has the scores for this."]}))

    @cached_property
    def columns(self) -> list[Column]:
        """The cells with each method's label. Methods have columns, or else are the headings."""

        def cell(text: str, is_method: bool, is_best: bool = False) -> Cell:
            is_label = is_method and (text in self.labels or text in self.labels.values())
            return Cell(self.labels.get(text, text) if is_label else text, is_best, is_label)

        return [
            Column(
                cell(name, "Method" not in self.cells),
                [cell(t, name in _METHODS, (at, name) in self.best) for at, t in enumerate(texts)],
                all(map(_NUMERIC.match, texts)),
            )
            for name, texts in self.cells.items()
        ]

    def markdown(self) -> str:
        body = tabulate(
            zip(*(map(_markdown_cell, column.cells) for column in self.columns), strict=True),
            [_markdown_cell(column.heading) for column in self.columns],
            "pipe",
            colalign=["right" if column.is_numeric else "left" for column in self.columns],
            disable_numparse=True,
        )
        return "\n\n".join([f"**{self.title}**", body, *map(_markdown_text, self.notes)]) + "\n"

    def latex(self) -> str:
        """The .tex file. Remarks become numbered notes, and shared settings join the caption."""
        columns, notes, shared = [], list(self.notes), []
        for column in self.columns:
            heading, texts = column.heading.text, dict.fromkeys(cell.text for cell in column.cells)
            if heading == "Remark":
                numbers = {text: str(at) for at, text in enumerate(filter(None, texts), 1)}
                marks = [Cell(numbers.get(cell.text, "")) for cell in column.cells]
                columns.append(Column(Cell("Note"), marks, True))
                notes += [f"Note {at}: {text}." for text, at in numbers.items()]
            elif heading not in _SETTINGS or len(texts) > 1 or len(self.columns) < 3:
                columns.append(column)
            elif heading not in ("Kind", "Data set"):  # which the caption has already
                shared.append(f"{heading.lower()} {column.cells[0].text}")
        caption = self.caption or f"{self.title}."
        if shared:
            caption += f" All rows have the {' and '.join(shared)}."
        return latex_table(f"{self.experiment}:{self.name}".lstrip(":"), caption, columns, notes)

    def files(self) -> dict[str, str]:
        """The table's texts, by their file names."""
        data = self.cells if self.data is None else self.data
        data = data.round(dict.fromkeys(data.columns.difference(["p"]), 7))
        writers = {"csv": lambda: csv_text(data), "md": self.markdown, "tex": self.latex}
        return {f"{self.name}.{suffix}": writers[suffix]() for suffix in suffixes_of(self.name)}
