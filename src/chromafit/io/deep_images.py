"""Readers for the files whose low bits Pillow would drop, or that it cannot open."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import ExifTags

from chromafit.arrays import Array
from chromafit.errors import ChromafitError
from chromafit.layout import check_size

_PNG_DEPTH_AT = 24


class Decoded(NamedTuple):
    pixels: Array  # grey or RGB; with two or four channels, the last is alpha
    peak: int
    orientation: int = 1
    remarks: Sequence[str] = ()


def is_tiff(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) in (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")


def _open_tiff(path: Path) -> Any:
    import tifffile

    logging.getLogger("tifffile").addHandler(logging.NullHandler())  # errors are raised as well
    return tifffile.TiffFile(path)


def tiff_size(path: Path) -> tuple[int, int]:
    with _open_tiff(path) as tiff:
        return tiff.pages.first.imagewidth, tiff.pages.first.imagelength


def read_tiff(path: Path) -> Decoded | None:
    """Grey and RGB files. The rest (palette, CMYK, YCbCr) is left to Pillow."""
    with _open_tiff(path) as tiff:
        page = tiff.pages.first
        check_size(page.imagewidth, page.imagelength, path)
        ends = map(sum, zip(page.dataoffsets, page.databytecounts, strict=True))
        if max(ends) > tiff.filehandle.size:
            raise ChromafitError(f"{path}: the image is truncated")
        model = page.photometric.name
        if model not in ("MINISBLACK", "MINISWHITE", "RGB") or page.dtype.kind == "b":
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
    return Decoded(pixels[..., 0] if pixels.shape[2] == 1 else pixels, peak, orientation, remarks)


def read_deep(path: Path, image: Any) -> Decoded | None:
    """A 16-bit PNG or a deep PPM, given Pillow's view of its header."""
    if image.format == "PNG":
        with path.open("rb") as file:
            if file.read(_PNG_DEPTH_AT + 1)[_PNG_DEPTH_AT] != 16:
                return None
        import imagecodecs

        orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
        return Decoded(imagecodecs.png_decode(path.read_bytes()), 65535, orientation)
    if image.format == "PPM" and image.mode == "RGB":
        decoder, _, offset, arguments = image.tile[0]
        if decoder.startswith("ppm") and arguments[-1] > 255:
            body, count = path.read_bytes()[offset:], 3 * image.width * image.height
            if decoder == "ppm":
                samples = np.frombuffer(body, ">u2", count)
            else:
                words = (w for line in body.splitlines() for w in line.partition(b"#")[0].split())
                samples = np.fromiter(map(int, words), np.uint16, count)
            pixels = samples.astype(np.uint16).reshape(image.height, image.width, 3)
            return Decoded(pixels, arguments[-1])
    return None
