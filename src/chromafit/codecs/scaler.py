"""FFmpeg's conversions between RGB and YUV, told only the matrix and the range."""

import re

import numpy as np

from chromafit.arrays import Array, rescaled
from chromafit.codecs.ffmpeg import find_ffmpeg
from chromafit.codecs.process import run_program
from chromafit.colour import Colour
from chromafit.frame import Frame, split_planes

_TIME_LIMIT = 600


def ffmpeg_version() -> str:
    banner = run_program([find_ffmpeg(), "-version"], "FFmpeg", _TIME_LIMIT).stdout.decode()
    found = re.search(r"version n?(\d[\d.]*)", banner)
    return f"FFmpeg {found[1] if found else 'of unknown version'}"


def yuv_format(format: str, depth: int) -> str:
    return f"yuv{format}p" + "10le" * (depth > 8)


def _converted(
    data: bytes, shape: tuple[int, ...], layouts: tuple[str, str], side: str, colour: Colour
) -> bytes:
    matrix = colour.matrix.replace("paper", "bt601")
    arguments = (
        f"-v error -f rawvideo -pix_fmt {layouts[0]} -s {shape[1]}x{shape[0]} -i - "
        f"-filter_threads 1 -vf scale={side}_color_matrix={matrix}:{side}_range={colour.range} "
        f"-f rawvideo -pix_fmt {layouts[1]} -"
    )
    return run_program([find_ffmpeg(), *arguments.split()], "FFmpeg", _TIME_LIMIT, data=data).stdout


def _rgb_layout(peak: int) -> tuple[str, str, int]:
    return ("rgb24", "u1", 255) if peak == 255 else ("rgb48le", "<u2", 65535)


def to_planes(rgb: Array, peak: int, colour: Colour, format: str) -> list[Array]:
    layout, dtype, white = _rgb_layout(peak)
    data = rescaled(rgb, peak, white).astype(dtype).tobytes()
    yuv = _converted(data, rgb.shape, (layout, yuv_format(format, colour.depth)), "out", colour)
    return split_planes(yuv, rgb.shape[0], rgb.shape[1], format, colour.depth)


def to_rgb(frame: Frame, peak: int, threads: int) -> Array:
    layout, dtype, white = _rgb_layout(peak)
    layouts = yuv_format(frame.format, frame.colour.depth), layout
    data = _converted(frame.tobytes(), frame.y.shape, layouts, "in", frame.colour)
    return rescaled(np.frombuffer(data, dtype).reshape(*frame.y.shape, 3).copy(), white, peak)
