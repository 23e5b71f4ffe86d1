"""Image files as upright grey or RGB arrays."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from chromafit.arrays import Array, quantise
from chromafit.errors import ChromafitError, notify
from chromafit.io.atomic import atomic_writer
from chromafit.io.deep_images import Decoded, is_tiff, read_deep, read_tiff, tiff_size
from chromafit.layout import check_size

IMAGE_SUFFIXES = frozenset(
    {".png", ".tif", ".tiff", ".ppm", ".pgm", ".pnm", ".bmp", ".webp", ".jpg", ".jpeg", ".gif"}
)
_SAVE_OPTIONS: dict[str, dict[str, int]] = {
    "JPEG": {"quality": 95, "subsampling": 0},
    "WEBP": {"lossless": True},
}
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


def read_image(path: str | Path, *, keep_depth: bool = False) -> Array:
    """HxWx3 RGB, or HxW for one plane, as uint8. With `keep_depth`, a deeper file gives uint16.

    Transparency is laid over white, and CMYK is converted without a profile, each with a notice.
    """
    with _explained(path):
        decoded = _decode(Path(path))
    for remark in decoded.remarks:
        notify(f"{path}: {remark}")
    pixels, peak = _flattened(decoded.pixels, decoded.peak, path), decoded.peak
    wanted = 65535 if keep_depth and peak > 255 else 255
    if peak != wanted:
        pixels = quantise(pixels * (wanted / peak), wanted)
    if peak > wanted:
        notify(f"{path}: {peak.bit_length()}-bit samples were scaled to 8 bits")
    transpose, flip_rows, flip_columns = _TURNS.get(decoded.orientation, (False,) * 3)
    pixels = pixels.swapaxes(0, 1) if transpose else pixels
    return np.ascontiguousarray(pixels[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1])


def pixel_count(path: str | Path) -> int:
    """From the header alone."""
    with _explained(path):
        if is_tiff(Path(path)):
            width, height = tiff_size(Path(path))
        else:
            with Image.open(path) as image:
                width, height = image.size
        check_size(width, height, path)
    return width * height


@contextmanager
def _explained(path: str | Path) -> Iterator[None]:
    """Turn whatever a decoder raises into one line that names the file."""
    own_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None  # `check_size` is our limit
    try:
        if Path(path).is_file() and Path(path).stat().st_size == 0:
            raise ChromafitError(f"{path}: the file is empty")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except ChromafitError:
        raise
    except UnidentifiedImageError as error:
        raise ChromafitError(f"{path}: not an image, or its header is damaged") from error
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"the image is truncated or damaged ({error})"
        raise ChromafitError(f"{path}: {cause}") from error
    finally:
        Image.MAX_IMAGE_PIXELS = own_limit


def _decode(path: Path) -> Decoded:
    if is_tiff(path) and (tiff := read_tiff(path)):
        return tiff
    with Image.open(path) as image:
        check_size(*image.size, path)
        if deep := read_deep(path, image):
            return deep
        remarks = []
        if getattr(image, "n_frames", 1) > 1 and image.format != "MPO":
            remarks.append("only the first of its pictures was read")
        image.load()
        if image.mode == "F":
            raise ChromafitError(f"{path}: float samples have no stated range; save 8 or 16 bits")
        orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
        if image.mode.startswith("I"):
            return Decoded(np.asarray(image).astype(np.uint16), 65535, orientation, remarks)
        if image.mode == "CMYK":
            remarks.append("CMYK was converted to RGB without a colour profile")
        mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
        converted = image.convert(mode + "A" * image.has_transparency_data)
        return Decoded(np.array(converted), 255, orientation, remarks)


def _flattened(pixels: Array, peak: int, path: str | Path) -> Array:
    if pixels.ndim == 2 or pixels.shape[2] == 3:
        return pixels
    colours, alpha = pixels[..., :-1], pixels[..., -1:]
    if (alpha < peak).any():
        notify(f"{path}: transparent pixels were laid over white")
        colours = quantise(peak + (colours.astype(np.float64) - peak) * (alpha / peak), peak)
    return colours[..., 0] if colours.shape[2] == 1 else colours


def encode_image(pixels: Array, suffix: str = ".png") -> bytes:
    if suffix.lower() not in IMAGE_SUFFIXES - {".gif"}:
        raise ChromafitError(f"cannot write '{suffix}' images: use .png, .tif, .ppm, .bmp or .webp")
    if pixels.dtype != np.uint8:
        raise ChromafitError(f"only uint8 images can be written, not {pixels.dtype}")
    format = Image.registered_extensions()[suffix.lower()] if suffix != ".png" else "PNG"
    if format == "JPEG":
        notify("JPEG is lossy; write .png to keep the exact pixels")
    buffer = io.BytesIO()
    Image.fromarray(pixels).save(buffer, format, **_SAVE_OPTIONS.get(format, {}))
    return buffer.getvalue()


def write_image(path: str | Path, pixels: Array) -> None:
    """In the format that the suffix names. An existing file is replaced only by a whole one."""
    data = encode_image(pixels, Path(path).suffix)
    with atomic_writer(path) as file:
        file.write(data)
