"""An image file as it is: upright, at its own depth, with its transparency and colour profile."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, UnidentifiedImageError

from chromafit.errors import ChromafitError
from chromafit.io import deep_images
from chromafit.io.atomic import note_reading
from chromafit.io.camera import read_camera
from chromafit.io.deep_images import Decoded
from chromafit.io.formats import CAMERA, TIFF, identify
from chromafit.layout import check_size

_UNKNOWN = "not an image of any known format, or truncated in its first bytes"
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
    with explained(path):
        decoded = _decode(Path(path))
    transpose, flip_rows, flip_columns = _TURNS.get(decoded.orientation, (False,) * 3)
    pixels = decoded.pixels.swapaxes(0, 1) if transpose else decoded.pixels
    pixels = np.ascontiguousarray(pixels[:: -1 if flip_rows else 1, :: -1 if flip_columns else 1])
    return decoded._replace(pixels=pixels, orientation=1)


@contextmanager
def explained(path: str | Path) -> Iterator[None]:
    """Turn whatever a decoder raises into one line that names the file."""
    own_limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None  # `check_size` is our limit
    format = None
    try:
        if Path(path).is_file() and Path(path).stat().st_size == 0:
            raise ChromafitError(f"{path}: the file is empty")
        if (format := identify(path)) and format.advice:
            raise format.refusal(path)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except ChromafitError:
        raise
    except UnidentifiedImageError as error:
        cause = f"its {format.name} header is damaged" if format else _UNKNOWN
        raise ChromafitError(f"{path}: {cause}") from error
    except Exception as error:
        cause = getattr(error, "strerror", None) or f"the image is truncated or damaged ({error})"
        raise ChromafitError(f"{path}: {cause}") from error
    finally:
        Image.MAX_IMAGE_PIXELS = own_limit


def _decode(path: Path) -> Decoded:
    format = identify(path)
    if format == CAMERA or (format == TIFF and deep_images.is_camera_tiff(path)):
        return read_camera(path)
    if format == TIFF and (tiff := deep_images.read_tiff(path)):
        return tiff
    # Given a name, Pillow maps an uncompressed file into memory, and mixes up a turned one's rows.
    with path.open("rb") as file, Image.open(file) as image:
        check_size(*image.size, path)
        several = getattr(image, "n_frames", 1) > 1 and image.format != "MPO"
        decoded = (format and deep_images.read_deep(path, image)) or _by_pillow(image, path)
        return decoded._replace(
            remarks=["only the first of its pictures was read"] * several + [*decoded.remarks],
            profile=b"" if image.mode == "CMYK" else image.info.get("icc_profile") or b"",
            code_points=format and deep_images.code_points(path, format.name),
        )


def _by_pillow(image: Image.Image, path: Path) -> Decoded:
    image.load()
    if image.mode == "F":
        raise ChromafitError(f"{path}: float samples have no stated range; save 8 or 16 bits")
    orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
    if image.mode.startswith("I"):
        return Decoded(np.asarray(image).astype(np.uint16), 65535, orientation)
    if image.format == "PNG" and image.mode == "L" and image.has_transparency_data:
        # Pillow stretches 2- and 4-bit grey to 8 bits, but not the value that is transparent.
        peak, clear = (1 << deep_images.png_depth(path)) - 1, image.info["transparency"]
        image.info["transparency"] = clear * 255 // peak if clear <= peak else clear
    remarks = ["CMYK was converted to RGB without a colour profile"] * (image.mode == "CMYK")
    mode = "L" if image.mode in ("1", "L", "LA") else "RGB"
    converted = image.convert(mode + "A" * image.has_transparency_data)
    return Decoded(np.array(converted), 255, orientation, remarks)
