"""One look for each method, in every figure. Markers and dashes tell them apart in grey."""

from collections.abc import Sequence
from itertools import cycle
from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.colors import to_hex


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
# From Okabe and Ito's palette and Paul Tol's, the best for colour-blind readers first.
_SPARE_COLOURS = (
    *("#56b4e9", "#004488", "#009e73", "#e69f00", "#cc79a7", "#882255", "#44aa99", "#0072b2"),
    *("#117733", "#999933", "#aa4499", "#6699cc", "#332288", "#999999", "#663333", "#ddaa33"),
)
_RAMP = "viridis"  # its lightness rises evenly, so its order shows in grey too
_SPARE_MARKERS = "s", "^", "D", "x", "v", "*", "P", "<", "+", ">", "p", "X", "d", "1", "o", "|"
_SPARE_LINES = "--", "-.", ":", "-"


def line_styles_of(methods: Sequence[str]) -> dict[str, LineStyle]:
    """Each method's look. A user's takes a free marker and colour; a sweep's run dark to light."""
    styles: dict[str, LineStyle] = {}
    for method, style in _LOOKS.items():
        clashes = (style.marker == s.marker or style.color == s.color for s in styles.values())
        if method in methods and not any(clashes):
            styles[method] = style
    for method, line in zip([m for m in methods if m not in styles], cycle(_SPARE_LINES)):
        colours, markers = [s.color for s in styles.values()], [s.marker for s in styles.values()]
        colour = min(_SPARE_COLOURS, key=colours.count)
        sweep = [m for m in methods if "(" in m and m.partition("(")[0] == method.partition("(")[0]]
        if method in sweep and sweep[1:]:
            colour = to_hex(colormaps[_RAMP](0.85 * sweep.index(method) / (len(sweep) - 1)))
            line = styles[sweep[0]].linestyle if method != sweep[0] else line
        styles[method] = LineStyle(colour, min(_SPARE_MARKERS, key=markers.count), line)
    return {method: styles[method] for method in methods}
