"""An image file as it is: upright, at its own depth, with its transparency and colour space."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from chromafit.common.errors import ChromafitError, describe
from chromafit.io import deep_images
from chromafit.io.camera import read_camera
from chromafit.io.colour_spaces import with_colour_space
from chromafit.io.decoded import FIRST_ONLY, Decoded
from chromafit.io.exr import read_exr
from chromafit.io.formats import AVIF, CAMERA, EXR, JPEG, TIFF, identify
from chromafit.io.metadata import (
    DCT_PROCESSES,
    clean_aperture,
    gain_map_remarks,
    jpeg_damage_remarks,
    jpeg_process,
    orientation_of,
)
from chromafit.io.pillow_limits import lifted_limits
from chromafit.io.profiles import from_inks, from_lab
from chromafit.io.raw import RawFile, RawOptions
from chromafit.io.raw_names import is_dump
from chromafit.io.truncation import is_cut_short
from chromafit.pixels.layout import check_size

_UNKNOWN = "it is not an image of any known format"
_BMP_BITS_AT = 28
_TALKATIVE = "imagecodecs", "tifffile"  # their errors are raised as well
# EXIF orientation -> (transpose, then flip the rows, then flip the columns)
_TURNS = {
    2: (False, False, True),
    3: (False, True, True),
    4: (False, True, False),
    5: (True, False, False),
    6: (True, False, True),
    7: (True, True, True),
    8: (True, True, False),
}


def decode_image(path: str | Path, nits: float | None = None) -> Decoded:
    """Read an image file. `nits` is the cd/m2 that 1.0 stands for, if it is linear."""
    if is_dump(path):
        return _first_of_dump(path)
    with explained(path):
        image = read_exr(Path(path), nits) if identify(path) == EXR else _decode(Path(path))
    return image if image.pattern else upright(image)  # turning a mosaic would change its pattern


def _first_of_dump(path: str | Path) -> Decoded:
    raw = RawFile(path, RawOptions())
    assert raw.layout and raw.count
    with open(path, "rb") as stream:
        (pixels,) = next(raw.read_planes(stream, raw.layout))
    remarks = [FIRST_ONLY] if raw.count > 1 else []
    return Decoded(pixels, 2**raw.layout.depth - 1, 1, remarks, raw.layout.pattern)


def from_pillow(image: Image.Image) -> Decoded:
    """A caller's own image, read as its file would be."""
    with explained_as("the image"):
        return upright(_described(_by_pillow(image, "the image"), image, b""))


def upright(image: Decoded) -> Decoded:
    transpose, flip_rows, flip_columns = _TURNS.get(image.orientation, (False,) * 3)
    pixels = image.pixels.swapaxes(0, 1) if transpose else image.pixels
    pixels = np.ascontiguousarray(pixels[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1])
    dpi = image.dpi[::-1] if image.dpi and transpose else image.dpi
    return image._replace(pixels=pixels, orientation=1, dpi=dpi)


@contextmanager
def explained(path: str | Path) -> Iterator[None]:
    """Turn whatever a decoder raises into one line that names the file."""
    with explained_as(path):
        if Path(path).is_file() and Path(path).stat().st_size == 0:
            raise ChromafitError(f"{path}: the file is empty")
        if (format := identify(path)) and format.advice:
            raise format.refusal(path)
        try:
            yield
        except ChromafitError:
            raise
        except (OSError, ValueError, RuntimeError, SyntaxError) as error:
            if is_cut_short(str(path)):
                raise ChromafitError(f"{path}: the image is truncated") from error
            if isinstance(error, UnidentifiedImageError):
                cause = f"its {format.name} header cannot be read" if format else _UNKNOWN
                raise ChromafitError(f"{path}: {cause}") from error
            raise


@contextmanager
def explained_as(name: object) -> Iterator[None]:
    def mute(_: logging.LogRecord) -> bool:
        return False

    for library in _TALKATIVE:
        logging.getLogger(library).addFilter(mute)
    try:
        with lifted_limits(), warnings.catch_warnings():  # `check_size` is our limit
            warnings.simplefilter("ignore")
            yield
    except ChromafitError:
        raise
    except Exception as error:
        raise ChromafitError(f"{name}: {_cause(error)}") from error
    finally:
        for library in _TALKATIVE:
            logging.getLogger(library).removeFilter(mute)


