"""Small functions that a release had, and that chromafit itself no longer calls."""

from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import tifffile

from chromafit.codecs.base import Bitstream
from chromafit.codecs.process import CodecError
from chromafit.common.arrays import Array, quantise
from chromafit.common.registry import Entry
from chromafit.io import raw_names
from chromafit.io.decoding import decode_image
from chromafit.io.formats import TIFF, identify
from chromafit.io.raw import parse_rate
from chromafit.io.streams import read_array
from chromafit.pixels.frame import frame_length, split_planes
from chromafit.pixels.source import Source
from chromafit.report.figures import draw_figures
from chromafit.report.output_folder import write_owned
from chromafit.report.results import Results
from chromafit.solvers.perceptual.model import CONES_TO_LAB, cones_of, light_of
from chromafit.transcode.naming import outputs_of
from chromafit.transcode.records import Records


def file_of(entry: Entry) -> str:
    """The file that `load_file` must import to register the entry; empty if there is none."""
    return entry.plugin


def decoded_planes(data: bytes, stream: Bitstream, format: str, depth: int) -> list[Any]:
    expected = frame_length(stream.height, stream.width, format, depth)
    if len(data) != expected:
        raise CodecError(f"the decoder wrote {len(data)} bytes, not the {expected} of one frame")
    return split_planes(data, stream.height, stream.width, format, depth)


def folder_outputs(folder: Path, output: Path, suffix: str) -> dict[Path, Path]:
    return outputs_of([folder], output, suffix, Records())


def over_grey(rgb: Array, alpha: Array | None, peak: int) -> Array:
    """On the 0..255 scale, as metrics take it."""
    if alpha is None and peak == 255:
        return rgb
    cover = 1 if alpha is None else alpha[..., None] / np.float32(peak)
    shown: Array = 127.5 + (rgb * np.float32(255 / peak) - 127.5) * cover
    return shown.clip(0, 255)


def is_tiff(path: Path) -> bool:
    return identify(path) == TIFF


def pixel_count(path: str | Path) -> int:
    """It decodes the whole file, so that a truncated one is found too."""
    height, width = decode_image(path).pixels.shape[:2]
    return int(height * width)


class RawName(NamedTuple):
    """What a name such as Clip_1920x1080_60_10bit_444.yuv states."""

    size: str | None
    rate: str | None
    depth: int | None
    format: str | None


def parse_name(path: str | Path) -> RawName:
    if not (named := raw_names.parse_raw_name(path)).size:
        return RawName(None, None, None, None)
    return RawName(
        named.size, named.rate and str(parse_rate(named.rate)), named.depth, named.format
    )


def read_up_to(stream: BinaryIO, length: int) -> bytes:
    return read_array(stream, length).tobytes()


def write_figures(results: Results, folder: Path) -> list[str]:
    files = draw_figures(results, results.figures)
    write_owned(folder, files)
    return list(files)


def tiff_size(path: Path) -> tuple[int, int]:
    with tifffile.TiffFile(path) as tiff:
        return tiff.pages.first.imagewidth, tiff.pages.first.imagelength


def averaged(source: Source, colours: Array) -> Array:
    """The Y, U and V that averaging gives for each row of RGB."""
    return quantise(source.colour.to_yuv(colours, source.rgb_peak), source.colour.peak)


def oklab(rgb: Array, source: Source) -> Array:
    """Of values on 0..1."""
    return np.asarray(np.cbrt(light_of(rgb, source) @ cones_of(source).T) @ CONES_TO_LAB.T)
