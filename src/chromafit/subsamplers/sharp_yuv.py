"""libwebp's Sharp YUV, through the real libsharpyuv."""

import ctypes
import ctypes.util
import os
import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from chromafit.common.arrays import Array, sample_type
from chromafit.common.errors import ChromafitError
from chromafit.common.paths import package_folder
from chromafit.pixels.source import Source
from chromafit.solvers.blocks import plain_luma
from chromafit.subsamplers.classic import average

_FLAT_WINDOW = 13  # where this many pixels a side are alike, its change is rounding noise


def _candidates() -> Iterator[str]:
    if named := os.environ.get("CHROMAFIT_SHARPYUV"):
        yield named
        return
    yield from map(str, sorted(Path(sys.prefix).glob("lib/libsharpyuv.[sd]*")))
    pillow = package_folder("PIL")
    for folder in (pillow.parent / "pillow.libs", pillow / ".dylibs"):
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
    if not source.given:
        return _converted(source)
    # The library takes RGB alone. So what it changes in that is added to the source's samples.
    from scipy.ndimage import maximum_filter, minimum_filter

    as_rgb, pixels = replace(source, given=None), source.pixels
    window = _FLAT_WINDOW, _FLAT_WINDOW, 1
    varies = (maximum_filter(pixels, window) != minimum_filter(pixels, window)).any(axis=2)
    own, plain = ([plain_luma(each), *average(each)] for each in (source, as_rgb))
    masks = varies, varies[::2, ::2], varies[::2, ::2]
    return [
        kept + (sharp.astype(np.float32) - averaged) * mask
        for kept, sharp, averaged, mask in zip(own, _converted(as_rgb), plain, masks, strict=True)
    ]


def _converted(source: Source) -> list[Array]:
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
