"""`Frame`: YUV planes with their description."""

from dataclasses import dataclass, field, replace

import numpy as np

from chromafit.common.arrays import Array, pad_to, sample_type
from chromafit.common.errors import ChromafitError
from chromafit.pixels.colour import Colour
from chromafit.pixels.layout import CENTRE, Siting, chroma_shape, parse_format, parse_siting
from chromafit.pixels.transfer import parse_transfer


@dataclass(frozen=True, eq=False)
class Frame:
    """Y, U and V planes, with all that is needed to turn them back into RGB. It is immutable.

    Attributes:
        y: HxW luma: uint8, or uint16 at 10 bits.
        u: Cb, of the same type. It has half the columns and, in 4:2:0, half the rows, rounded up.
        v: Cr, like `u`.
        colour: The matrix, range and depth, as a `Colour`.
        format: `420`, `422` or `444`.
        siting: Where U and V lie: for each, (row, column) in pixels from the block's top-left one.
        side_info: Bytes for the upsampler. They travel beside the bitstream, and count as bits.
        aim: The upsampler that the method was asked to fit, or the method whose inverse unpacks
            it. It is empty if there is none.
        qp: The QP at which it was coded, or a picture format's quality. None if it was not coded.
        codec: The codec's name, which tells the scale of `qp`. It is empty if that is unknown.
        transfer: The transfer function of its RGB: `srgb`, `bt1886`, `pq` or `hlg`.
        planes: (y, u, v).
        height: Of luma, in pixels.
        width: Of luma, in pixels.

    Example:
        >>> grey = np.full((2, 4), 128, np.uint8)
        >>> frame = chromafit.Frame(grey, grey[::2, ::2], grey[::2, ::2], siting="left")
        >>> frame.width, frame.siting.u, len(frame.tobytes())
        (4, (0.5, 0), 12)
    """

    y: Array = field(repr=False)
    u: Array = field(repr=False)
    v: Array = field(repr=False)
    colour: Colour = field(default_factory=Colour)
    format: str = "420"
    siting: Siting = CENTRE
    side_info: bytes = b""
    aim: str = ""
    qp: int | None = None
    codec: str = ""
    transfer: str = "srgb"

    def __post_init__(self) -> None:
        format = "444" if self.format == "444" else parse_format(self.format)
        object.__setattr__(self, "format", format)
        object.__setattr__(self, "siting", parse_siting(self.siting).in_format(self.format))
        object.__setattr__(self, "transfer", parse_transfer(self.transfer))
        if np.ndim(self.y) != 2 or np.size(self.y) == 0:
            raise ChromafitError(f"the Y plane must be an HxW array, not {np.shape(self.y)}")
        chroma = chroma_shape(np.shape(self.y)[0], np.shape(self.y)[1], self.format)
        dtype = np.dtype(sample_type(self.colour.peak))
        for name, plane in zip("YUV", self.planes, strict=True):
            if name != "Y" and np.shape(plane) != chroma:
                raise ChromafitError(f"the {name} plane has shape {np.shape(plane)}, not {chroma}")
            if not isinstance(plane, np.ndarray) or plane.dtype != dtype:
                raise ChromafitError(f"the {name} plane must be a {dtype} array")
            if self.colour.depth > 8 and plane.max() > self.colour.peak:
                raise ChromafitError(
                    f"the {name} plane holds {plane.max()}, too much for {self.colour.depth} bits"
                )

    @property
    def planes(self) -> tuple[Array, Array, Array]:
        return self.y, self.u, self.v

    @property
    def height(self) -> int:
        return int(self.y.shape[0])

    @property
    def width(self) -> int:
        return int(self.y.shape[1])

    def with_planes(self, y: Array, u: Array, v: Array) -> "Frame":
        """A copy with other planes."""
        return replace(self, y=y, u=u, v=v)

    def resized(self, height: int, width: int) -> "Frame":
        """Cropped, or padded by repeating the edge, at the bottom and the right."""
        chroma = chroma_shape(height, width, self.format)
        shapes = (height, width), chroma, chroma
        return self.with_planes(
            *(
                pad_to(plane[:rows, :columns], rows, columns)
                for plane, (rows, columns) in zip(self.planes, shapes, strict=True)
            )
        )

    def tobytes(self) -> bytes:
        """Planar Y, U, V with no padding; two bytes a sample, little-endian, above 8 bits."""
        dtype = stored_type(self.colour.depth)
        return b"".join(plane.astype(dtype, copy=False).tobytes() for plane in self.planes)


def blank_frame(height: int, width: int, colour: Colour, format: str, siting: Siting) -> Frame:
    """A frame of zeros that takes no memory, for building a codec's arguments."""
    shapes = (height, width), *[chroma_shape(height, width, format)] * 2
    y, u, v = (np.broadcast_to(sample_type(colour.peak)(0), shape) for shape in shapes)
    return Frame(y, u, v, colour, format, siting)


def stored_type(depth: int) -> str:
    return "u1" if depth == 8 else "<u2"


def frame_length(height: int, width: int, format: str, depth: int) -> int:
    rows, columns = chroma_shape(height, width, format)
    return (height * width + 2 * rows * columns) * (1 if depth == 8 else 2)


def split_planes(
    data: bytes | Array, height: int, width: int, format: str, depth: int
) -> list[Array]:
    """The inverse of `Frame.tobytes`, for data of exactly `frame_length` bytes."""
    stored = np.frombuffer(data, stored_type(depth))
    samples = stored.astype(sample_type(2**depth - 1), copy=not stored.flags.writeable)
    chroma = samples[height * width :].reshape(2, *chroma_shape(height, width, format))
    return [samples[: height * width].reshape(height, width), *chroma]
