"""What a file states about its frames, and the one rule for the colour that it leaves unstated."""

import re
from dataclasses import dataclass
from fractions import Fraction

from chromafit.common.errors import ChromafitError
from chromafit.pixels.layout import Siting

PICTURES = "rgb"  # the format of frames that are RGB, grey or a mosaic
USUAL_TIMING = ("F25:1", "Ip", "A1:1")
_TALLEST_SD = 576


@dataclass(frozen=True)
class Stated:
    """A file's description of its frames. Empty text and None stand for what it does not state."""

    width: int
    height: int
    format: str  # 420, 422, 444 or PICTURES
    depth: int
    matrix: str = ""
    range: str = ""
    siting: Siting | None = None
    transfer: str = ""
    timing: tuple[str, ...] = USUAL_TIMING  # y4m's tags for rate, interlacing and pixel aspect
    aim: str = ""
    side_info: bytes = b""
    primaries: str = ""  # FFmpeg's name for a video's; `other` for an image's that are not BT.2020

    @property
    def has_other_primaries(self) -> bool:
        """Whether it is tagged with other primaries than BT.2020's."""
        return self.primaries not in ("", "bt2020")

    @property
    def is_yuv(self) -> bool:
        return self.format != PICTURES

    @property
    def is_subsampled(self) -> bool:
        return self.format in ("420", "422")

    @property
    def rate(self) -> Fraction:
        """Frames a second."""
        frames, _, seconds = self.timing[0][1:].partition(":")
        is_known = frames.isdigit() and seconds.isdigit() and int(frames) * int(seconds)
        return Fraction(int(frames), int(seconds)) if is_known else Fraction(25)

    def check_primaries(self, name: object, user: str) -> None:
        """Refuse HDR frames outside BT.2020, for a `user` that takes all HDR to be in it."""
        if self.transfer in ("pq", "hlg") and self.has_other_primaries:
            raise ChromafitError(
                f"{name}: it is HDR with other primaries than BT.2020's, which {user} needs; "
                "convert it first"
            )

    def check_colour(self, name: object, *, matrix: bool = True, siting: bool = True) -> None:
        """Refuse HD frames that do not state the `matrix` or the `siting`, if a result needs it.

        Smaller frames have chromafit's defaults: the paper's BT.601, and centred chroma.
        """
        readings = {}  # as video usually has it, and as chromafit writes by default
        if matrix and self.is_yuv and not self.matrix:
            readings["matrix"] = "bt709", "paper"
        if siting and self.is_subsampled and not self.siting:
            readings["siting"] = "left", "centre"
        if readings and is_hd(self.width, self.height):
            usual, ours = (" ".join(f"--{k} {v[at]}" for k, v in readings.items()) for at in (0, 1))
            raise ChromafitError(
                f"{name}: it does not state its {' or '.join(readings)}. Give {usual} for usual HD "
                f"video, or {ours} for chromafit's defaults."
            )


def is_hd(width: int, height: int) -> bool:
    """Whether players take untagged YUV of that size for BT.709, and not for BT.601."""
    return min(width, height) > _TALLEST_SD


def parse_rate(rate: str) -> Fraction:
    """The rate that 25, 12.5 or 30000/1001 states. 29.97 and its kin stand for exact ones."""
    if not re.fullmatch(r"[0-9]{1,9}(\.[0-9]{1,6}|[:/][1-9][0-9]{0,8})?", rate) or not (
        exact := Fraction(rate.replace(":", "/"))
    ):
        raise ChromafitError(f"a frame rate is written 25, 29.97 or 30000/1001, not '{rate}'")
    slowed = round(exact) * Fraction(1000, 1001)
    is_rounded = "." in rate and exact.denominator > 1 and abs(exact - slowed) < 0.005
    return slowed if is_rounded and slowed else exact


def timing_at(rate: str | None, timing: tuple[str, ...] = USUAL_TIMING) -> tuple[str, ...]:
    """The tags with that many frames a second; as they are, if there is no `rate`."""
    if not rate:
        return timing
    exact = parse_rate(rate)
    return (f"F{exact.numerator}:{exact.denominator}", *timing[1:])
