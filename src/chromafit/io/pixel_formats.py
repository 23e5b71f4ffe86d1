"""The layouts of raw frames that we unpack ourselves, by FFmpeg's names. It reads the others."""

import re
from dataclasses import dataclass

import numpy as np

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError
from chromafit.pixels.layout import chroma_shape

_EXAMPLES = (
    "rgb24, bgr24, rgba, bgr0, rgb48le, rgba64le, gbrp, gbrp10le, gray, gray12le, yuv420p, "
    "yuv444p10le, bayer_rggb8, bayer_grbg16le or bayer_bggr10p (packed as MIPI's RAW10)"
)
_PATTERN = "rggb|bggr|grbg|gbrg"
_MIPI = rf"bayer_({_PATTERN})(1[024])p"
_PACKED = r"(rgb|bgr)(?:24|(48))|((?:rgb|bgr)[a0]|[a0](?:rgb|bgr))(64)?"
_PLANAR = rf"(gbra?p|yuva444p|yuvj?(420|422|444)p|gray|bayer_({_PATTERN}))(8|9|1[0-6])?"


@dataclass(frozen=True)
class PixelFormat:
    name: str
    channels: str  # in the order stored: r g b, y u v, a for alpha, 0 for padding, m for one plane
    is_planar: bool
    depth: int
    format: str = "444"
    pattern: str = ""
    is_mipi: bool = False  # the high bytes of a few samples, and then their low bits together

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger]:
        return np.dtype("u1" if self.depth == 8 else ">u2" if self.name.endswith("be") else "<u2")

    @property
    def is_yuv(self) -> bool:
        return "y" in self.channels

    @property
    def _group(self) -> int:
        return 2 if self.depth == 12 else 4

    def _shapes(self, height: int, width: int) -> list[tuple[int, int]]:
        chroma = chroma_shape(height, width, self.format)
        return [chroma if name in "uv" else (height, width) for name in self.channels]

    def length(self, height: int, width: int) -> int:
        """The bytes of one frame."""
        if not self.is_mipi:
            return sum(r * c for r, c in self._shapes(height, width)) * self.dtype.itemsize
        if width % self._group:
            raise ChromafitError(
                f"{self.name} needs a width that {self._group} divides, not {width}"
            )
        return height * width * self.depth // 8

    def unpack(self, data: Array, height: int, width: int) -> list[Array]:
        """The planes of YUV, with any alpha; or one array: HxW, or HxWx3 RGB and any alpha."""
        if self.is_mipi:
            return [self._from_mipi(data).reshape(height, width)]
        samples = data.view(self.dtype).astype(self.dtype.newbyteorder("="), copy=False)
        if self.depth % 8 and (highest := int(samples.max())) >> self.depth:
            raise ChromafitError(
                f"it holds {highest}, too much for {self.depth} bits: check its depth or byte order"
            )
        if self.is_yuv or self.channels == "m":
            shapes = self._shapes(height, width)
            planes = np.split(samples, np.cumsum(np.prod(shapes, axis=1))[:-1])
            return [plane.reshape(shape) for plane, shape in zip(planes, shapes, strict=True)]
        if self.is_planar:
            pixels = np.moveaxis(samples.reshape(-1, height, width), 0, 2)
        else:
            pixels = samples.reshape(height, width, -1)
        order = [self.channels.index(name) for name in "rgba" if name in self.channels]
        return [pixels if order == list(range(len(self.channels))) else pixels[..., order]]

    def _from_mipi(self, data: Array) -> Array:
        count, low = self._group, self.depth - 8
        if data.size > 96 and data[1::2].max() >> low == 0 < data[::2].max() >> 7:
            plain = f"{self.name[:-1]}le"
            raise ChromafitError(f"its bytes look like two for each sample: name it {plain}")
        groups = data.reshape(-1, count * self.depth // 8).astype(np.uint32)
        rest = groups[:, count:] @ (1 << 8 * np.arange(groups.shape[1] - count, dtype=np.uint32))
        bits = rest[:, None] >> low * np.arange(count, dtype=np.uint32) & (1 << low) - 1
        return (groups[:, :count] << low | bits).astype(np.uint16)


def own_pixel_format(name: str) -> PixelFormat | None:
    """The layout of that name, if it is one that we unpack."""
    name = name.strip().lower()
    if mipi := re.fullmatch(_MIPI, name):
        return PixelFormat(name, "m", True, int(mipi[2]), pattern=mipi[1].upper(), is_mipi=True)
    stem = re.sub(r"(?<=\d)[lb]e$", "", name)
    if packed := re.fullmatch(_PACKED, stem):
        return PixelFormat(name, packed[1] or packed[3], False, 16 if packed[2] or packed[4] else 8)
    if not (planar := re.fullmatch(_PLANAR, stem)):
        return None
    family, format, pattern, depth = planar.groups("")
    channels = "m" if pattern or family == "gray" else family[:4].rstrip("4jp")
    return PixelFormat(name, channels, True, int(depth or 8), format or "444", pattern.upper())


def parse_pixel_format(name: str) -> PixelFormat:
    if layout := own_pixel_format(name):
        return layout
    raise ChromafitError(f"the pixel format '{name}' is not a plain one like {_EXAMPLES}")
