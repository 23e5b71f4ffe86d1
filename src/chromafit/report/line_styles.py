"""One look for each method, in every figure. Markers and dashes tell them apart in grey."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

import numpy as np

from chromafit.pixels.transfer import srgb


class LineStyle(NamedTuple):
    color: str
    marker: str
    linestyle: str


_LOOKS = {
    "a": LineStyle("#000000", "o", "-"),
    "l": LineStyle("#56b4e9", "<", "--"),
    "r": LineStyle("#b8a000", ">", "--"),
    "direct": LineStyle("#009e73", "s", "-."),
    "mpeg-b": LineStyle("#cc79a7", "v", ":"),
    "idid": LineStyle("#0072b2", "x", "-."),
    "mcim": LineStyle("#7a7a00", "P", ":"),
    "chen": LineStyle("#8c6d31", "p", ":"),
    "di": LineStyle("#17a2b8", "1", "--"),
    "gd": LineStyle("#5e3c99", "d", "-."),
    "cd": LineStyle("#4d9221", "h", "--"),
    "igd": LineStyle("#d55e00", "D", "-"),
    "igd-literal": LineStyle("#e69f00", "+", ":"),
    "igd-luma": LineStyle("#a6611a", "P", "--"),
    "joint": LineStyle("#2255cc", "^", "-"),
    "joint-fast": LineStyle("#7799ee", "2", ":"),
    "joint-bicubic": LineStyle("#33aacc", "3", ":"),
    "joint-guided": LineStyle("#117733", "X", "-."),
    "rd": LineStyle("#c51b7d", "*", "-"),
    "sharp-yuv": LineStyle("#777777", "4", "--"),
    "perceptual": LineStyle("#009e73", "s", "-"),
}
# From Okabe and Ito's palette and Paul Tol's, with none too pale for a thin line.
_SPARE_COLOURS = (
    *("#0072b2", "#56b4e9", "#332288", "#009e73", "#e69f00", "#cc79a7", "#882255", "#44aa99"),
    *("#117733", "#999933", "#aa4499", "#6699cc", "#004488", "#999999", "#663333", "#ddaa33"),
)
# Linear RGB as it is, and as protanopes and deuteranopes see it (Vienot, Brettel and Mollon, 1999).
_EYES = np.array(
    [
        np.eye(3),
        *([[r, 1 - r, 0], [r, 1 - r, 0], [b, -b, 1]] for r, b in ((0.112, 0.004), (0.293, -0.022))),
    ]
)
_SPARE_MARKERS = "s", "^", "D", "x", "v", "*", "P", "<", "+", ">", "p", "X", "d", "1", "o", "|"
_SPARE_LINES = "--", "-.", ":", "-"


def line_style_of(method: str) -> LineStyle:
    return line_styles_of([method])[method]


def line_styles_of(methods: Sequence[str]) -> dict[str, LineStyle]:
    """Any other method takes a free marker, and the colour that lies furthest from those in use."""
    line_styles: dict[str, LineStyle] = {}
    for method, line_style in _LOOKS.items():
        is_free = all(
            line_style.marker != each.marker and line_style.color != each.color
            for each in line_styles.values()
        )
        if method in methods and is_free:
            line_styles[method] = line_style
    others = [method for method in methods if method not in line_styles]
    for method, line in zip(others, cycle(_SPARE_LINES), strict=False):
        used = [line_style.color for line_style in line_styles.values()] or ["#ffffff"]
        colour = max(_SPARE_COLOURS, key=lambda each: min(distance(each, other) for other in used))
        markers = [line_style.marker for line_style in line_styles.values()]
        line_styles[method] = LineStyle(colour, min(_SPARE_MARKERS, key=markers.count), line)
    return {method: line_styles[method] for method in methods}


def distance(one: str, other: str) -> float:
    """In about CIELAB's units, for the eye that sees least. Lightness counts twice, for grey."""
    light = srgb(np.array([list(bytes.fromhex(each[1:])) for each in (one, other)]) / 255)
    roots = np.cbrt((_EYES @ light.T).clip(0) + 0.01)
    red, green, blue = np.moveaxis(roots[..., 0] - roots[..., 1], 1, 0)
    opponents = (
        232 * (0.25 * red + 0.68 * green + 0.07 * blue),
        150 * (red - green),
        100 * (green - blue),
    )
    return float(np.linalg.norm(opponents, axis=0).min())
