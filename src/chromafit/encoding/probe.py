"""What a video holds, as FFmpeg tells it. The embedded FFmpeg comes without ffprobe."""

import re
from dataclasses import dataclass
from fractions import Fraction

from chromafit.codecs.process import run_program
from chromafit.errors import ChromafitError
from chromafit.layout import check_size

_TIME_LIMIT = 300
_UNSTATED = "unknown", "unspecified", "reserved", "gbr"
_USUAL_RATE, _HIGHEST_RATE = Fraction(25), 240  # SVT-AV1 takes no more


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
        return bool(re.search(r"rgb|bgr|gbr|pal8|bayer|xyz", self.pixel_format))

    @property
    def is_420(self) -> bool:
        return bool(re.search(r"420p|nv12|nv21|p01[026]", self.pixel_format))


def complaint(log: str) -> str:
    """FFmpeg's first error, without the names of its parts."""
    errors = re.findall(r"\[(?:error|fatal|panic)\] (.*)", log) or log.strip().splitlines()[-1:]
    return errors[0].strip().replace("file:", "") if errors else "it gave no reason"


def probe_video(program: str, path: str) -> VideoFacts:
    first_frame = [
        "-map",
        "0:V:0?",
        "-frames:v",
        "1",
        "-vf",
        "showinfo=checksum=0",
        "-f",
        "null",
        "-",
    ]
    command = [program, "-nostdin", "-hide_banner", "-v", "level+info", "-i", f"file:{path}"]
    done = run_program([*command, "-an", *first_frame], "FFmpeg", _TIME_LIMIT, check=False)
    log = done.stderr.decode(errors="replace")
    listing = log.partition("Stream mapping:")[0]

    def streams(type: str) -> list[str]:
        return re.findall(rf"(?m)^\[info\] +Stream #0:\d+\S*: {type}: (\w+)", listing)

    def said(pattern: str, text: str = log.partition("config in ")[2]) -> str:
        found = re.search(pattern, text)
        return found[1] if found and found[1] not in _UNSTATED else ""

    if "Input #0" in log and not streams("Video"):
        raise ChromafitError(f"{path}: it holds no video")
    if done.returncode or not (size := said(r" s:(\d+x\d+) ")):
        raise ChromafitError(f"{path}: FFmpeg cannot read it: {complaint(log)}")
    width, height = map(int, size.split("x"))
    check_size(width, height, path)
    layout = said(r" fmt:(\w+)")
    rate = Fraction(said(r"frame_rate: ([1-9]\d*/[1-9]\d*)") or _USUAL_RATE)
    clock = said(r"Duration: ([\d:.]+)", listing).split(":")
    seconds = sum(float(part or 0) * 60**n for n, part in enumerate(reversed(clock)))
    losses = {
        "it is interlaced, and is coded as whole frames": said(r" i:([TB]) "),
        "any transparency is dropped": re.search(r"yuva|gbrap|ya\d|argb|abgr|rgba|bgra", layout),
        "its HDR mastering data is dropped": re.search(r"(?i)mastering display", log),
        "only its first video stream is kept": streams("Video")[1:],
    }
    return VideoFacts(
        width,
        height,
        layout,
        _depth(program, layout),
        Fraction(said(r"Duration: .*, start: (-?[\d.]+)", listing) or 0),
        Fraction(said(r"time_base: (\d+/\d+)")),
        rate if rate <= _HIGHEST_RATE else _USUAL_RATE,
        said(r" sar:([1-9]\d*/\d+)"),
        {key: said(rf"color_{key}:(\S+)") for key in ("range", "space", "primaries", "trc")}
        | {"siting": said(r" cl:(\w+)")},
        streams("Audio"),
        streams("Subtitle"),
        round(seconds * rate) or None,
        [loss for loss, applies in losses.items() if applies],
    )


def _depth(program: str, layout: str) -> int:
    table = run_program([program, "-pix_fmts"], "FFmpeg", _TIME_LIMIT).stdout.decode()
    found = re.search(rf" {layout} +\d+ +\d+ +(\d+)", table)
    return int(found[1]) if found else 8
