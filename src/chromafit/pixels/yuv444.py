"""Input that is 4:4:4 YUV already. Its samples are used as they are, and never go through RGB."""

from dataclasses import dataclass, field

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.pixels.colour import Colour, limited_spans


@dataclass(frozen=True, eq=False)
class Yuv444:
    planes: tuple[Array, Array, Array] = field(repr=False)
    range: str = "limited"
    depth: int = 8  # up to 16

    @property
    def shape(self) -> tuple[int, int]:
        return self.planes[0].shape[0], self.planes[0].shape[1]

    def is_coded_as(self, colour: Colour) -> bool:
        return (self.range, self.depth) == (colour.range, colour.depth)

    def recoding(self, colour: Colour) -> Array:
        """The 3x4 affine map to the code values of `colour`."""
        (zero, span), (new_zero, new_span) = (
            levels(each.range, each.depth, colour.matrix) for each in (self, colour)
        )
        return frozen(
            np.column_stack([np.diag(new_span / span), new_zero - zero * new_span / span])
        )

    def interleaved(self) -> Array:
        from chromafit.pixels.packing import interleaved  # loads numba

        return frozen(interleaved(self.planes))

    def rgb_map(self, colour: Colour, rgb_peak: int) -> Array:
        """The 3x4 affine map to what a decoder would show for these samples, before clipping."""
        return frozen(colour.inverse(rgb_peak) @ np.vstack([self.recoding(colour), [0, 0, 0, 1]]))

    def rgb(self, colour: Colour, rgb_peak: int) -> Array:
        from chromafit.pixels.packing import packed_rgb

        return frozen(packed_rgb(self.planes, self.rgb_map(colour, rgb_peak), rgb_peak, np.uint16))


def levels(range: str, depth: int, matrix: str = "") -> tuple[Array, Array]:
    """For Y, U and V: the code value of black, and the number of steps that the plane spans."""
    shift = 1 << (depth - 8)
    if range == "limited":
        return np.array([16, 128, 128]) * shift, limited_spans(matrix) * shift
    return np.array([0, 128, 128]) * shift, np.full(3, (1 << depth) - 1)
