"""One look for each method, in every figure. Markers and dashes tell them apart in grey."""

import io
import warnings
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from itertools import cycle
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.text import Text

from chromafit.basics.errors import notify
from chromafit.report.labels import for_matplotlib
from chromafit.report.owned import write_files


class Look(NamedTuple):
    color: str
    marker: str
    linestyle: str


_LOOKS = {
    "a": Look("#000000", "o", "-"),
    "l": Look("#56b4e9", "<", "--"),
    "r": Look("#b8a000", ">", "--"),
    "direct": Look("#009e73", "s", "-."),
    "mpeg-b": Look("#cc79a7", "v", ":"),
    "idid": Look("#0072b2", "x", "-."),
    "mcim": Look("#7a7a00", "P", ":"),
    "chen": Look("#8c6d31", "p", ":"),
    "di": Look("#17a2b8", "1", "--"),
    "gd": Look("#5e3c99", "d", "-."),
    "cd": Look("#4d9221", "h", "--"),
    "igd": Look("#d55e00", "D", "-"),
    "igd-literal": Look("#e69f00", "+", ":"),
    "igd-luma": Look("#a6611a", "P", "--"),
    "joint": Look("#2255cc", "^", "-"),
    "joint-fast": Look("#7799ee", "2", ":"),
    "joint-bicubic": Look("#33aacc", "3", ":"),
    "joint-guided": Look("#117733", "X", "-."),
    "rd": Look("#c51b7d", "*", "-"),
    "sharp-yuv": Look("#777777", "4", "--"),
    "perceptual": Look("#009e73", "s", "-"),
    "perceptual-loop": Look("#d55e00", "D", "-"),
}
_SPARE_COLOURS = "#e41a1c", "#377eb8", "#984ea3", "#1b9e77", "#a65628", "#e6ab02", "#003366"
_SPARE_MARKERS = "s", "^", "D", "x", "v", "*", "P", "<", "+", ">", "p", "X", "d", "1", "o", "|"
_SPARE_LINES = "--", "-.", ":", "-"

STYLE = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "legend.fontsize": 7,
    "legend.handlelength": 3,
    "legend.columnspacing": 1,
    "axes.grid": True,
    "grid.color": "#e2e2e2",
    "grid.linewidth": 0.5,
    "lines.linewidth": 0.9,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.7,
    "text.parse_math": False,  # a name with dollar signs stays text
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "svg.hashsalt": "chromafit",  # the same ids in every drawing
}


def look_of(method: str) -> Look:
    return looks_of([method])[method]


def looks_of(methods: Sequence[str]) -> dict[str, Look]:
    """A user's methods take, in turn, the markers that no other method here has."""
    taken = {_LOOKS[method].marker for method in methods if method in _LOOKS}
    markers = [marker for marker in _SPARE_MARKERS if marker not in taken] or _SPARE_MARKERS
    spares = map(Look, cycle(_SPARE_COLOURS), cycle(markers), cycle(_SPARE_LINES))
    return {method: _LOOKS.get(method) or next(spares) for method in methods}


def styled(texts: Iterable[str] = ()) -> AbstractContextManager[None]:
    """With fonts for all the characters of `texts`, or a notice of those that none has."""
    families, wanted = ["DejaVu Sans"], set(filter(str.isprintable, "".join(texts)))
    missing = _lacking(font_manager.findfont(families[0]), wanted)
    for font in sorted(font_manager.fontManager.ttflist, key=lambda font: font.fname):
        if missing and font.style == "normal" and not font.name.startswith("Last Resort"):
            still = _lacking(font.fname, missing)
            families, missing = families + [font.name] * (still != missing), still
    if missing:
        notify(
            f"no installed font has {''.join(sorted(missing))}, so figures show boxes: install "
            f"one, such as Noto Sans CJK, and delete the font list in {matplotlib.get_cachedir()}"
        )
    return matplotlib.rc_context(STYLE | {"font.family": families})  # type: ignore[arg-type]


def _lacking(font_file: str, characters: set[str]) -> set[str]:
    font = font_manager.get_font(font_file)
    return {character for character in characters if not font.get_char_index(ord(character))}


def set_label(text: Text, label: str) -> None:
    """With its $math$, and with a leading underscore, for which a legend would leave it out."""
    text.set_text(for_matplotlib(label))
    text.set_parse_math(True)


def figure_files(figure: Figure, name: str, formats: Sequence[str]) -> dict[str, bytes]:
    """With no date inside, so that a redrawn file has the same bytes."""
    files, dates = {}, {"pdf": {"CreationDate": None}, "svg": {"Date": None}}
    for format in formats:
        buffer = io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # `styled` has said so
            figure.savefig(buffer, format=format, dpi=200, metadata=dates.get(format))
        figure.set_layout_engine("none")  # the layout is settled, and costs as much as drawing
        files[f"{name}.{format}"] = buffer.getvalue()
    return files


def save_figure(figure: Figure, stem: Path) -> None:
    write_files(stem.parent, figure_files(figure, stem.name, ("pdf", "png")))
