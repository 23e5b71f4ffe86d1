"""Image files as upright grey or RGB arrays."""

import zlib
from pathlib import Path
from typing import Any

import numpy as np

from chromafit.common.arrays import Array, rescaled
from chromafit.common.errors import ChromafitError, notify
from chromafit.io.atomic import atomic_writer
from chromafit.io.decoded import BT2020_PRIMARIES, HDR_CODES, Decoded
from chromafit.io.decoding import decode_image
from chromafit.io.formats import IMAGE_SUFFIXES
from chromafit.io.levels import check_white_is_known, with_levels
from chromafit.io.profiles import in_srgb, other_colour_space
from chromafit.io.transparency import flattened

DEEP_SUFFIXES = frozenset({".png", ".tif", ".tiff", ".ppm", ".pgm", ".pnm"})
_PNG_HEAD = 33  # bytes: the signature and the chunk IHDR
_JPEG = {"quality": 95, "subsampling": 0}
_SAVE_OPTIONS: dict[str, Any] = {".jpg": _JPEG, ".jpeg": _JPEG, ".webp": {"lossless": True}}


def read_image(
    path: str | Path,
    *,
    keep_depth: bool = False,
    white_level: int | None = None,
    black_level: int | None = None,
) -> Array:
    """Read an image file, turned upright.

    Transparency is laid over white, and CMYK and Lab become sRGB, each with a notice.

    Args:
        path: A PNG, TIFF, PPM, BMP, WebP, JPEG, AVIF or GIF file, or a camera's raw file.
        keep_depth: Give uint16 on 0..65535 if the file has more than 8 bits.
        white_level: The value of white in a deep file that does not use its whole range.
        black_level: The value of black in a mosaic whose file states none.

    Returns:
        HxWx3 RGB, or HxW for grey or a mosaic. It is uint8, unless `keep_depth` applies.

    Example:
        >>> chromafit.write_image("deep.png", np.full((2, 4), 65535, np.uint16))
        >>> chromafit.read_image("deep.png", keep_depth=True).max().item()
        65535
    """
    image = load_image(path, white_level, black_level)
    if not (keep_depth or black_level):
        check_white_is_known(image, white_level, path)
    return at_peak(image, 65535 if keep_depth else 255, path)[0]


def load_image(
    path: str | Path,
    white_level: int | None = None,
    black_level: int | None = None,
    nits: float | None = None,
) -> Decoded:
    """An image at its own depth, between these levels and without alpha."""
    return as_shown(with_levels(decode_image(path, nits), black_level, white_level, path), path)


def as_shown(image: Decoded, name: object, *, as_srgb: bool = False) -> Decoded:
    """The image without alpha, with a notice of all that is dropped."""
    for remark in image.remarks:
        notify(f"{name}: {remark}")
    if as_srgb and (space := other_colour_space(image)):
        image = in_srgb(image)
        if not other_colour_space(image):
            notify(f"{name}: its colours ({space}) were converted to sRGB")
    if (space := other_colour_space(image)) and (not image.transfer or image.has_other_primaries):
        notify(f"{name}: its colour profile ({space}) is dropped; `chromafit encode` keeps it")
    return image._replace(pixels=flattened(image.pixels, image.peak, name))


def at_peak(image: Decoded, deep_peak: int, path: str | Path) -> tuple[Array, int]:
    """8-bit pixels as they are, and deeper ones on 0..`deep_peak`; with the peak that they have."""
    peak = deep_peak if image.peak > 255 else 255
    if image.peak.bit_length() > peak.bit_length():
        bits = image.peak.bit_length(), peak.bit_length()
        notify(f"{path}: {bits[0]}-bit samples were scaled to {bits[1]} bits")
    return rescaled(image.pixels, image.peak, peak), peak


def encode_image(pixels: Array, suffix: str = ".png") -> bytes:
    suffix = suffix.lower()
    if suffix not in IMAGE_SUFFIXES - {".gif"}:
        raise ChromafitError(f"cannot write '{suffix}' images: use .png, .tif, .ppm, .bmp or .webp")
    is_deep = pixels.dtype == np.uint16 and suffix in DEEP_SUFFIXES
    if pixels.dtype != np.uint8 and not is_deep:
        raise ChromafitError(
            f"a {suffix} image cannot hold {pixels.dtype}; .png, .tif and .ppm take uint8 or uint16"
        )
    # imageio would drop the low bits of a colour PNG or PPM.
    if is_deep and suffix == ".png":
        import imagecodecs

        return bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels)))
    if is_deep and not suffix.startswith(".tif"):
        header = f"P{pixels.ndim + 3}\n{pixels.shape[1]} {pixels.shape[0]}\n65535\n"
        return header.encode() + pixels.astype(">u2").tobytes()
    import imageio.v3

    if suffix in (".jpg", ".jpeg"):
        notify("JPEG is lossy; write .png to keep the exact pixels")
    options = {"plugin": "pillow", "is_batch": False, **_SAVE_OPTIONS.get(suffix, {})}
    if is_deep:
        options = {"plugin": "tifffile", "photometric": "rgb" if pixels.ndim == 3 else "minisblack"}
    return bytes(imageio.v3.imwrite("<bytes>", pixels, extension=suffix, **options))


def encode_png(pixels: Array, transfer: str) -> bytes:
    """A PNG file. If the transfer is PQ or HLG, it is tagged so, with BT.2020's primaries."""
    data = encode_image(pixels)
    if transfer not in HDR_CODES:
        return data
    chunk = b"cICP" + bytes([BT2020_PRIMARIES, HDR_CODES[transfer], 0, 1])  # RGB, in full range
    tag = (4).to_bytes(4) + chunk + zlib.crc32(chunk).to_bytes(4)
    return data[:_PNG_HEAD] + tag + data[_PNG_HEAD:]


def write_image(path: str | Path, pixels: Array) -> None:
    """Write an image file. An existing file is replaced only by a whole one.

    Args:
        path: Its suffix names the format: .png, .tif, .ppm, .bmp, .webp (lossless) or .jpg.
        pixels: HxWx3 RGB or HxW grey, as uint8. PNG, TIFF and PPM take uint16 too.

    Example:
        >>> chromafit.write_image("red.png", np.full((2, 4, 3), (255, 0, 0), np.uint8))
        >>> chromafit.read_image("red.png")[0, 0].tolist()
        [255, 0, 0]
    """
    data = encode_image(pixels, Path(path).suffix)
    with atomic_writer(path) as file:
        file.write(data)
