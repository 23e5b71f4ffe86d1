"""From what a video holds and what was asked for, to the arguments of both FFmpegs."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from chromafit.api import check_between
from chromafit.codecs.scaler import yuv_format
from chromafit.colour import Colour
from chromafit.encoding.probe import VideoFacts
from chromafit.errors import ChromafitError, choose, notify
from chromafit.io.tags import FFMPEG_SITINGS
from chromafit.plugins import find_method

CONTAINERS = {".mp4": "mp4", ".m4v": "mp4", ".mkv": "matroska"}
_MATRICES = {"bt709": "bt709", "bt2020nc": "bt2020", "bt2020c": "bt2020", "smpte240m": "bt709"}
_TRANSFERS = {"smpte2084": "pq", "arib-std-b67": "hlg", "iec61966-2-1": "srgb", "": "srgb"}
_MP4_SOUNDS = "aac", "mp3", "ac3", "eac3", "alac", "opus", "flac"
_TEXT_SUBTITLES = "subrip", "ass", "ssa", "mov_text", "webvtt", "text"
_TALLEST_SD = 576
_BEST_CRF = 10  # at quality 100


class Encoder(NamedTuple):
    library: str
    worst_crf: int
    usual_crf: int
    smallest: int  # side
    sitings: tuple[str, ...]  # that its format can state, the one for ordinary video first


ENCODERS = {
    "x264": Encoder("libx264", 51, 23, 2, ("center", "left", "topleft")),
    "x265": Encoder("libx265", 51, 28, 16, ("center", "left", "topleft")),
    "svt-av1": Encoder("libsvtav1", 63, 35, 4, ("left", "topleft")),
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
        method = find_method(self.method or "perceptual")
        method.check("rgb", "420")
        if method.needs_qp:
            raise ChromafitError(f"method '{method.name}' needs one QP, and a CRF varies it")

    @property
    def encoder(self) -> Encoder:
        return ENCODERS[self.codec]

    @property
    def rate_factor(self) -> int:
        worst = self.encoder.worst_crf
        if self.quality is not None:
            return round(worst - (worst - _BEST_CRF) * self.quality / 100)
        return self.encoder.usual_crf if self.crf is None else self.crf


@dataclass(frozen=True)
class Route:
    """How frames travel, and how the file describes them."""

    layout: str  # that the first FFmpeg gives
    colour: Colour
    transfer: str
    tags: dict[str, str]  # as in VideoFacts


def route_of(facts: VideoFacts, settings: VideoSettings) -> Route:
    tags, depth = dict(facts.tags), 8 if facts.depth <= 8 else 10
    if facts.depth > depth:
        notify(f"{facts.depth}-bit samples were scaled to {depth} bits")
    if facts.is_rgb:
        layout = "rgb24" if depth == 8 else "rgb48le"
        tags |= {"range": "tv", "space": "bt2020nc" if tags["primaries"] == "bt2020" else "bt709"}
        tags |= {"primaries": tags["primaries"] or "bt709", "trc": tags["trc"] or "iec61966-2-1"}
    else:
        layout = yuv_format("420" if facts.is_420 and not settings.method else "444", depth)
        is_full = facts.pixel_format.startswith(("yuvj", "gray"))
        tags["range"] = tags["range"] or ("pc" if is_full else "tv")
    transfer = _TRANSFERS.get(tags["trc"], "bt1886")
    guess = "bt709" if min(facts.width, facts.height) > _TALLEST_SD else "bt601"  # as players do
    matrix = _MATRICES.get(tags["space"], "bt601") if tags["space"] else guess
    if "420" in layout:
        notify("the input is 4:2:0 already, so its samples are kept; --method fits them anew")
    else:
        tags["siting"] = _siting(settings, is_hdr=transfer in ("pq", "hlg"))
        if not tags["space"]:
            notify(
                f"the input states no matrix: the fit assumes {guess}, and the output states none"
            )
    range = "full" if tags["range"] == "pc" else "limited"
    return Route(layout, Colour(matrix, range, depth), transfer, tags)


def _siting(settings: VideoSettings, *, is_hdr: bool) -> str:
    method = find_method(settings.method or "perceptual")
    if method.aims:
        return "topleft" if is_hdr else settings.encoder.sitings[0]
    if (own := FFMPEG_SITINGS.get(method.siting, "")) not in settings.encoder.sitings:
        notify(f"{settings.codec} cannot state the siting of method {method.name}: colours shift")
        return ""
    return own


def reader_arguments(path: str, facts: VideoFacts, route: Route, times: int) -> list[str]:
    """Raw frames go to the output, and a line with each one's time to the descriptor `times`."""
    levels = "full" if facts.is_rgb else route.colour.range
    scale = f"scale={facts.width}:{facts.height}:flags=bicubic+accurate_rnd+full_chroma_int"
    return [
        *("-copyts", "-i", f"file:{path}", "-map", "0:V:0"),
        *("-vf", f"{scale}:in_range={levels}:out_range={levels}", "-pix_fmt", route.layout),
        *("-fps_mode", "passthrough", "-enc_time_base", "filter"),
        *("-stats_enc_pre", f"pipe:{times}", "-stats_enc_pre_fmt", "{pts} {tb}"),
        *("-f", "rawvideo", "-flush_packets", "1", "-"),
    ]


