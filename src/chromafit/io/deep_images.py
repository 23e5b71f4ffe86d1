"""Readers for the files whose low bits Pillow would drop, or that it cannot open."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.common.errors import ChromafitError
from chromafit.io.camera import read_camera
from chromafit.io.decoded import FIRST_ONLY, Decoded
from chromafit.io.levels import tagged_mosaic
from chromafit.io.metadata import orientation_of
from chromafit.io.profiles import from_inks, from_lab
from chromafit.pixels.layout import check_size

PNG_DEPTH_AT = 24
_CHANNELS = {"MINISBLACK": 1, "MINISWHITE": 1, "CFA": 1, "RGB": 3, "SEPARATED": 4}
_CHANNELS |= {"CIELAB": 3, "ICCLAB": 3}
_PREMULTIPLIED = _UNCOMPRESSED = 1
_DNG_VERSION = 50706
_CAMERA_MODELS = "CFA", "LINEAR_RAW"
_CAMERA_COMPRESSIONS = 32767, 32769, 32770, 34713, 65000, 65535  # the makers' own


def read_tiff(path: Path) -> Decoded | None:
    """Grey, RGB, CMYK, Lab, mosaic and camera files. Palette and YCbCr are left to Pillow."""
    import tifffile

    with tifffile.TiffFile(path) as tiff:
        page = tiff.pages.first
        # DNG, NEF, ARW and their like are TIFF files whose first picture is a preview.
        inner = {getattr(each.photometric, "name", ""): each for each in reversed(page.pages or ())}
        if _DNG_VERSION in page.tags:
            return read_camera(path, page if page.photometric.name == "CFA" else inner.get("CFA"))
        if page.compression in _CAMERA_COMPRESSIONS or inner.keys() & _CAMERA_MODELS:
            return read_camera(path)
        check_size(page.imagewidth, page.imagelength, path)
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
        if max(ends) > tiff.filehandle.size:
            raise ChromafitError(f"{path}: the image is truncated")
        model = page.photometric.name
        if model == "YCBCR" and page.compression == _UNCOMPRESSED:
            raise NotImplementedError("YCbCr without compression")
        if model not in _CHANNELS or page.dtype.kind == "b":
            return None
        if page.dtype.kind != "u" or page.bitspersample > 16:
            raise ChromafitError(
                f"{path}: {page.dtype} samples have no stated range; save 8 or 16 bits"
            )
        pixels, peak, colours = page.asarray(), (1 << page.bitspersample) - 1, _CHANNELS[model]
        if model == "CFA":
            table = page.tags.valueof("LinearizationTable")
            linear = pixels if table is None else np.take(np.uint16(table), pixels, mode="clip")
            return tagged_mosaic(linear, page)
        pixels = np.atleast_3d(np.moveaxis(pixels, 0, 2) if page.axes[0] == "S" else pixels)
        if pixels.shape[2] < colours or page.tags.valueof("InkSet", 1) != 1:
            raise NotImplementedError(f"{model} with {pixels.shape[2]} channels of its own")
        extra = page.extrasamples[0] if page.extrasamples else 0
        shown, alpha = pixels[..., :colours], pixels[..., colours : colours + bool(extra)]
        remarks = [FIRST_ONLY] if len(tiff.pages) > 1 else []
        orientation = int(page.tags.valueof("Orientation", 1))
        profile = bytes(page.tags.valueof("InterColorProfile", b""))
    if extra == _PREMULTIPLIED and alpha.size:
        shown = quantise(shown * (np.float32(peak) / np.maximum(alpha, 1)), peak)
    if model == "MINISWHITE":
        shown = peak - shown
    elif model == "SEPARATED" or model.endswith("LAB"):
        if model == "SEPARATED":
            shown, remark = from_inks(shown, peak, profile)
        else:
            shown, remark = from_lab(lab_values(shown, is_signed=model == "CIELAB"), peak)
        remarks, profile = [*remarks, remark], b""
    pixels = np.dstack([shown, alpha])
    pixels = pixels[..., 0] if pixels.shape[2] == 1 else pixels
    return Decoded(pixels, peak, orientation, remarks, profile=profile)


def lab_values(samples: Array, *, is_signed: bool) -> Array:
    """L on 0..100, and a and b about 0."""
    span = 1 << 8 * samples.itemsize
    opponents = (samples[..., 1:] ^ span // 2 * is_signed) * np.float32(256 / span) - 128
    return np.dstack([samples[..., 0] * np.float32(100 / (span - 1)), opponents])


def png_depth(path: Path) -> int:
    with path.open("rb") as file:
        return file.read(PNG_DEPTH_AT + 1)[PNG_DEPTH_AT]


def _avif_depth(data: bytes) -> int:
    """The deepest of its AV1 configurations; a thumbnail may have its own."""
    flags = b"".join(re.findall(rb"av1C\x81.(.)", data.partition(b"mdat")[0], re.DOTALL))
    return max((8 + 2 * (flag >> 6 & 1) + 2 * (flag >> 5 & 1) for flag in flags), default=8)


def read_deep(path: Path, image: Any) -> Decoded | None:
    """A 16-bit PNG, or a deep AVIF or PPM, given Pillow's view of its header."""
    if image.format == "PNG" and png_depth(path) == 16:
        import imagecodecs

        return Decoded(imagecodecs.png_decode(path.read_bytes()), 65535, orientation_of(image))
    if image.format == "AVIF" and (depth := _avif_depth(data := path.read_bytes())) > 8:
        import imagecodecs

        pixels = imagecodecs.avif_decode(data)  # asked for one frame of several, it aborts
        first = pixels[0] if image.n_frames > 1 else pixels
        return Decoded(first, (1 << depth) - 1, orientation_of(image))
    if image.format == "PPM" and image.mode in ("RGB", "I"):
        decoder, _, offset, arguments = image.tile[0]
        if decoder.startswith("ppm") and arguments[-1] > 255:
            shape = (image.height, image.width, 3)[: 3 if image.mode == "RGB" else 2]
            body, count = path.read_bytes()[offset:], math.prod(shape)
            if decoder == "ppm":
                samples = np.frombuffer(body, ">u2", count)
            else:
                words = (w for line in body.splitlines() for w in line.partition(b"#")[0].split())
                samples = np.fromiter(map(int, words), np.uint16, count)
            return Decoded(samples.astype(np.uint16).reshape(shape), arguments[-1])
    return None