def _cause(error: Exception) -> str:
    """A library's failure does not tell damage from a kind of file that it lacks."""
    if isinstance(error, NotImplementedError):
        return f"it is of a kind that is not supported ({error}); convert it to PNG first"
    if isinstance(error, MemoryError):
        return describe(error)
    return (
        getattr(error, "strerror", None) or f"it cannot be decoded, or is not supported ({error})"
    )


def _decode(path: Path) -> Decoded:
    format = identify(path)
    if format == CAMERA:
        return read_camera(path)
    if format == TIFF and (tiff := deep_images.read_tiff(path)):
        if not tiff.pattern:
            with suppress(UnidentifiedImageError), Image.open(path) as header:
                return _described(tiff, header, b"")
        return tiff
    data = path.read_bytes() if format else b""
    can_be_checked = format == JPEG and jpeg_process(data) in DCT_PROCESSES
    # Given a name, Pillow maps an uncompressed file into memory, and mixes up a turned one's rows.
    with path.open("rb") as file, _opened(file, data) as image:
        check_size(*image.size, path)
        several = getattr(image, "n_frames", 1) > 1 and image.format != "MPO"
        decoded = (format and deep_images.read_deep(path, image)) or _by_pillow(image, path, data)
        remarks = [FIRST_ONLY, *decoded.remarks] if several else [*decoded.remarks]
        remarks += gain_map_remarks(data, format.name if format else "")
        remarks += jpeg_damage_remarks(data, path) if can_be_checked else []
        pixels = clean_aperture(decoded.pixels, data) if format == AVIF else decoded.pixels
        return _described(decoded._replace(pixels=pixels, remarks=remarks), image, data)


def _opened(file: IO[bytes], data: bytes) -> Image.Image:
    try:
        return Image.open(file)
    except OSError as error:
        if "bitfields" not in str(error):
            raise
    if data[_BMP_BITS_AT] != 16:
        raise NotImplementedError("a BMP with unusual bit fields")
    import imagecodecs  # which takes 16-bit pixels with any masks, and wider ones wrongly

    return Image.fromarray(imagecodecs.bmp_decode(data))


def _described(image: Decoded, header: Image.Image, data: bytes) -> Decoded:
    return with_colour_space(image, header, data)._replace(dpi=_dpi(header))


def _dpi(header: Image.Image) -> tuple[float, float] | None:
    with suppress(Exception):  # as it is no loss if these are damaged
        exif, tag = header.getexif(), ExifTags.Base
        if tag.XResolution in exif and header.info.get("jfif_unit") not in (1, 2):
            inch = {2: 1, 3: 2.54}[exif.get(tag.ResolutionUnit, 2)]
            across, down = inch * exif[tag.XResolution], inch * exif[tag.YResolution]
        else:
            across, down = header.info["dpi"]
        if 1 < min(across, down) <= max(across, down) < 65535:
            return round(float(across), 1), round(float(down), 1)
    return None


def _by_pillow(image: Image.Image, name: object, data: bytes = b"") -> Decoded:
    image.load()
    if image.mode == "F":
        raise ChromafitError(f"{name}: float samples have no stated range; save 8 or 16 bits")
    orientation = orientation_of(image)
    if image.mode.startswith("I"):
        if (samples := np.asarray(image)).min() < 0 or samples.max() > 65535:
            raise ChromafitError(f"{name}: 32-bit samples have no stated range; save 8 or 16 bits")
        return Decoded(samples.astype(np.uint16), 65535, orientation)
    if image.mode == "CMYK":
        rgb, remark = from_inks(np.asarray(image), 255, image.info.get("icc_profile") or b"")
        return Decoded(rgb, 255, orientation, [remark])
    if image.mode == "LAB":
        rgb, remark = from_lab(deep_images.lab_values(np.asarray(image), is_signed=True), 255)
        return Decoded(rgb, 255, orientation, [remark])
    if data and image.format == "PNG" and image.mode == "L" and image.has_transparency_data:
        # Pillow stretches 2- and 4-bit grey to 8 bits, but not the value that is transparent.
        peak, clear = (1 << data[deep_images.PNG_DEPTH_AT]) - 1, image.info["transparency"]
        image.info["transparency"] = clear * 255 // peak if clear <= peak else clear
    mode = "L" if image.mode in ("1", "L", "LA", "La") else "RGB"
    mode += "A" if image.has_transparency_data else ""
    return Decoded(np.array(image.convert(mode)), 255, orientation)