def writer_arguments(
    path: str, facts: VideoFacts, route: Route, settings: VideoSettings, container: str
) -> list[str]:
    """Frames come as Matroska on the input; all else comes from the file at `path`."""
    names = {"range": "range", "space": "colorspace"}
    names |= {"primaries": "color_primaries", "trc": "color_trc"}
    stated = ":".join(f"{names[key]}={route.tags[key]}" for key in names if route.tags[key])
    aspect = f",setsar={facts.aspect}:max=65535" * bool(facts.aspect)
    words = [
        *("-copyts", "-f", "matroska", "-i", "-"),
        *("-itsoffset", f"{float(-facts.start):f}", "-i", f"file:{path}"),
        *("-map", "0:v", "-map", "1:a?", "-map_metadata", "1", "-map_chapters", "1", "-c", "copy"),
        *("-vf", f"setparams={stated}{aspect}", "-fps_mode", "passthrough"),
        *("-enc_time_base:v", str(facts.time_base)),
        *("-c:v", settings.encoder.library, "-crf", str(settings.rate_factor)),
    ]
    if route.tags["siting"]:
        words += ["-chroma_sample_location", route.tags["siting"]]
    if settings.preset:
        words += ["-preset", settings.preset]
    if settings.threads:
        words += ["-threads", str(settings.threads)]
    if container == "mp4":  # Apple's players know HEVC only by this tag
        words += ["-movflags", "+faststart", *["-tag:v", "hvc1"] * (settings.codec == "x265")]
    return [*words, *_other_streams(facts, container), "-f", container]


def _other_streams(facts: VideoFacts, container: str) -> list[str]:
    words, kept = [], 0
    for index, sound in enumerate(facts.sounds):
        if container == "mp4" and sound not in _MP4_SOUNDS:
            notify(f"its {sound} sound was converted to AAC for MP4; .mkv keeps it as it is")
            words += [f"-c:a:{index}", "aac", f"-b:a:{index}", "192k"]
    for index, subtitle in enumerate(facts.subtitles):
        if container == "mp4" and subtitle not in _TEXT_SUBTITLES:
            notify(f"MP4 cannot hold its {subtitle} subtitles; .mkv keeps them")
            continue
        as_ = "mov_text" if container == "mp4" else "srt" if subtitle == "mov_text" else "copy"
        words, kept = [*words, "-map", f"1:s:{index}", f"-c:s:{kept}", as_], kept + 1
    return words
