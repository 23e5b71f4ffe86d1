"""A table as floats that fit a two-column page. The file compiles alone, or inside a paper."""

import re
import unicodedata
from bisect import bisect, bisect_left
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

from chromafit.common.errors import notify
from chromafit.report.labels import pieces, wrapped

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
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u0327", "`'^~\"c", strict=True))
_GREEK = {
    unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}"): rf"$\{name}$"
    for name in (
        *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa"),
        *("lambda", "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
    )
} | {"\u0394": r"$\Delta$"}
_COLUMN, _PAGE, _GAP = 252, 516, 6  # points: IEEEtran's two widths, and between a table's columns
_LINES_A_FLOAT, _LONGEST_NAME = 56, 24  # the second is the letters on one line of a label
_MAX_WAITING_FLOATS = 30  # LaTeX holds 52
_NOTE_LETTER = 3.2  # points
_NUMBER = re.compile(r"([+<-]?\d+)(\.\d+)?( .*)?")
# LaTeX's own flag \@nodocument is \relax once a document has begun.
_IF_ALONE = r"""\expandafter\ifx\csname @nodocument\endcsname\relax\else
\documentclass[twocolumn]{article}
\usepackage{amsmath,amssymb,booktabs}
\usepackage[textwidth=516pt,columnsep=12pt,textheight=696pt]{geometry}
\pagestyle{empty}\def\chromafitalone{\end{document}}
\begin{document}
\fi"""


class Cell(NamedTuple):
    text: str
    is_best: bool = False
    is_label: bool = False


class Column(NamedTuple):
    heading: Cell
    cells: list[Cell]
    is_numeric: bool


def latex_text(text: str) -> str:
    """The text for pdfLaTeX. A character that its default fonts lack becomes its code point."""
    written = []
    for character in unicodedata.normalize("NFC", text):
        base, *marks = list(unicodedata.normalize("NFD", character))
        if character.isascii() and character.isprintable():
            written.append(_LATEX.get(character, character))
        elif character in _GREEK:
            written.append(_GREEK[character])
        elif base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
            written.append(f"\\{_ACCENTS[marks[0]]}{{{base}}}")
        else:
            written.append(f"U+{ord(character):04X}")
    return "".join(written)


def latex_label(label: str) -> str:
    written = "".join(part if math else latex_text(part) for part, math in pieces(label))
    if fonts := sorted(set(re.findall(r"\\math(?:bb|frak|scr)\b", written))):
        # Bold stands in, in a paper that does not load the font's package.
        written = "".join(rf"\providecommand{{{font}}}{{\mathbf}}" for font in fonts) + written
    if written.count("U+") > label.count("U+"):
        notify(f"pdfLaTeX has no font for the label '{label}', so .tex tables give its code points")
    return written


def latex_table(name: str, caption: str, columns: list[Column], notes: Sequence[str]) -> str:
    """The table as floats. A wide one is cut into parts that repeat its leading columns of text."""
    numeric = [column.is_numeric for column in columns]
    keys = columns[: max(1, numeric.index(True) if any(numeric) else 1)]
    parts = [list(keys)]
    for column in columns[len(keys) :]:
        if len(parts[-1]) > len(keys) and sum(map(_width, [*parts[-1], column])) > _PAGE:
            parts.append(list(keys))
        parts[-1].append(column)
    is_narrow = max(sum(map(_width, part)) for part in parts) <= _COLUMN
    kind, footer = "table" if is_narrow else "table*", " ".join(map(_signed, notes))
    note_lines = int(len(footer) * _NOTE_LETTER / (_COLUMN if is_narrow else _PAGE))
    heights = [
        max(map(len, map(_lines, row))) for row in zip(*(k.cells for k in keys), strict=True)
    ]
    fits = (sum(heights) + 4) * len(parts) + note_lines <= _LINES_A_FLOAT
    heights[-1] += note_lines
    tabulars = [_tabular(part, rows) for part in parts for rows in _pages(heights)]
    floats = [tabulars] if fits else [[each] for each in tabulars]
    written = [_IF_ALONE]
    for number, held in enumerate(floats, 1):
        label = rf"}}\label{{tab:{name}}}" if number == 1 else " (continued)}"
        written += [
            rf"\begin{{{kind}}}[tp]",
            rf"\caption{{{latex_text(caption)}{label}",
            rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}",
            "\n\\par\\medskip\n".join(held),
        ]
        if number == len(floats):
            written.append(
                rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize\raggedright {footer}}}"
            )
        written.append(rf"\end{{{kind}}}")
        if number % _MAX_WAITING_FLOATS == 0:
            written.append(r"\clearpage")
    return "\n".join([*written, r"\csname chromafitalone\endcsname", ""])


def _pages(heights: list[int]) -> list[slice]:
    """Runs of rows, each of which fits a float."""
    page_of = [(lines - 1) // _LINES_A_FLOAT for lines in accumulate(heights)]
    return [slice(bisect_left(page_of, n), bisect(page_of, n)) for n in dict.fromkeys(page_of)]


def _lines(cell: Cell) -> list[str]:
    return wrapped(cell.text, _LONGEST_NAME) if cell.is_label else [cell.text]


def _heading_lines(column: Column) -> list[str]:
    longest = max(len(line) for cell in column.cells for line in _lines(cell))
    return wrapped(column.heading.text, max(longest, 9))


def _width(column: Column) -> float:
    """A little over its width in points, at 8 points in Computer Modern."""

    def points(text: str) -> float:
        wide = sum(each.isupper() or each in "+%mw" for each in text)
        return 4.3 * len(text) + 2.5 * wide + 28 * latex_text(text).count("U+")

    body = max(points(line) for cell in column.cells for line in _lines(cell))
    return max(body + 4 * column.is_numeric, *map(points, _heading_lines(column))) + _GAP


def _signed(text: str, bold: bool = False) -> str:
    """Text in which a hyphen before a number is a minus sign."""
    sign = r"{\\boldmath$\1$}" if bold else r"$\1$"
    written = re.sub(r"(?<![\w/.)])([+-])(?=\d|inf\b)", sign, latex_text(text))
    return rf"\textbf{{{written}}}" if bold and written else written


def _stacked(lines: list[str], is_label: bool, place: str) -> str:
    text = r" \\ ".join(map(latex_label if is_label else latex_text, lines))
    return rf"\begin{{tabular}}[{place}]{{@{{}}l@{{}}}}{text}\end{{tabular}}" if lines[1:] else text


def _across(text: str) -> str:
    """A cell over both halves of a column of numbers, which meet at the decimal point."""
    return rf"\multicolumn{{2}}{{l}}{{{text}}}" if text else "&"


def _cell(cell: Cell, is_numeric: bool) -> str:
    if not is_numeric:
        return _stacked(_lines(cell), cell.is_label, "t")
    if not (found := _NUMBER.fullmatch(cell.text)):
        return _across(_signed(cell.text, cell.is_best))
    whole, fraction, rest = found.groups("")
    return f"{_signed(whole, cell.is_best)}&{_signed(fraction, cell.is_best)}{_signed(rest)}"


def _tabular(columns: list[Column], rows: slice) -> str:
    headings = ((_stacked(_heading_lines(c), c.heading.is_label, "b"), c) for c in columns)
    alignment = "".join("r@{}l" if column.is_numeric else "l" for column in columns)
    cells = ([_cell(cell, c.is_numeric) for cell in c.cells[rows]] for c in columns)
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            " & ".join(_across(text) if c.is_numeric else text for text, c in headings) + r" \\",
            r"\midrule",
            *(" & ".join(row) + r" \\" for row in zip(*cells, strict=True)),
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )
