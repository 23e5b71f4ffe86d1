"""What a subsampler is given."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from chromafit.basics.arrays import Array, frozen, pad_to
from chromafit.capture.full_yuv import FullYuv
from chromafit.capture.kinds import Kind
from chromafit.pixels.colour import Colour, apply_affine
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import BLOCK_ROWS, CENTRE, Siting, chroma_shape


class Bounds(NamedTuple):
    """The code values that a frame may hold."""

    darkest: int
    brightest: int
    lowest_chroma: int
    highest_chroma: int


class _FromYuvIfNone:
    """An RGB field that is converted from YUV input on first use. Linear methods never need it."""

    def __set_name__(self, _: type, name: str) -> None:
        self.key = f"_{name}"

    def __set__(self, source: "Source", value: Array | None) -> None:
        vars(source)[self.key] = value

    def __get__(self, source: "Source | None", _: type) -> Array:
        if source is None:
            raise AttributeError  # so the field has no default
        given: Array | None = vars(source)[self.key]
        return source._decoded if given is None else given


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """An image to subsample, and the frame that is asked for."""

    rgb: _FromYuvIfNone = _FromYuvIfNone()  # HxWx3; demosaicked, if the image was a mosaic
    target: _FromYuvIfNone = _FromYuvIfNone()  # HxWx3; the true values where `kind.mask` is set
    rgb_peak: int = 255
    kind: Kind = field(default_factory=Kind)
    colour: Colour = field(default_factory=Colour)
    format: str = "420"
    siting: Siting = CENTRE
    upsampler: str = "bilinear"
    qp: int | None = None
    effort: int = 1
    threads: int = 1
    legal: bool = False  # samples must stay inside the limited range's nominal ends
    transfer: str = "srgb"
    memory: dict[str, Any] | None = None  # what a method keeps from one frame of a clip to the next
    given: FullYuv | None = None  # the picture itself, if it came as YUV; `rgb` is clipped then
    neighbours: tuple["Source", ...] = ()  # as many frames before it as after it
    structure: str = ""  # in which its sequence will be coded, told beside the QP
    number: int = 0  # its place in that sequence

    @property
    def window(self) -> tuple["Source", ...]:
        """The frames around it in time that its method asked for, with itself in the middle."""
        middle = len(self.neighbours) // 2
        return (*self.neighbours[:middle], self, *self.neighbours[middle:])

    @property
    def shape(self) -> tuple[int, int]:
        return self.given.shape if self.given else (self.rgb.shape[0], self.rgb.shape[1])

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

    @property
    def bounds(self) -> Bounds:
        if self.legal and self.colour.range == "limited":
            return Bounds(*(end << self.colour.depth - 8 for end in (16, 235, 16, 240)))
        return Bounds(0, self.colour.peak, 0, self.colour.peak)

    @cached_property
    def _decoded(self) -> Array:
        assert self.given
        return self.given.rgb(self.colour, self.rgb_peak)

    @cached_property
    def pixels(self) -> Array:
        """HxWx3 as they came, RGB or YUV. Linear methods read these, through `to_yuv`."""
        return self.given.interleaved() if self.given else self.rgb

    @property
    def to_yuv(self) -> Array:
        """The 3x4 affine map from `pixels` to the output's code values."""
        return self.given.recoding(self.colour) if self.given else self.forward

    @cached_property
    def yuv(self) -> Array:
        """HxWx3 unrounded Y, U and V, in the output's code values."""
        return apply_affine(self.to_yuv, self.pixels)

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


def with_windows(sources: Iterable[Source], reach: int) -> Iterator[Source]:
    """Each with its neighbours up to `reach` frames away. The first and the last are repeated."""

    def lengthened() -> Iterator[Source]:
        source = None
        for number, source in enumerate(sources):
            yield from [source] * (1 if number else 1 + reach)
        yield from [source] * reach if source else ()

    held = deque[Source](maxlen=2 * reach + 1)
    for source in lengthened():
        held.append(source)
        if len(held) == held.maxlen:
            around = tuple(each for at, each in enumerate(held) if at != reach)
            yield replace(held[reach], neighbours=around) if reach else source


def flat_rows(image: Array) -> Array:
    """HxWx3 as Hx3W. Kernels index it as `3 * x + channel`, a stride that LLVM vectorises."""
    return frozen(image).reshape(image.shape[0], -1)
