"""Conversion between RGB and YUV."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.common.errors import choose

_RED_AND_BLUE_WEIGHTS = {
    "paper": (0.299, 0.114),
    "bt601": (0.299, 0.114),
    "bt709": (0.2126, 0.0722),
    "bt2020": (0.2627, 0.0593),
}
MATRICES = (*_RED_AND_BLUE_WEIGHTS, "ycgco")
_YCGCO = np.array([[1, 2, 1], [-1, 2, -1], [2, 0, -2]]) / 4  # matrix 8 of H.273
# Equations 1 and 2 of Chung et al. They are not exact inverses of each other.
_PAPER_FORWARD = ((0.257, 0.504, 0.098), (-0.148, -0.291, 0.439), (0.439, -0.368, -0.071))
_PAPER_INVERSE = ((1.164, 0, 1.596), (1.164, -0.391, -0.813), (1.164, 2.018, 0))


@dataclass(frozen=True)
class Colour:
    """How YUV samples stand for RGB.

    Attributes:
        matrix: `paper` (BT.601 to three decimals), `bt601`, `bt709`, `bt2020` or `ycgco`.
        range: `limited` or `full`.
        depth: 8 or 10 bits a sample.
        peak: The largest code value: 255 or 1023.

    Example:
        >>> chromafit.Colour("bt709").to_yuv(np.array([255, 255, 255])).round().tolist()
        [235.0, 128.0, 128.0]
    """

    matrix: str = "paper"
    range: str = "limited"
    depth: int = 8

    def __post_init__(self) -> None:
        object.__setattr__(self, "matrix", choose("matrix", self.matrix, MATRICES))
        object.__setattr__(self, "range", choose("range", self.range, ("limited", "full")))
        object.__setattr__(self, "depth", int(choose("bit depth", self.depth, ("8", "10"))))

    @property
    def peak(self) -> int:
        return (1 << self.depth) - 1

    def forward(self, rgb_peak: int = 255) -> Array:
        """The 3x4 affine map from (R, G, B, 1) to (Y, U, V)."""
        return _affine_maps(self, rgb_peak)[0]

    def inverse(self, rgb_peak: int = 255) -> Array:
        """The 3x4 affine map from (Y, U, V, 1) to (R, G, B)."""
        return _affine_maps(self, rgb_peak)[1]

    def to_yuv(self, rgb: Array, rgb_peak: int = 255) -> Array:
        """Unrounded YUV code values, from RGB on 0..`rgb_peak`. Channels come last."""
        return apply_affine(self.forward(rgb_peak), rgb)

    def to_rgb(self, yuv: Array, rgb_peak: int = 255) -> Array:
        """Unrounded and unclipped RGB on 0..`rgb_peak`, from YUV. Channels come last."""
        return apply_affine(self.inverse(rgb_peak), yuv)


def apply_affine(affine: Array, pixels: Array) -> Array:
    return pixels @ affine[:, :3].T + affine[:, 3]


def limited_spans(matrix: str) -> Array:
    """The 8-bit steps that Y, U and V span in limited range. H.273 scales YCgCo all like luma."""
    return np.array([219, 219, 219] if matrix == "ycgco" else [219, 224, 224])


def _eight_bit_matrices(matrix: str, range: str) -> tuple[Array, Array]:
    if (matrix, range) == ("paper", "limited"):
        return np.array(_PAPER_FORWARD), np.array(_PAPER_INVERSE)
    forward = _YCGCO
    if matrix != "ycgco":
        (red, blue), unit = _RED_AND_BLUE_WEIGHTS[matrix], np.eye(3)
        y = np.array([red, 1 - red - blue, blue])
        forward = np.array([y, (unit[2] - y) / (2 - 2 * blue), (unit[0] - y) / (2 - 2 * red)])
    if range == "limited":
        forward = forward * (limited_spans(matrix)[:, None] / 255)
    inverse = np.linalg.inv(forward)
    # Twelve decimals drop the last bits, in which linear algebra libraries differ.
    decimals = 3 if matrix == "paper" else 12
    return forward.round(decimals), inverse.round(decimals)


@cache
def _affine_maps(colour: Colour, rgb_peak: int) -> tuple[Array, Array]:
    forward, inverse = _eight_bit_matrices(colour.matrix, colour.range)
    shift = 1 << (colour.depth - 8)
    limited = colour.range == "limited"
    scale = (shift if limited else colour.peak / 255) * 255 / rgb_peak
    offsets = np.array([16 * limited, 128, 128]) * shift
    inverse = inverse / scale
    return (
        frozen(np.column_stack([forward * scale, offsets])),
        frozen(np.column_stack([inverse, -inverse @ offsets])),
    )
