"""The layouts of raw full-colour frames, by FFmpeg's names."""

import re
from dataclasses import dataclass

import numpy as np

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError

_EXAMPLES = (
    "rgb24, bgr24, rgba, bgr0, rgb48le, rgba64le, gbrp, gbrp10le, gray, gray12le, yuv444p, "
    "yuv444p10le, bayer_rggb8, bayer_grbg16le or bayer_bggr10p (packed as MIPI's RAW10)"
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

    def length(self, height: int, width: int) -> int:
        if self.is_mipi:
            if width % self._group:
                raise ChromafitError(
                    f"{self.name} needs a width that {self._group} divides, not {width}"
                )
            return height * width * self.depth // 8
        return height * width * len(self.channels) * self.dtype.itemsize

    def unpack(self, data: Array, height: int, width: int) -> Array:
        """Channels last, as RGB or YUV and then alpha; HxW for one plane."""
        if self.is_mipi:
            return self._from_mipi(data).reshape(height, width)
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

    def _from_mipi(self, data: Array) -> Array:
        count, low = self._group, self.depth - 8
        if data.size > 96 and data[1::2].max() >> low == 0 < data[::2].max() >> 7:
            plain = f"{self.name[:-1]}le"
            raise ChromafitError(f"its bytes look like two for each sample: name it {plain}")
        groups = data.reshape(-1, count * self.depth // 8).astype(np.uint32)
        rest = groups[:, count:] @ (1 << 8 * np.arange(groups.shape[1] - count, dtype=np.uint32))
        bits = rest[:, None] >> low * np.arange(count, dtype=np.uint32) & (1 << low) - 1
        samples: Array = (groups[:, :count] << low | bits).astype(np.uint16)
        return samples


def parse_pixel_format(name: str) -> PixelFormat:
    name = name.strip().lower()
    if mipi := re.fullmatch(r"bayer_(rggb|bggr|grbg|gbrg)(1[024])p", name):
        return PixelFormat(name, "m", True, int(mipi[2]), mipi[1].upper(), is_mipi=True)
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
