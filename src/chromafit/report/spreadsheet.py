"""A CSV file as any spreadsheet may have saved it."""

import csv
import io
import math
import re
from collections.abc import Collection
from pathlib import Path

import pandas as pd
from charset_normalizer import from_path

from chromafit.common.errors import ChromafitError
from chromafit.common.lists import as_typed

_DELIMITERS = ",;\t|"
_MOST_TITLE_ROWS = 30
_MISSING = {"", "na", "n/a", "#n/a", "nan", "null", "none", "-", "\u2013", "\u2014"}
_INFINITIES = {"inf": math.inf, "infinity": math.inf, "\u221e": math.inf, "-inf": -math.inf}


def read_sheet(file: Path, needed: Collection[str], *, verbatim: bool = False) -> pd.DataFrame:
    """Cells of text under lower-case headings. The index is each row's line in the file.

    Unless `verbatim`, cells lose the spaces around them, and an accent gets one spelling.
    """
    text, marks = _decoded(file), "," if verbatim else _DELIMITERS
    rows = max((_rows(text, mark, verbatim) for mark in marks), key=lambda r: _header(r, needed)[0])
    _, at = _header(rows, needed)
    names = list(map(_heading, rows[at][1])) if rows else []
    if absent := [name for name in needed if name not in names]:
        raise ChromafitError(f"{file}: it lacks the columns {', '.join(absent)}")
    if twice := [name for name in names if name and names.count(name) > 1]:
        raise ChromafitError(f"{file}: it has the column {twice[0]} twice")
    body = {}
    for line, cells in rows[at + 1 :]:
        filled = sum(bool(cell.strip()) for cell in cells)
        is_remark = filled == 1 and cells[0].lstrip().startswith("#")
        if not filled or is_remark or list(map(_heading, cells[:2])) == names[:2]:
            continue
        if any(cell.strip() for cell in cells[len(names) :]):
            raise ChromafitError(f"{file}: row {line} has more cells than there are columns")
        body[line] = (cells + [""] * len(names))[: len(names)]
    if not body:
        raise ChromafitError(f"{file}: it has no rows")
    table = pd.DataFrame(list(body.values()), index=list(body), columns=names, dtype=str)
    return table.loc[:, table.columns != ""]


def _decoded(file: Path) -> str:
    if (found := from_path(file, cp_isolation=["utf_8", "utf_16", "cp1252"]).best()) is None:
        raise ChromafitError(f"{file}: it is not text. If it is a workbook, save it as CSV")
    return str(found)


def _rows(text: str, delimiter: str, verbatim: bool) -> list[tuple[int, list[str]]]:
    stream = io.StringIO(text.rstrip("\x1a"), newline=None)
    reader = csv.reader(stream, delimiter=delimiter, skipinitialspace=not verbatim)
    try:
        return [(reader.line_num, row if verbatim else list(map(as_typed, row))) for row in reader]
    except csv.Error:
        return []


def _heading(cell: str) -> str:
    return re.sub(r"\s+", "_", cell.strip().lower())


def _header(rows: list[tuple[int, list[str]]], needed: Collection[str]) -> tuple[int, int]:
    """The most of the needed headings that one of the first rows has, and that row's place."""
    counts = [len({*map(_heading, cells)} & {*needed}) for _, cells in rows[:_MOST_TITLE_ROWS]]
    return max(counts, default=0), counts.index(max(counts)) if counts else 0


def decimal_mark(cells: pd.Series) -> str:
    """The point or the comma, by a column of fractions under 1000, where neither groups digits."""
    return max(".,", key=lambda mark: cells.str.contains(mark, regex=False).sum())


def numbers(cells: pd.Series, mark: str, file: Path, *, grouped: bool = False) -> pd.Series:
    """The cells as floats. With `grouped`, the other mark or a space may part the thousands."""
    other = "." if mark == "," else ","
    groups = re.compile(rf"\d{{1,3}}([{other} '\u2019\xa0\u202f]\d{{3}})+(?!\d)")

    def number(line: int, cell: str) -> float:
        text = cell.strip().lstrip("'").replace("\u2212", "-").lower()
        if text in _MISSING or text in _INFINITIES:
            return _INFINITIES.get(text, math.nan)
        if grouped and (start := groups.match(text)):
            text = re.sub(r"\D", "", start[0]) + text[start.end() :]
        try:
            return float(text.replace(mark, "."))
        except ValueError:
            where = f"row {line}, column {cells.name}"
            raise ChromafitError(f"{file}: {where}: '{cell}' is not a number") from None

    distinct = {cell: number(line, cell) for line, cell in cells.drop_duplicates().items()}
    return cells.map(distinct).astype(float)
