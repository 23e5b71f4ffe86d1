"""Binary PPM files of one or more pictures, in which the workflow's stages pass RGB on."""

import re
from typing import BinaryIO

import numpy as np

from chromafit.common.arrays import Array, rescaled, sample_type
from chromafit.common.errors import ChromafitError

_HEADER = re.compile(rb"P6" + rb"(?:\s|#.*)+(\d+)" * 3 + rb"\s")
_LONGEST_HEADER = 1024


def write_ppm(file: BinaryIO, rgb: Array, peak: int) -> None:
    """Append one HxWx3 picture, whose white is `peak`."""
    file.write(f"P6\n{rgb.shape[1]} {rgb.shape[0]}\n{peak}\n".encode())
    file.write(np.ascontiguousarray(rgb, _stored_type(peak)).data)


def read_ppm(file: BinaryIO, peak: int) -> Array | None:
    """The file's next picture, scaled to 0..`peak`; None at its end."""
    if not (start := file.read(_LONGEST_HEADER)):
        return None
    if not (header := _HEADER.match(start)):
        raise ChromafitError(f"{file.name}: it is not a binary RGB PPM file")
    width, height, own_peak = map(int, header.groups())
    file.seek(header.end() - len(start), 1)
    samples = np.fromfile(file, _stored_type(own_peak), 3 * height * width)
    if samples.size < 3 * height * width:
        raise ChromafitError(f"{file.name}: it is truncated")
    rgb = samples.astype(sample_type(own_peak), copy=False).reshape(height, width, 3)
    return rescaled(rgb, own_peak, peak)


def _stored_type(peak: int) -> str:
    return "u1" if peak <= 255 else ">u2"
