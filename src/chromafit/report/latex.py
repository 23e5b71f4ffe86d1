"""A table as floats that fit a two-column page. The file compiles alone, or inside a paper."""

import textwrap
import unicodedata
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from chromafit.basics.errors import notify
from chromafit.report.labels import pieces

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
_GREEK = {
    unicodedata.lookup(f"GREEK SMALL LETTER {name.replace('lambda', 'lamda')}"): rf"$\{name}$"
    for name in (
        *("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa"),
        *("lambda", "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "phi", "chi", "psi", "omega"),
    )
}
_COLUMN, _PAGE, _GAP = 252, 516, 6  # points: IEEEtran's two widths, and between a table's columns
_LINES_A_FLOAT, _LINES_WITH_NOTES, _NOTE_LETTER = 52, 64, 3.4  # the last in points
# LaTeX's own flag \@nodocument is \relax once a document has begun.
_IF_ALONE = r"""\expandafter\ifx\csname @nodocument\endcsname\relax\else
\documentclass[twocolumn]{article}
\usepackage{booktabs}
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
    """pdfLaTeX stops at most characters past ASCII, so those appear as their code points."""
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
    if written.count("U+") > label.count("U+"):
        notify(f"pdfLaTeX has no font for the label '{label}', so .tex tables give its code points")
    return written


def latex_table(name: str, title: str, columns: list[Column], notes: Sequence[str]) -> str:
    """One that is too wide is cut into parts that repeat the leading columns of text."""
    numeric = [column.is_numeric for column in columns]
    keys = columns[: max(1, numeric.index(True) if any(numeric) else 1)]
    # An interval goes under its value, if that saves a cut.
    stacked = len(_parts(keys, columns, True)) < len(_parts(keys, columns, False))
    parts, rows = _parts(keys, columns, stacked), len(columns[0].cells)
    step, lines = _LINES_A_FLOAT // (1 + stacked), (rows + 3) * (1 + stacked)
    tabulars = [
        _tabular(part, slice(top, top + step), stacked)
        for part in parts
        for top in range(0, max(rows, 1), step)
    ]
    floats = [tabulars] if lines * len(parts) <= _LINES_A_FLOAT else [[each] for each in tabulars]
    kind = "table" if max(_width(part, stacked) for part in parts) <= _COLUMN else "table*"
    last_lines = lines * len(parts) if len(floats) == 1 else ((rows - 1) % step + 4) * (1 + stacked)
    note_lines = len(" ".join(notes)) * _NOTE_LETTER / (_COLUMN if kind == "table" else _PAGE)
    if last_lines + note_lines > _LINES_WITH_NOTES:
        floats.append([])
    written = [_IF_ALONE]
    for number, held in enumerate(floats, 1):
        continued, label = " (continued)" * (number > 1), rf"\label{{tab:{name}}}" * (number == 1)
        footer = " ".join(map(latex_text, notes)) * (number == len(floats))
        written += [
            rf"\begin{{{kind}}}[tp]",
            rf"\caption{{{latex_text(title)}{continued}}}{label}",
            rf"\centering\footnotesize\setlength{{\tabcolsep}}{{{_GAP // 2}pt}}",
            "\n\\par\\medskip\n".join(held),
            rf"\par\smallskip\parbox{{\linewidth}}{{\scriptsize\raggedright {footer}}}",
            rf"\end{{{kind}}}",
        ]
    return "\n".join([*written, r"\csname chromafitalone\endcsname", ""])


def _parts(keys: list[Column], columns: list[Column], stacked: bool) -> list[list[Column]]:
    parts = [list(keys)]
    for column in columns[len(keys) :]:
        if len(parts[-1]) > len(keys) and _width([*parts[-1], column], stacked) > _PAGE:
            parts.append(list(keys))
        parts[-1].append(column)
    return parts


def _lines(cell: Cell, stacked: bool) -> list[str]:
    value, _, rest = cell.text.partition(" [")
    return [value, f"[{rest}"] if stacked and rest and not cell.is_label else [cell.text]


def _heading_lines(column: Column, stacked: bool) -> list[str]:
    if "$" in column.heading.text:
        return [column.heading.text]
    longest = max((len(line) for cell in column.cells for line in _lines(cell, stacked)), default=0)
    wrapper = textwrap.TextWrapper(max(longest, 9), break_long_words=False, break_on_hyphens=False)
    return wrapper.wrap(column.heading.text) or [""]


@cache
def _points(text: str, bold: bool) -> float:
    """At 8 points in Computer Modern, which is wider than Times."""

    def width(character: str) -> float:
        if latex_text(character).startswith("U+"):
            return 34
        if character in ".,:;[]()-il| ":
            return 3
        narrow = character.isdigit() or (character.islower() and character not in "mw")
        return 4.4 if narrow else 6.8

    return sum(map(width, text)) * (1.16 if bold else 1)


def _width(columns: list[Column], stacked: bool) -> float:
    def widest(column: Column) -> float:
        body = [_points(line, c.is_best) for c in column.cells for line in _lines(c, stacked)]
        return max(body + [_points(line, False) for line in _heading_lines(column, stacked)])

    return sum(widest(column) + _GAP for column in columns)


def _tabular(columns: list[Column], rows: slice, stacked: bool) -> str:
    def written(cell: Cell, lines: list[str], column: Column, anchor: str) -> str:
        texts = list(map(latex_label if cell.is_label else latex_text, lines))
        if cell.is_best:
            texts[0] = rf"\textbf{{{texts[0]}}}"
        if len(texts) == 1:
            return texts[0]
        side, body = "r" if column.is_numeric else "l", r" \\ ".join(texts)
        return rf"\begin{{tabular}}[{anchor}]{{@{{}}{side}@{{}}}}{body}\end{{tabular}}"

    header = [written(c.heading, _heading_lines(c, stacked), c, "b") for c in columns]
    body = [[written(x, _lines(x, stacked), c, "t") for x in c.cells[rows]] for c in columns]
    alignment = "".join("r" if column.is_numeric else "l" for column in columns)
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{alignment}}}",
            r"\toprule",
            " & ".join(header) + r" \\",
            r"\midrule",
            *(" & ".join(row) + r" \\" for row in zip(*body, strict=True)),
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )
