"""FFmpeg's conversions between RGB and YUV, told only the matrix and the range.

A coded video has even sides, so an odd one is padded. FFmpeg would stretch its chroma out of place.
"""

import re

import numpy as np

from chromafit.codecs.clip import scratch_folder
from chromafit.codecs.ffmpeg import into_file, yuv_format
from chromafit.codecs.process import run_program
from chromafit.common.arrays import Array, pad_to, rescaled
from chromafit.common.errors import ChromafitError
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame, split_planes, stored_type
from chromafit.pixels.yuv444 import Yuv444

_TIME_LIMIT = 600


def ffmpeg_version() -> str:
    banner = run_program([find_ffmpeg(), "-version"], "FFmpeg", _TIME_LIMIT).stdout.decode()
    found = re.search(r"version n?(\d[\d.]*)", banner)
    return f"FFmpeg {found[1] if found else 'of unknown version'}"


def _scale_options(side: str, colour: Colour) -> str:
    if colour.matrix == "ycgco":
        raise ChromafitError("FFmpeg's scaler does not convert YCgCo")
    matrix = colour.matrix.replace("paper", "bt601")
    return f"{side}_color_matrix={matrix}:{side}_range={colour.range}"


def _converted(
    data: bytes, shape: tuple[int, ...], layouts: tuple[str, str], scale_options: str
) -> bytes:
    arguments = (
        f"-v error -f rawvideo -pix_fmt {layouts[0]} -s {shape[1]}x{shape[0]} -i - "
        f"-filter_threads 1 -vf scale={scale_options} -f rawvideo -pix_fmt {layouts[1]} -"
    )
    with scratch_folder() as folder:
        command = into_file([find_ffmpeg(), *arguments.split()], folder / "output")
        run_program(command, "FFmpeg", _TIME_LIMIT, data=data)
        return (folder / "output").read_bytes()


def _rgb_layout(peak: int) -> tuple[str, str, int]:
    return ("rgb24", "u1", 255) if peak == 255 else ("rgb48le", "<u2", 65535)


def _even(image: Array) -> Array:
    return pad_to(image, *(side + side % 2 for side in image.shape[:2]))


def _planes(yuv: bytes, shape: tuple[int, ...], colour: Colour, format: str) -> list[Array]:
    height, width = shape[:2]
    y, u, v = split_planes(yuv, height + height % 2, width + width % 2, format, colour.depth)
    return list(Frame(y, u, v, colour, format).resized(height, width).planes)


def to_planes(rgb: Array, peak: int, colour: Colour, format: str) -> list[Array]:
    layout, dtype, white = _rgb_layout(peak)
    pixels = _even(rescaled(rgb, peak, white).astype(dtype))
    layouts = layout, yuv_format(format, colour.depth)
    yuv = _converted(pixels.tobytes(), pixels.shape, layouts, _scale_options("out", colour))
    return _planes(yuv, rgb.shape, colour, format)


def yuv_to_planes(given: Yuv444, colour: Colour, format: str) -> list[Array]:
    planes = np.array([_even(plane) for plane in given.planes], stored_type(given.depth))
    layouts = yuv_format("444", given.depth), yuv_format(format, colour.depth)
    scale_options = f"in_range={given.range}:out_range={colour.range}"
    yuv = _converted(planes.tobytes(), planes.shape[1:], layouts, scale_options)
    return _planes(yuv, given.shape, colour, format)


def to_rgb(frame: Frame, peak: int, threads: int) -> Array:
    layout, dtype, white = _rgb_layout(peak)
    layouts = yuv_format(frame.format, frame.colour.depth), layout
    even = frame.resized(*_even(frame.y).shape)
    data = _converted(even.tobytes(), even.y.shape, layouts, _scale_options("in", frame.colour))
    rgb = np.frombuffer(data, dtype).reshape(*even.y.shape, 3)
    return rescaled(rgb[: frame.height, : frame.width].copy(), white, peak)
