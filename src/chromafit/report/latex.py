"""A table as floats that fit a two-column page. The file compiles alone, or inside a paper."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import zip_longest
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
_LONGEST_NAME, _INDENT = 24, 8  # letters on one line of a label, and points before its others
_ALIGNMENT = {False: "l", True: "r@{}l"}  # by whether the column holds numbers
_NUMBER = re.compile(r"(\[?[+-]?\d+)(\.\d+\]?)?( .*)?")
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
    if fonts := sorted(set(re.findall(r"\\math(?:bb|frak|scr)\b", written))):
        # Bold stands in, in a paper that does not load the font's package.
        written = "".join(rf"\providecommand{{{font}}}{{\mathbf}}" for font in fonts) + written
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
    tall = max((len(_lines(cell, False)) for key in keys for cell in key.cells), default=1)
    tall = max(tall, 1 + stacked)
    step, lines = _LINES_A_FLOAT // tall, (rows + 3) * tall
    tabulars = [
        _tabular(part, slice(top, top + step), stacked)
        for part in parts
        for top in range(0, max(rows, 1), step)
    ]
    floats = [tabulars] if lines * len(parts) <= _LINES_A_FLOAT else [[each] for each in tabulars]
    kind = "table" if max(_width(part, stacked) for part in parts) <= _COLUMN else "table*"
    last_lines = lines * len(parts) if len(floats) == 1 else ((rows - 1) % step + 4) * tall
    note_lines = len(" ".join(notes)) * _NOTE_LETTER / (_COLUMN if kind == "table" else _PAGE)
    if last_lines + note_lines > _LINES_WITH_NOTES:
        floats.append([])
    written = [_IF_ALONE]
    for number, held in enumerate(floats, 1):
        continued, label = " (continued)" * (number > 1), rf"\label{{tab:{name}}}" * (number == 1)
        footer = " ".join(map(_signed, notes)) * (number == len(floats))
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
    if cell.is_label:
        return wrapped(cell.text, _LONGEST_NAME)
    value, _, rest = cell.text.partition(" [")
    return [value, f"[{rest}"] if stacked and rest else [cell.text]


def _heading_lines(column: Column, stacked: bool) -> list[str]:
    longest = max((len(line) for cell in column.cells for line in _lines(cell, stacked)), default=0)
    return wrapped(column.heading.text, max(longest, 9))


@cache
def _points(text: str, bold: bool) -> float:
    """At 8 points in Computer Modern, which is wider than Times."""

    def width(character: str) -> float:
        if latex_text(character).startswith("U+"):
            return 34
        if character in ".,:;[]()il| ":
            return 3
        narrow = character.isdigit() or (character.islower() and character not in "mw")
        return 4.4 if narrow else 6.8

    return sum(map(width, text)) * (1.16 if bold else 1)


def _width(columns: list[Column], stacked: bool) -> float:
    def widest(column: Column) -> float:
        lines = ((c, at, line) for c in column.cells for at, line in enumerate(_lines(c, stacked)))
        body = [
            _points(line, c.is_best) + _INDENT * bool(at and c.is_label) for c, at, line in lines
        ]
        halves = [(_at_the_point(x), c.is_best) for c in column.cells for x in _lines(c, stacked)]
        sides = ([_points(two[k], bold) for two, bold in halves if two] for k in (0, 1))
        body.append(column.is_numeric * sum(max(side, default=0) for side in sides))
        return max(body + [_points(line, False) for line in _heading_lines(column, stacked)])

    return sum(widest(column) + _GAP for column in columns)


def _at_the_point(text: str) -> tuple[str, str] | None:
    """A cell that starts with a number, cut before its decimal point."""
    found = _NUMBER.fullmatch(text)
    return (found[1], text[len(found[1]) :]) if found else None


def _signed(text: str, bold: bool = False) -> str:
    """Text in which a hyphen before a number is a minus sign."""
    sign = r"{\\boldmath$\1$}" if bold else r"$\1$"
    written = re.sub(r"(?<![\w/.)])([+-])(?=\d|inf\b)", sign, latex_text(text))
    return rf"\textbf{{{written}}}" if bold and written else written


def _across(text: str) -> str:
    """Numbers stand in two columns, which meet at their decimal points."""
    return rf"\multicolumn{{2}}{{l}}{{{text}}}" if text else "&"


def _heading(column: Column, stacked: bool) -> str:
    lines = map(
        latex_label if column.heading.is_label else latex_text, _heading_lines(column, stacked)
    )
    text = r" \\ ".join(lines)
    text = rf"\begin{{tabular}}[b]{{@{{}}l@{{}}}}{text}\end{{tabular}}" if r" \\ " in text else text
    return _across(text) if column.is_numeric else text


def _cell(cell: Cell, is_numeric: bool, stacked: bool) -> list[str]:
    """Line by line. An interval may stand below its value."""
    lines = _lines(cell, stacked)
    if not is_numeric:
        return [
            r"\quad " * bool(at) + (latex_label if cell.is_label else latex_text)(line)
            for at, line in enumerate(lines)
        ]
    return [_aligned(line, cell.is_best and not at) for at, line in enumerate(lines)]


def _aligned(text: str, is_best: bool) -> str:
    if not (halves := _at_the_point(text)):
        return _across(_signed(text, is_best))
    fraction, space, rest = halves[1].partition(" ")
    return f"{_signed(halves[0], is_best)}&{_signed(fraction, is_best)}{space}{_signed(rest)}"


def _row(columns: list[Column], number: int, stacked: bool) -> Iterator[str]:
    cells = (_cell(column.cells[number], column.is_numeric, stacked) for column in columns)
    for line in zip_longest(*cells):
        texts = (text or "&" * c.is_numeric for text, c in zip(line, columns, strict=True))
        yield " & ".join(texts) + r" \\"


def _tabular(columns: list[Column], rows: slice, stacked: bool) -> str:
    numbers = range(len(columns[0].cells))[rows]
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{''.join(_ALIGNMENT[c.is_numeric] for c in columns)}}}",
            r"\toprule",
            " & ".join(_heading(column, stacked) for column in columns) + r" \\",
            r"\midrule",
            *(line for number in numbers for line in _row(columns, number, stacked)),
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )
