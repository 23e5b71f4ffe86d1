"""One look for each method, in every figure. Markers and dashes tell them apart in grey."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple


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


def look_of(method: str) -> Look:
    return looks_of([method])[method]


def looks_of(methods: Sequence[str]) -> dict[str, Look]:
    """A user's methods take, in turn, the markers that no other method here has."""
    taken = {_LOOKS[method].marker for method in methods if method in _LOOKS}
    markers = [marker for marker in _SPARE_MARKERS if marker not in taken] or _SPARE_MARKERS
    spares = map(Look, cycle(_SPARE_COLOURS), cycle(markers), cycle(_SPARE_LINES))
    return {method: _LOOKS.get(method) or next(spares) for method in methods}
