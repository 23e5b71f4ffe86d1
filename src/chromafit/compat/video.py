"""Released calls on video files."""

from dataclasses import dataclass
from fractions import Fraction
from re import search

from chromafit.common.errors import notify
from chromafit.io.movies import probe_movie
from chromafit.pixels.frame import Frame
from chromafit.transcode.video.colours import Conversion
from chromafit.transcode.video.encoders import VideoSettings
from chromafit.transcode.video.media_info import scan_packets

_MP4_SOUNDS = "aac", "mp3", "ac3", "eac3", "alac", "opus", "flac"
_TEXT_SUBTITLES = "subrip", "ass", "ssa", "mov_text", "webvtt", "text"
_USUAL_RATE, _HIGHEST_RATE = Fraction(25), 240
_TICK = 1000  # nanoseconds
_FOURCC = {8: b"I420", 10: b"Y3\x0b\x0a"}
_UNKNOWN_SIZE = b"\xff"
_KEY_FRAME_OF_TRACK_1 = b"\x81\x00\x00"


@dataclass(frozen=True)
class VideoFacts:
    """Of the first video stream, turned upright. Tags have FFmpeg's names, or are empty."""

    width: int
    height: int
    pixel_format: str
    depth: int
    start: Fraction  # of the file, in seconds
    time_base: Fraction
    rate: Fraction
    aspect: str  # of a pixel
    tags: dict[str, str]  # range, space, primaries, trc and siting
    sounds: list[str]  # their codecs
    subtitles: list[str]
    frames: int | None  # a guess from the duration
    losses: list[str]

    @property
    def is_rgb(self) -> bool:
        return bool(search(r"rgb|bgr|gbr|pal8|bayer|xyz", self.pixel_format))

    @property
    def is_420(self) -> bool:
        return bool(search(r"420p|nv12|nv21|p01[026]", self.pixel_format))


def probe_video(program: str, path: str) -> VideoFacts:
    movie = probe_movie(path, program, tolerant=True)
    held = scan_packets(movie.file, movie.stream)
    with movie.file.open() as container:
        start = Fraction(container.start_time or 0, 10**6)
    losses = {
        "it is interlaced, and is coded as whole frames": movie.is_interlaced,
        "any transparency is dropped": movie.has_alpha,
        "its HDR mastering data is dropped": "MASTERING_DISPLAY_METADATA" in held.side_data,
        "only its first video stream is kept": held.of_kind("video")[1:],
    }
    return VideoFacts(
        movie.width,
        movie.height,
        movie.pixel_format,
        movie.depth,
        start,
        movie.time_base,
        movie.rate if movie.rate <= _HIGHEST_RATE else _USUAL_RATE,
        "{}/{}".format(*movie.aspect.as_integer_ratio()) if movie.aspect else "",
        movie.tags,
        [track.codec for track in held.of_kind("audio")],
        [track.codec for track in held.of_kind("subtitle")],
        held.tracks[movie.stream].packets or None,
        [loss for loss, applies in losses.items() if applies],
    )


def reader_arguments(path: str, facts: VideoFacts, route: Conversion, times: int) -> list[str]:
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
    path: str, facts: VideoFacts, route: Conversion, settings: VideoSettings, container: str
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


def _start(identifier: str, size: int) -> bytes:
    return bytes.fromhex(identifier) + (1 << 56 | size).to_bytes(8)


def _element(identifier: str, *parts: bytes | int) -> bytes:
    body = b"".join(part if isinstance(part, bytes) else part.to_bytes(8) for part in parts)
    return _start(identifier, len(body)) + body


def _ticks(seconds: Fraction) -> int:
    return round(seconds * 10**9 / _TICK)


def stream_start(like: Frame, rate: Fraction) -> bytes:
    size = _element("b0", like.width), _element("ba", like.height)
    track = _element(
        "ae",
        _element("d7", 1),  # its number
        _element("83", 1),  # it is video
        _element("86", b"V_UNCOMPRESSED"),
        _element("23e383", round(10**9 / rate)),  # a frame's usual duration
        _element("e0", *size, _element("2eb524", _FOURCC[like.colour.depth])),
    )
    header = _element("1a45dfa3", _element("4282", b"matroska"))
    segment = bytes.fromhex("18538067") + _UNKNOWN_SIZE
    info = _element("1549a966", _element("2ad7b1", _TICK))
    return header + segment + info + _element("1654ae6b", track)


def before_frame(length: int, time: Fraction) -> bytes:
    """The start of a cluster that holds one frame of `length` bytes."""
    block = _KEY_FRAME_OF_TRACK_1 + b"\x80"
    inner = _element("e7", _ticks(time)) + _start("a3", len(block) + length) + block
    return _start("1f43b675", len(inner) + length) + inner
