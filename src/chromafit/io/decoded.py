"""What an image file holds."""

from collections.abc import Sequence
from typing import NamedTuple

from chromafit.common.arrays import Array

FIRST_ONLY = "only the first of its pictures was read"
UNSTATED_PATTERN = "Bayer"  # of a file that says that it is a mosaic, but not which
# By their numbers in H.273.
BT2020_PRIMARIES, _UNSPECIFIED = 9, 2
HDR_CODES = {"pq": 16, "hlg": 18}


class Decoded(NamedTuple):
    pixels: Array  # grey or RGB; with two or four channels, the last is alpha
    peak: int
    orientation: int = 1  # EXIF's, that is still to be applied: a mosaic is never turned
    remarks: Sequence[str] = ()
    pattern: str = ""  # if the file says that it is a Bayer mosaic
    profile: bytes = b""  # ICC
    code_points: tuple[int, int] | None = None  # the primaries and transfer of H.273, if tagged
    stated_as: str = ""  # what the file says of its colours, if we made the profile from that
    dpi: tuple[float, float] | None = None
    black: int | None = None  # the level that was taken off, if the file states one
    balance: tuple[float, ...] = ()  # a camera's three gains, and its matrix to linear sRGB

    @property
    def transfer(self) -> str:
        """`pq` or `hlg` if it is tagged so; else empty."""
        code = self.code_points and self.code_points[1]
        return next((name for name, own in HDR_CODES.items() if own == code), "")

    @property
    def has_other_primaries(self) -> bool:
        """Whether it is tagged with other primaries than BT.2020's."""
        primaries = self.code_points[0] if self.code_points else _UNSPECIFIED
        return primaries not in (_UNSPECIFIED, BT2020_PRIMARIES)

    @property
    def development(self) -> tuple[float, ...] | None:
        """The values that develop it as a mosaic. Deep samples in one plane count as linear."""
        is_linear = self.pattern or (self.pixels.ndim == 2 and self.peak > 255)
        return self.balance if is_linear else None


def split_alpha(pixels: Array) -> tuple[Array, Array | None]:
    if pixels.ndim == 2 or pixels.shape[2] == 3:
        return pixels, None
    return pixels[..., 0] if pixels.shape[2] == 2 else pixels[..., :3], pixels[..., -1]
