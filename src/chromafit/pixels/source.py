"""What a subsampler is given."""

from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from chromafit.common.arrays import Array, frozen, pad_to
from chromafit.pixels.colour import Colour, apply_affine
from chromafit.pixels.frame import Frame
from chromafit.pixels.kinds import Kind
from chromafit.pixels.layout import BLOCK_ROWS, CENTRE, Siting, chroma_shape
from chromafit.pixels.yuv444 import Yuv444

YUV_RGB_PEAK = 1023  # of the RGB that methods see of YUV input: finer than any step of 8-bit YUV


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
    """What a method gets: an image to subsample, and the settings of the frame that is asked for.

    Attributes:
        rgb: HxWx3 integers on 0..`rgb_peak`. A mosaic is demosaicked already.
        yuv: The same as HxWx3 unrounded Y, U and V, in the output's matrix, range and depth.
        chroma: The U and V of `yuv`, as 2xHxW.
        target: HxWx3, with the true samples wherever `kind.mask` is set. For RGB it equals `rgb`.
        rgb_peak: The value of white: 255, or 1023 for a deep image or YUV input.
        kind: Its `name` (`rgb`, `bayer` or `dtdi`) and `pattern`. `kind.mask` is 2x2x3: the colours
            that each pixel of a block has. `kind.sample(rgb)` gives the mosaic of an HxWx3 image.
        shape: (H, W).
        chroma_shape: The shape of the U and V planes to return. Odd sizes round up.
        colour: The output's matrix, range and depth, as a `Colour`.
        format: `420` or `422`.
        siting: Where the samples must lie, as in `Frame`.
        upsampler: The name of the upsampler to aim at.
        qp: The encoder's QP. It is set if the method has `needs_qp`, and may else be None.
        effort: 0 to 3.
        threads: How many the method may use.
        legal: Samples must stay inside 16..235 and 16..240. Any that do not are clipped.
        transfer: `srgb`, `bt1886`, `pq` or `hlg`.
        memory: A dict in which the method may keep things from one frame to the next, or None.
        given: The input's own planes if it came as 4:4:4 YUV, and else None. `rgb` is clipped then.
        window: With `window=N`, the `Source`s from N frames back to N ahead. At a sequence's ends,
            the first and the last are repeated.
        neighbours: `window` without the middle one.
        structure: With `needs_qp`, how its sequence will be coded: `all-intra`, `random-access` or
            `low-delay`. It is empty for a still.
        number: With `needs_qp`, its place in that sequence, from 0.

    Example:
        >>> @chromafit.subsampler("mean")
        ... def mean(source):
        ...     rows, columns = source.chroma_shape
        ...     blocks = source.whole_blocks(source.yuv).reshape(rows, 2, columns, 2, 3)
        ...     _, u, v = blocks.mean(axis=(1, 3)).transpose(2, 0, 1)
        ...     return u, v
        >>> chromafit.subsample(np.zeros((3, 5, 3), np.uint8), "mean").u.shape
        (2, 3)
    """

    rgb: _FromYuvIfNone = _FromYuvIfNone()
    target: _FromYuvIfNone = _FromYuvIfNone()
    rgb_peak: int = 255
    kind: Kind = field(default_factory=Kind)
    colour: Colour = field(default_factory=Colour)
    format: str = "420"
    siting: Siting = CENTRE
    upsampler: str = "bilinear"
    qp: int | None = None
    effort: int = 1
    threads: int = 1
    legal: bool = False
    transfer: str = "srgb"
    memory: dict[str, Any] | None = None
    given: Yuv444 | None = None
    neighbours: tuple["Source", ...] = ()
    structure: str = ""
    number: int = 0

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
        """Pad an HxW or HxWxC array to whole blocks, by repeating its last row and column."""
        rows, columns = self.chroma_shape
        return frozen(pad_to(image, rows * self.block_rows, columns * 2))

    def frame(self, y: Array, u: Array, v: Array) -> Frame:
        """A `Frame` of these integer planes, with the colour, format and siting asked for."""
        return Frame(y, u, v, self.colour, self.format, self.siting, transfer=self.transfer)


def with_windows(sources: Iterable[Source], radius: int) -> Iterator[Source]:
    """Each source with its neighbours up to `radius` frames away. The ends are repeated."""

    def lengthened() -> Iterator[Source]:
        source = None
        for number, source in enumerate(sources):
            yield from [source] * (1 if number else 1 + radius)
        yield from [source] * radius if source else ()

    held = deque[Source](maxlen=2 * radius + 1)
    for source in lengthened():
        held.append(source)
        if len(held) == held.maxlen:
            around = tuple(each for at, each in enumerate(held) if at != radius)
            yield replace(held[radius], neighbours=around) if radius else source


def flat_rows(image: Array) -> Array:
    """HxWx3 as Hx3W. Kernels index it as `3 * x + channel`, a stride that LLVM vectorises."""
    return frozen(image).reshape(image.shape[0], -1)
