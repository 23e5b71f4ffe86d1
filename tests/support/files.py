"""Files of the kinds that cameras and other programs write."""

import struct
import zlib

import numpy as np
import tifffile
from PIL import ImageCms

RGGB = [(33421, "H", 2, (2, 2), True), (33422, "B", 4, (0, 1, 1, 2), True)]


def cfa_tags(pattern):
    return [RGGB[0], (33422, "B", 4, tuple(map("RGB".index, pattern)), True)]


def mipi(mosaic, bits):
    """Packed sample by sample, as the specification words it."""
    count, low, data = 2 if bits == 12 else 4, bits - 8, bytearray()
    for group in mosaic.reshape(-1, count).tolist():
        rest = sum((sample % 2**low) << low * at for at, sample in enumerate(group))
        data += bytes(sample >> low for sample in group) + rest.to_bytes(count * low // 8, "little")
    return bytes(data)


def write_dng(path, mosaic, black, white, pattern="RGGB", margins=(0, 0), orientation=1):
    """A mosaic behind a small preview. The `margins` above it and to its left are not active.

    `black` is a number, or tags. A path that ends in .tif gets a plain CFA TIFF with the same tags.
    """
    identity = [value for n in range(9) for value in (int(n % 4 == 0), 1)]
    turned = [(274, "H", 1, orientation, True)]
    camera = [(50706, "B", 4, (1, 4, 0, 0), True), (50721, "2i", 9, identity, True), *turned]
    camera += [(271, "s", 0, "Made-up", True), (272, "s", 0, "Camera", True)]
    levels = [*black] if isinstance(black, list) else [(50714, "H", 1, black, True)]
    mosaic = np.pad(mosaic, [(margins[0], 0), (margins[1], 0)])
    levels += [(50717, "H", 1, white, True), *cfa_tags(pattern)]
    levels += [(50829, "H", 4, (*margins, *mosaic.shape), True)]
    if path.suffix == ".tif":
        return tifffile.imwrite(path, mosaic, photometric="CFA", extratags=levels + turned)
    with tifffile.TiffWriter(path) as tiff:
        preview = np.zeros((16, 24, 3), np.uint8)
        tiff.write(preview, subfiletype=1, subifds=1, extratags=camera, metadata=None)
        tiff.write(mosaic, photometric="CFA", subfiletype=0, extratags=levels, metadata=None)


def png(width, depth, colour_type, row, **chunks):
    """Of one row."""
    header = struct.pack(">IIBBBBB", width, 1, depth, colour_type, 0, 0, 0)
    parts = {"IHDR": header, **chunks, "IDAT": zlib.compress(b"\0" + row), "IEND": b""}
    bodies = (name.encode() + data for name, data in parts.items())
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(f">I{len(body)}sI", len(body) - 4, body, zlib.crc32(body)) for body in bodies
    )


def srgb_profile():
    return ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def wide_profile():
    """sRGB's curves, with Display P3's primaries."""
    data = bytearray(srgb_profile())
    primaries = {
        b"rXYZ": (0.5151, 0.2412, -0.0011),
        b"gXYZ": (0.2920, 0.6922, 0.0419),
        b"bXYZ": (0.1571, 0.0666, 0.7841),
    }
    for tag, xyz in primaries.items():
        (offset,) = struct.unpack_from(">I", data, data.index(tag) + 4)
        struct.pack_into(">3i", data, offset + 8, *(round(65536 * value) for value in xyz))
    return bytes(data)
