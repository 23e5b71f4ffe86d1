"""The video encoders, and what a user may ask of them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from chromafit.api.plugins import find_method
from chromafit.api.subsampling import check_between
from chromafit.common.errors import ChromafitError, choose, notify

CONTAINERS = {".mp4": "mp4", ".m4v": "mp4", ".mkv": "matroska"}
_BEST_CRF = 10  # at quality 100
_VVENC_NEEDS = (
    " (vvenc needs an FFmpeg that has it, which CHROMAFIT_FFMPEG can name, and a --crf high enough"
    " to keep every frame under a byte a pixel)"
)


class Encoder(NamedTuple):
    library: str
    worst_crf: int
    usual_crf: int
    smallest: int  # width or height
    sitings: tuple[str, ...]  # that its format can state, the one for ordinary video first
    depth: int = 8  # the least that it takes
    needs: str = ""  # advice to add to its errors, which are obscure
    stream: str = ""  # FFmpeg's name for its elementary stream


_ANY_SITING = "center", "left", "topleft"
ENCODERS = {
    "x264": Encoder("libx264", 51, 23, 2, _ANY_SITING, stream="h264"),
    "x265": Encoder("libx265", 51, 28, 16, _ANY_SITING, stream="hevc"),
    "svt-av1": Encoder("libsvtav1", 63, 35, 4, ("left", "topleft"), stream="obu"),
    "vvenc": Encoder("libvvenc", 63, 32, 32, _ANY_SITING, 10, _VVENC_NEEDS, stream="vvc"),
}


@dataclass(frozen=True)
class VideoSettings:
    codec: str = "x264"
    quality: int | None = None
    crf: int | None = None
    preset: str | None = None
    method: str | None = None  # by default perceptual, and none for video that is 4:2:0 already
    effort: int = 1
    threads: int | None = None
    parameters: dict[str, Any] | None = None

    def __post_init__(self) -> None:
        name = self.codec.lower().removeprefix("lib").replace("svtav1", "svt-av1")
        object.__setattr__(self, "codec", choose("video codec", name, ENCODERS))
        if self.quality is not None and self.crf is not None:
            raise ChromafitError("give --quality or --crf, not both")
        check_between("quality", self.quality or 0, 100)
        check_between("crf", self.crf or 0, self.encoder.worst_crf)
        if self.crf == 0 and self.codec == "svt-av1":  # it would take 0 for its default
            notify("svt-av1's best CRF is 1, and that is used")
            object.__setattr__(self, "crf", 1)
        method = find_method(self.method or "perceptual")
        method.check("rgb", "420")
        if method.needs_qp:
            raise ChromafitError(f"method '{method.name}' needs one QP, and a CRF varies it")

    @property
    def encoder(self) -> Encoder:
        return ENCODERS[self.codec]

    def coded_size(self, height: int, width: int) -> tuple[int, int]:
        least = self.encoder.smallest
        return max(height + height % 2, least), max(width + width % 2, least)

    @property
    def rate_factor(self) -> int:
        worst = self.encoder.worst_crf
        if self.quality is not None:
            return round(worst - (worst - _BEST_CRF) * self.quality / 100)
        return self.encoder.usual_crf if self.crf is None else self.crf
