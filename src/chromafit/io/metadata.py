"""What Pillow passes over in a file: a crop, a gain map, and damage that libjpeg only warns of."""

import re
import struct
from contextlib import suppress

from PIL import ExifTags, Image

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError

_GAIN_MAPS = {
    "JPEG": rb"ns\.adobe\.com/hdr-gain-map|HDRGainMapVersion|urn:iso:std:iso:ts:21496",
    "AVIF": rb"infe[\2\3].{7,9}tmap|aux:hdrgainmap",
    "PNG": rb"\0\0..gmAP\0\0",
}
_FRAME_HEADERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
DCT_PROCESSES, _LOSSLESS = (0xC0, 0xC1, 0xC2, 0xC9, 0xCA), 0xC3
_LOST_DATA = "premature end", "bad huffman", "bad arithmetic", "instead of rst"
_HARMLESS = "unknown jfif revision", "invalid sos parameters"


def orientation_of(image: Image.Image) -> int:
    """EXIF's number for how it is turned; 1 if its metadata cannot be read."""
    with suppress(Exception):
        return int(image.getexif()[ExifTags.Base.Orientation])
    return 1


def jpeg_process(data: bytes) -> int:
    """The marker of its frame header. It is an error if that states what we do not read."""
    at = 2
    while data[at : at + 1] == b"\xff" and at + 4 < len(data):
        if (marker := data[at + 1]) in _FRAME_HEADERS:
            if data[at + 4] != 8:
                raise NotImplementedError(f"a {data[at + 4]}-bit JPEG")
            if marker not in (*DCT_PROCESSES, _LOSSLESS):
                raise NotImplementedError("a hierarchical or arithmetic lossless JPEG")
            return marker
        at += 1 if marker == 0xFF else 2 + int.from_bytes(data[at + 2 : at + 4])
    return 0


def gain_map_remarks(data: bytes, format: str) -> list[str]:
    found = format in _GAIN_MAPS and re.search(_GAIN_MAPS[format], data, re.DOTALL)
    return ["its HDR gain map is dropped, which leaves the ordinary picture"] if found else []


def jpeg_damage_remarks(data: bytes, name: object) -> list[str]:
    """libjpeg fills in whatever it cannot decode. A strict decode, at 1/8 size, tells.

    The file must be of one of the `DCT_PROCESSES`: scaling any other crashes the library.
    """
    import simplejpeg

    try:
        simplejpeg.decode_jpeg(data, "GRAY", min_height=1, min_width=1, strict=True)
    except ValueError as error:
        said = str(error).lower()
        if any(words in said for words in _LOST_DATA):
            raise ChromafitError(f"{name}: the image is damaged ({error})") from error
        if "corrupt" in said and not any(words in said for words in _HARMLESS):
            return [f"it may be damaged ({error}); look at the result"]
    return []


def clean_aperture(pixels: Array, data: bytes) -> Array:
    """An AVIF picture within its `clap` box, which comes before any turn."""
    if not (box := re.search(rb"\0\0\0\x28clap(.{32})", data.partition(b"mdat")[0], re.DOTALL)):
        return pixels
    numbers = struct.unpack(">IIIIiIiI", box[1])
    if all(numbers[1::2]):
        width, height, right, down = (
            a / b for a, b in zip(numbers[::2], numbers[1::2], strict=True)
        )
        top, left = (len(pixels) - height) / 2 + down, (pixels.shape[1] - width) / 2 + right
        cropped = pixels[round(top) :, round(left) :][: round(height), : round(width)]
        if min(top, left) >= 0 and cropped.size and cropped.shape[:2] == (height, width):
            return cropped
    raise ValueError("its crop does not lie within the picture")
