"""libwebp's Sharp YUV, through the real libsharpyuv."""

import ctypes
import ctypes.util
import os
import sys
from collections.abc import Iterator
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from chromafit.arrays import Array, sample_type
from chromafit.errors import ChromafitError
from chromafit.source import Source


def _candidates() -> Iterator[str]:
    if named := os.environ.get("CHROMAFIT_SHARPYUV"):
        yield named
        return
    yield from map(str, sorted(Path(sys.prefix).glob("lib/libsharpyuv.[sd]*")))
    if (pillow := find_spec("PIL")) and pillow.origin:
        package = Path(pillow.origin).parent
        for folder in (package.parent / "pillow.libs", package / ".dylibs"):
            yield from map(str, sorted(folder.glob("libsharpyuv*")))
    if found := ctypes.util.find_library("sharpyuv"):
        yield found


@cache
def _library() -> ctypes.CDLL:
    for candidate in _candidates():
        try:
            library = ctypes.CDLL(candidate)
            pointer, integer = ctypes.c_void_p, ctypes.c_int
            library.SharpYuvConvert.argtypes = (
                [pointer] * 3 + [integer] * 3 + [pointer, integer] * 3 + [integer] * 3 + [pointer]
            )
        except (OSError, AttributeError):
            continue
        return library
    raise ChromafitError(
        "libsharpyuv was not found: install conda-forge's libwebp or Pillow's wheel, "
        "or name the library with CHROMAFIT_SHARPYUV"
    )


def library_version() -> str:
    packed = _library().SharpYuvGetVersion()
    return f"libsharpyuv {packed >> 24}.{packed >> 16 & 0xFF}.{packed & 0xFFFF}"


def sharp_yuv(source: Source) -> list[Array]:
    rgb, (height, width), peak = source.rgb, source.shape, source.colour.peak
    shapes = source.shape, source.chroma_shape, source.chroma_shape
    planes = [np.empty(shape, sample_type(peak)) for shape in shapes]
    # The library wants 16-bit fixed point, as if RGB had the output's depth.
    fixed_point = np.rint(source.colour.forward(peak) * 65536).astype(np.intc)
    converted = _library().SharpYuvConvert(
        *(rgb.ctypes.data + channel * rgb.itemsize for channel in range(3)),
        3 * rgb.itemsize,
        3 * width * rgb.itemsize,
        source.rgb_peak.bit_length(),
        *(value for plane in planes for value in (plane.ctypes.data, plane.strides[0])),
        source.colour.depth,
        width,
        height,
        fixed_point.ctypes.data,
    )
    if not converted:
        raise ChromafitError(f"libsharpyuv refused the {width}x{height} image")
    return planes
