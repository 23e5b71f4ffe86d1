"""One look for each method, in every figure. Markers and dashes tell them apart in grey."""

import io
import zlib
from contextlib import AbstractContextManager
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.figure import Figure

from chromafit.io.atomic import write_atomic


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
}
_SPARE_COLOURS = "#e41a1c", "#984ea3", "#a65628", "#1b9e77", "#666600", "#003366", "#ff7f00"
_SPARE_MARKERS = "H", "8", "|", "_", "."

STYLE = {
    "font.size": 8,
    "axes.titlesize": 8.5,
    "legend.fontsize": 7,
    "axes.grid": True,
    "grid.color": "#e2e2e2",
    "grid.linewidth": 0.5,
    "lines.linewidth": 0.9,
    "lines.markersize": 4,
    "lines.markeredgewidth": 0.7,
    "text.parse_math": False,  # a name with dollar signs stays text
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
}


def look_of(method: str) -> Look:
    code = zlib.crc32(method.encode())
    return _LOOKS.get(method, Look(_SPARE_COLOURS[code % 7], _SPARE_MARKERS[code % 5], "--"))


def styled() -> AbstractContextManager[None]:
    return matplotlib.rc_context(STYLE)  # type: ignore[arg-type]


def save_figure(figure: Figure, stem: Path) -> None:
    """As PDF and PNG, with no date inside, so that a redrawn file has the same bytes."""
    for format, metadata in (("pdf", {"CreationDate": None}), ("png", {})):
        buffer = io.BytesIO()
        figure.savefig(buffer, format=format, dpi=170, metadata=metadata)
        figure.set_layout_engine("none")  # the layout is settled, and costs as much as drawing
        write_atomic(stem.with_name(f"{stem.name}.{format}"), buffer.getvalue())
