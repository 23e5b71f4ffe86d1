"""What a subsampler is given."""

from dataclasses import dataclass, field
from functools import cached_property

from chromafit.arrays import Array, frozen, pad_to
from chromafit.capture.kinds import Kind
from chromafit.colour import Colour
from chromafit.frame import Frame
from chromafit.layout import BLOCK_ROWS, CENTRE, Siting, chroma_shape


@dataclass(frozen=True, eq=False)
class Source:
    """An image to subsample, and the frame that is asked for."""

    rgb: Array = field(repr=False)  # HxWx3; demosaicked, if the image was a mosaic
    target: Array = field(repr=False)  # HxWx3; the true values, wherever `kind.mask` is set
    rgb_peak: int = 255
    kind: Kind = field(default_factory=Kind)
    colour: Colour = field(default_factory=Colour)
    format: str = "420"
    siting: Siting = CENTRE
    upsampler: str = "bilinear"
    qp: int | None = None
    effort: int = 1
    threads: int = 1

    @property
    def shape(self) -> tuple[int, int]:
        return self.rgb.shape[0], self.rgb.shape[1]

    @property
    def chroma_shape(self) -> tuple[int, int]:
        return chroma_shape(*self.shape, self.format)

    @property
    def block_rows(self) -> int:
        return BLOCK_ROWS[self.format]

    @property
    def forward(self) -> Array:
        return self.colour.forward(self.rgb_peak)

    @property
    def inverse(self) -> Array:
        return self.colour.inverse(self.rgb_peak)

    @cached_property
    def yuv(self) -> Array:
        """HxWx3 unrounded Y, U and V, in the output's code values."""
        return self.colour.to_yuv(self.rgb, self.rgb_peak)

    @property
    def chroma(self) -> Array:
        """The unrounded U and V, as 2xHxW."""
        return self.yuv.transpose(2, 0, 1)[1:]

    def whole_blocks(self, image: Array) -> Array:
        """`image` with its last row and column repeated, where they end in half a block."""
        rows, columns = self.chroma_shape
        return frozen(pad_to(image, rows * self.block_rows, columns * 2))

    def frame(self, y: Array, u: Array, v: Array) -> Frame:
        return Frame(y, u, v, self.colour, self.format, self.siting)


def flat_rows(image: Array) -> Array:
    """HxWx3 as Hx3W. Kernels index it as `3 * x + channel`, a stride that LLVM vectorises."""
    return frozen(image).reshape(image.shape[0], -1)
