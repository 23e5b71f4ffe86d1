"""Readers for the files whose low bits Pillow would drop, or that it cannot open."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from PIL import ExifTags

from chromafit.common.arrays import Array, quantise
from chromafit.common.errors import ChromafitError
from chromafit.io.camera import between_levels
from chromafit.io.decoded import Decoded
from chromafit.io.profiles import from_inks, from_lab
from chromafit.pixels.kinds import PATTERNS
from chromafit.pixels.layout import check_size

PNG_DEPTH_AT = 24
_CHANNELS = {"MINISBLACK": 1, "MINISWHITE": 1, "CFA": 1, "RGB": 3, "SEPARATED": 4}
_CHANNELS |= {"CIELAB": 3, "ICCLAB": 3}
_PREMULTIPLIED = 1
_JPEG_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_DNG_VERSION = 50706
_CAMERA_MODELS = "CFA", "LINEAR_RAW"
_CAMERA_COMPRESSIONS = 32767, 32769, 32770, 34713, 65000, 65535  # the makers' own


def _open_tiff(path: Path) -> Any:
    import tifffile

    return tifffile.TiffFile(path)


def is_camera_tiff(path: Path) -> bool:
    """DNG, NEF, ARW and their like are TIFF files whose first picture is a preview."""
    with _open_tiff(path) as tiff:
        first = tiff.pages.first
        inner = [getattr(page.photometric, "name", "") for page in first.pages or ()]
        return bool(
            _DNG_VERSION in first.tags
            or first.compression in _CAMERA_COMPRESSIONS
            or set(inner) & set(_CAMERA_MODELS)
        )


def _cfa_pattern(page: Any, path: Path) -> str:
    colours = page.tags.valueof("CFAPattern", ())
    pattern = "".join("RGBCMYW"[index] for index in colours)
    if pattern and pattern not in PATTERNS["bayer"]:
        raise ChromafitError(f"{path}: its mosaic has the pattern {pattern}, which is not Bayer's")
    return pattern or PATTERNS["bayer"][0]


def read_tiff(path: Path) -> Decoded | None:
    """Grey, RGB, CMYK, Lab and mosaic files. The rest (palette, YCbCr) is left to Pillow."""
    with _open_tiff(path) as tiff:
        page = tiff.pages.first
        check_size(page.imagewidth, page.imagelength, path)
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
        if max(ends) > tiff.filehandle.size:
            raise ChromafitError(f"{path}: the image is truncated")
        model = page.photometric.name
        if model not in _CHANNELS or page.dtype.kind == "b":
            return None
        if page.dtype.kind != "u" or page.bitspersample > 16:
            raise ChromafitError(
                f"{path}: {page.dtype} samples have no stated range; save 8 or 16 bits"
            )
        pixels, peak, colours = page.asarray(), (1 << page.bitspersample) - 1, _CHANNELS[model]
        pixels = np.atleast_3d(np.moveaxis(pixels, 0, 2) if page.axes[0] == "S" else pixels)
        if pixels.shape[2] < colours or page.tags.valueof("InkSet", 1) != 1:
            raise NotImplementedError(f"{model} with {pixels.shape[2]} channels of its own")
        extra = page.extrasamples[0] if page.extrasamples else 0
        shown, alpha = pixels[..., :colours], pixels[..., colours : colours + bool(extra)]
        remarks = ["only the first of its pictures was read"] * (len(tiff.pages) > 1)
        orientation = int(page.tags.valueof("Orientation", 1))
        pattern = _cfa_pattern(page, path) if model == "CFA" else ""
        levels = _stated_levels(page) if pattern else None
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
    # Turning a mosaic would change its pattern.
    image = Decoded(pixels, peak, 1 if pattern else orientation, remarks, pattern, profile)
    return between_levels(image, *levels) if levels else image


def _stated_levels(page: Any) -> tuple[Array, int] | None:
    """The black of each pixel of a block, and white, where a mosaic has DNG's tags for them."""
    black, white = (page.tags.get(name) for name in ("BlackLevel", "WhiteLevel"))
    if black is None and white is None:
        return None
    blacks = np.ravel(0 if black is None else black.value)
    if black is not None and black.dtype.name == "RATIONAL":
        blacks = blacks[::2] / blacks[1::2]
    top = (1 << page.bitspersample) - 1 if white is None else int(np.ravel(white.value)[0])
    if blacks.size not in (1, 4) or blacks.max() >= top:
        raise NotImplementedError(f"the black level {blacks.tolist()} under white at {top}")
    return np.resize(blacks.round().astype(int), (2, 2)), top


def lab_values(samples: Array, *, is_signed: bool) -> Array:
    """L on 0..100, and a and b about 0."""
    span = 1 << 8 * samples.itemsize
    opponents = (samples[..., 1:] ^ span // 2 * is_signed) * np.float32(256 / span) - 128
    return np.dstack([samples[..., 0] * np.float32(100 / (span - 1)), opponents])


def png_depth(path: Path) -> int:
    with path.open("rb") as file:
        return file.read(PNG_DEPTH_AT + 1)[PNG_DEPTH_AT]


def jpeg_depth(data: bytes) -> int:
    """From its first frame header; 8 if none is found."""
    at = 2
    while data[at : at + 1] == b"\xff" and at + 4 < len(data):
        if data[at + 1] in _JPEG_FRAME_HEADERS:
            return data[at + 4]
        at += 2 + int.from_bytes(data[at + 2 : at + 4])
    return 8


def _avif_depth(data: bytes) -> int:
    """The deepest of its AV1 configurations; a thumbnail may have its own."""
    flags = b"".join(re.findall(rb"av1C\x81.(.)", data.partition(b"mdat")[0], re.DOTALL))
    return max((8 + 2 * (flag >> 6 & 1) + 2 * (flag >> 5 & 1) for flag in flags), default=8)


def read_deep(path: Path, image: Any) -> Decoded | None:
    """A 16-bit PNG, or a deep AVIF or PPM, given Pillow's view of its header."""
    if image.format == "PNG" and png_depth(path) == 16:
        import imagecodecs

        orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
        return Decoded(imagecodecs.png_decode(path.read_bytes()), 65535, orientation)
    if image.format == "AVIF" and (depth := _avif_depth(data := path.read_bytes())) > 8:
        import imagecodecs

        orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
        return Decoded(imagecodecs.avif_decode(data, 0), (1 << depth) - 1, orientation)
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
