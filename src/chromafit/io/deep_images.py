"""Readers for the files whose low bits Pillow would drop, or that it cannot open."""

import logging
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import ExifTags

from chromafit.arrays import Array
from chromafit.capture.kinds import PATTERNS
from chromafit.errors import ChromafitError
from chromafit.io.formats import TIFF, identify
from chromafit.layout import check_size

_PNG_DEPTH_AT = 24
_DNG_VERSION = 50706
_CAMERA_MODELS = "CFA", "LINEAR_RAW"
_CAMERA_COMPRESSIONS = 32767, 32769, 32770, 34713, 65000, 65535  # the makers' own


class Decoded(NamedTuple):
    pixels: Array  # grey or RGB; with two or four channels, the last is alpha
    peak: int
    orientation: int = 1
    remarks: Sequence[str] = ()
    pattern: str = ""  # if the file says that it is a Bayer mosaic
    profile: bytes = b""  # ICC
    code_points: tuple[int, int] | None = None  # the primaries and transfer of H.273, if tagged


def is_tiff(path: Path) -> bool:
    return identify(path) == TIFF


def _open_tiff(path: Path) -> Any:
    import tifffile

    logging.getLogger("tifffile").addHandler(logging.NullHandler())  # errors are raised as well
    return tifffile.TiffFile(path)


def tiff_size(path: Path) -> tuple[int, int]:
    with _open_tiff(path) as tiff:
        return tiff.pages.first.imagewidth, tiff.pages.first.imagelength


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
    """Grey, RGB and mosaic files. The rest (palette, CMYK, YCbCr) is left to Pillow."""
    with _open_tiff(path) as tiff:
        page = tiff.pages.first
        check_size(page.imagewidth, page.imagelength, path)
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
        if max(ends) > tiff.filehandle.size:
            raise ChromafitError(f"{path}: the image is truncated")
        model = page.photometric.name
        if model not in ("MINISBLACK", "MINISWHITE", "RGB", "CFA") or page.dtype.kind == "b":
            return None
        if page.dtype.kind != "u" or page.bitspersample > 16:
            raise ChromafitError(
                f"{path}: {page.dtype} samples have no stated range; save 8 or 16 bits"
            )
        pixels, peak = page.asarray(), (1 << page.bitspersample) - 1
        pixels = np.atleast_3d(np.moveaxis(pixels, 0, 2) if page.axes[0] == "S" else pixels)
        colours = 3 if model == "RGB" else 1
        extra = page.extrasamples[0] if page.extrasamples else 0
        shown, alpha = pixels[..., :colours], pixels[..., colours : colours + bool(extra)]
        remarks = ["only the first of its pictures was read"] * (len(tiff.pages) > 1)
        if model == "MINISWHITE":
            shown = peak - shown
        if extra == 1:  # premultiplied, so laying it over white is a sum
            remarks += ["transparent pixels were laid over white"] * bool((alpha < peak).any())
            shown, alpha = np.minimum(shown, alpha) + (peak - alpha), alpha[..., :0]
        pixels = np.dstack([shown, alpha])
        orientation = int(page.tags.valueof("Orientation", 1))
        pattern = _cfa_pattern(page, path) if model == "CFA" else ""
        profile = bytes(page.tags.valueof("InterColorProfile", b""))
    pixels = pixels[..., 0] if pixels.shape[2] == 1 else pixels
    # Turning a mosaic would change its pattern.
    return Decoded(pixels, peak, 1 if pattern else orientation, remarks, pattern, profile)


def png_depth(path: Path) -> int:
    with path.open("rb") as file:
        return file.read(_PNG_DEPTH_AT + 1)[_PNG_DEPTH_AT]


def code_points(path: Path, format: str) -> tuple[int, int] | None:
    """The primaries and transfer that a PNG or AVIF file is tagged with."""
    tags = {"PNG": (rb"\0\0\0\x04cICP(.)(.)", b"IDAT"), "AVIF": (rb"colrnclx\0(.)\0(.)", b"mdat")}
    if format not in tags:
        return None
    sign, body = tags[format]
    found = re.search(sign, path.read_bytes().partition(body)[0], re.DOTALL)
    return (found[1][0], found[2][0]) if found else None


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
