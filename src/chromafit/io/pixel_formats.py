"""The layouts of raw full-colour frames, by FFmpeg's names."""

import re
from dataclasses import dataclass

import numpy as np

from chromafit.basics.arrays import Array
from chromafit.basics.errors import ChromafitError

_EXAMPLES = (
    "rgb24, bgr24, rgba, bgr0, rgb48le, rgba64le, gbrp, gbrp10le, gray, gray12le, yuv444p, "
    "yuv444p10le, bayer_rggb8 or bayer_grbg16le"
)
_PACKED = (
    r"(?P<order>rgb|bgr)(?P<bits>24|48)|(?P<four>(?:rgb|bgr)[a0]|[a0](?:rgb|bgr))(?P<wide>64)?"
)
_OTHERS = r"(?P<family>gbra?p|yuva?444p|yuvj444p|gray|bayer_(?:rggb|bggr|grbg|gbrg))(?P<depth>\d*)"


@dataclass(frozen=True)
class PixelFormat:
    name: str
    channels: str  # in the order stored: r g b, y u v, a for alpha, 0 for padding, m for one plane
    planar: bool
    depth: int
    pattern: str = ""

    @property
    def dtype(self) -> np.dtype[np.unsignedinteger]:
        return np.dtype("u1" if self.depth == 8 else ">u2" if self.name.endswith("be") else "<u2")

    @property
    def is_yuv(self) -> bool:
        return "y" in self.channels

    def length(self, height: int, width: int) -> int:
        return height * width * len(self.channels) * self.dtype.itemsize

    def unpack(self, data: Array, height: int, width: int) -> Array:
        """Channels last, as RGB or YUV and then alpha; HxW for one plane."""
        samples = data.view(self.dtype).astype(self.dtype.newbyteorder("="), copy=False)
        if self.depth % 8 and (highest := int(samples.max())) >> self.depth:
            raise ChromafitError(f"it holds {highest}, too much for {self.name}")
        if self.channels == "m":
            return samples.reshape(height, width)
        if self.planar:
            pixels = np.moveaxis(samples.reshape(-1, height, width), 0, 2)
        else:
            pixels = samples.reshape(height, width, -1)
        order = [self.channels.index(name) for name in "rgbyuva" if name in self.channels]
        return pixels if order == list(range(len(self.channels))) else pixels[..., order]


def parse_pixel_format(name: str) -> PixelFormat:
    name = name.strip().lower()
    stem = re.sub(r"(?<=\d)[lb]e$", "", name)
    if packed := re.fullmatch(_PACKED, stem):
        deep = packed["bits"] == "48" or packed["wide"]
        return PixelFormat(name, packed["order"] or packed["four"], False, 16 if deep else 8)
    other = re.fullmatch(_OTHERS, stem)
    if not other or not 8 <= (depth := int(other["depth"] or 8)) <= 16:
        raise ChromafitError(f"the pixel format '{name}' is not a full-colour one like {_EXAMPLES}")
    family, _, pattern = other["family"].partition("_")
    channels = "m" if family in ("gray", "bayer") else family[:3] + "a" * (family[3] == "a")
    return PixelFormat(name, channels, True, depth, pattern.upper())
