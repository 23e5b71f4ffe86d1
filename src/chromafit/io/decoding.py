"""An image file as it is: upright, at its own depth, with its transparency and colour space."""

import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from chromafit.common.errors import ChromafitError, describe
from chromafit.io import deep_images
from chromafit.io.atomic import note_reading
from chromafit.io.camera import read_camera
from chromafit.io.colour_spaces import with_colour_space
from chromafit.io.decoded import Decoded
from chromafit.io.dumps import is_dump, read_dump
from chromafit.io.formats import AVIF, CAMERA, JPEG, TIFF, identify
from chromafit.io.metadata import clean_aperture, gain_map_remarks, jpeg_damage_remarks
from chromafit.io.pillow_limits import lifted_limits
from chromafit.io.profiles import from_inks, from_lab
from chromafit.pixels.layout import check_size

_UNKNOWN = "not an image of any known format, or truncated in its first bytes"
_NOT_READ = re.compile(
    r"unsupported|not supported|not implemented|cannot handle|requires the", re.I
)
_NO_MEMORY = re.compile(r"out of memory|insufficient memory|allocate", re.I)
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


def decode_image(path: str | Path) -> Decoded:
    note_reading(path)
    if is_dump(path):
        first, *more = islice(read_dump(path), 2)
        return first._replace(remarks=["only the first of its pictures was read"] * len(more))
    with explained(path):
        return _upright(_decode(Path(path)))


def from_pillow(image: Image.Image) -> Decoded:
    """A caller's own image, read as its file would be."""
    with explained_as("the image"):
        return _upright(_described(_by_pillow(image, "the image"), image, b""))


def _upright(image: Decoded) -> Decoded:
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
        except UnidentifiedImageError as error:
            cause = format and f"its {format.name} header is damaged, or of a kind that is not read"
            raise ChromafitError(f"{path}: {cause or _UNKNOWN}") from error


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
    if isinstance(error, MemoryError) or _NO_MEMORY.search(str(error)):
        return describe(MemoryError())
    if isinstance(error, NotImplementedError) or _NOT_READ.search(str(error)):
        return f"it is of a kind that is not read ({error}); convert it to PNG first"
    return getattr(error, "strerror", None) or f"the image is truncated or damaged ({error})"


def _decode(path: Path) -> Decoded:
    format = identify(path)
    if format == CAMERA or (format == TIFF and deep_images.is_camera_tiff(path)):
        return read_camera(path)
    if format == TIFF and (tiff := deep_images.read_tiff(path)):
        with suppress(UnidentifiedImageError), Image.open(path) as header:
            return tiff if tiff.pattern else _described(tiff, header, b"")
        return tiff
    data = path.read_bytes() if format else b""
    if format == JPEG and (bits := deep_images.jpeg_depth(data)) != 8:
        raise ChromafitError(
            f"{path}: it is a {bits}-bit JPEG, which is not read; convert it to PNG"
        )
    # Given a name, Pillow maps an uncompressed file into memory, and mixes up a turned one's rows.
    with path.open("rb") as file, _opened(file, data) as image:
        check_size(*image.size, path)
        several = getattr(image, "n_frames", 1) > 1 and image.format != "MPO"
        decoded = (format and deep_images.read_deep(path, image)) or _by_pillow(image, path, data)
        remarks = ["only the first of its pictures was read"] * several + [*decoded.remarks]
        remarks += gain_map_remarks(data, format.name if format else "")
        remarks += jpeg_damage_remarks(data, path) if format == JPEG else []
        pixels = clean_aperture(decoded.pixels, data) if format == AVIF else decoded.pixels
        return _described(decoded._replace(pixels=pixels, remarks=remarks), image, data)


def _opened(file: IO[bytes], data: bytes) -> Image.Image:
    try:
        return Image.open(file)
    except OSError as error:
        if "bitfields" not in str(error):
            raise
    import imagecodecs  # which reads a BMP with any masks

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
    orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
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
    return Decoded(
        np.array(image.convert(mode + "A" * image.has_transparency_data)), 255, orientation
    )
