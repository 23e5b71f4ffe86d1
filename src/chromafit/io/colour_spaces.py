"""The one place that decides which colour space an image file is in.

However the file says so, the answer is an ICC profile, or H.273's numbers for HDR. With neither, it
is sRGB.
"""

import re
import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from PIL import ExifTags, Image

from chromafit.common.arrays import Array, quantise
from chromafit.io.decoded import HDR_CODES, Decoded, split_alpha
from chromafit.io.profiles import is_srgb, made_profile, model_of

_D65, _ILLUMINANT_C = (0.3127, 0.329), (0.31, 0.316)
_SRGB = (*_D65, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
_ADOBE_RGB, _ADOBE_GAMMA = (*_D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06), 563 / 256
_P3 = 0.68, 0.32, 0.265, 0.69, 0.15, 0.06
# By their numbers in H.273. None is sRGB's curve, with which viewers show BT.709's too.
_PRIMARIES = {
    **dict.fromkeys((1, 2), _SRGB),
    4: (*_ILLUMINANT_C, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),
    5: (*_D65, 0.64, 0.33, 0.29, 0.6, 0.15, 0.06),
    **dict.fromkeys((6, 7), (*_D65, 0.63, 0.34, 0.31, 0.595, 0.155, 0.07)),
    9: (*_D65, 0.708, 0.292, 0.17, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, *_P3),
    12: (*_D65, *_P3),
    22: (*_D65, 0.63, 0.34, 0.295, 0.605, 0.155, 0.077),
}
_GAMMAS = {**dict.fromkeys((1, 2, 6, 13, 14, 15)), 4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}
_TAGS = {"PNG": (rb"\0\0\0\x04cICP(.)(.)", b"IDAT"), "AVIF": (rb"colrnclx\0(.)\0(.)", b"mdat")}
_NARROW = rb"\0\0\0\x04cICP...\0"
_BMP_HEADER, _BMP_V4, _BMP_V5 = 14, 108, 124  # where it starts, and the sizes that state colours


class _Statement(NamedTuple):
    name: str
    chromaticities: Sequence[float]  # x and y of white, red, green and blue
    tones: float | Array | None  # a gamma, or a table of light


def tagged_code_points(data: bytes, format: str) -> tuple[int, int] | None:
    """The primaries and transfer that a PNG or AVIF file is tagged with."""
    sign, body = _TAGS.get(format, (b"", b""))
    found = sign and re.search(sign, data.partition(body)[0], re.DOTALL)
    return (found[1][0], found[2][0]) if found else None


def with_colour_space(image: Decoded, header: Image.Image, data: bytes) -> Decoded:
    """The image with its profile or code points, from Pillow's `header` and the file's `data`."""
    points = tagged_code_points(data, header.format or "")
    tagged = _from_code_points(points)
    profile = header.info.get("icc_profile") or image.profile or _bmp_profile(data)
    if header.mode in ("CMYK", "LAB") or model_of(profile) in ("cmyk", "lab"):
        return image._replace(profile=b"")  # it described the inks, which are RGB by now
    comes_first = header.format == "PNG" and points and (tagged or points[1] in HDR_CODES.values())
    if header.format == "PNG" and re.search(_NARROW, data.partition(b"IDAT")[0], re.DOTALL):
        image = _in_full_range(image)
    if profile and not comes_first:
        return image._replace(profile=profile, code_points=points)
    image = image._replace(profile=b"", code_points=points)
    try:
        stated = tagged if points else _from_png(header) or _from_bmp(data) or _from_exif(header)
        profile = _profile(stated) if stated else b""
    except (ArithmeticError, RuntimeError, TypeError, ValueError, struct.error):
        remark = "what it says of its colours is not valid, so it is taken for sRGB"
        return image._replace(remarks=[*image.remarks, remark])
    return image._replace(profile=profile, stated_as=stated.name) if stated and profile else image


def _in_full_range(image: Decoded) -> Decoded:
    (colours, alpha), step = split_alpha(image.pixels), (image.peak + 1) / 256
    full = quantise((colours / step - 16) * (image.peak / 219), image.peak)
    remarks = [*image.remarks, "its narrow range was stretched to the full one"]
    return image._replace(
        pixels=full if alpha is None else np.dstack([full, alpha]), remarks=remarks
    )


def _profile(stated: _Statement) -> bytes:
    """An ICC profile for the statement; empty for sRGB, which a gamma of 2.2 stands for too."""
    tones = stated.tones
    is_usual = tones is None or (isinstance(tones, float) and abs(tones - 2.2) < 0.05)
    if is_usual and np.allclose(stated.chromaticities, _SRGB, atol=0.002):
        return b""
    if len(stated.chromaticities) != len(_SRGB) or not np.isfinite(stated.chromaticities).all():
        raise ValueError
    if isinstance(tones, float) and not 0.1 < tones < 10:
        raise ValueError
    profile = made_profile(stated.chromaticities, tones)
    return b"" if is_srgb(profile) else profile


def _from_code_points(points: tuple[int, int] | None) -> _Statement | None:
    if not points or points[0] not in _PRIMARIES or points[1] not in _GAMMAS:
        return None
    name = "primaries {} with transfer {}".format(*points)
    return _Statement(name, _PRIMARIES[points[0]], _GAMMAS[points[1]])


def _from_png(header: Image.Image) -> _Statement | None:
    info = header.info
    if "srgb" in info:
        return _Statement("sRGB", _SRGB, None)
    gamma = 1 / info["gamma"] if info.get("gamma") else None
    names = [f"gamma {gamma:.3g}"] if gamma else []
    names += ["the primaries in its cHRM chunk"] if "chromaticity" in info else []
    return _Statement(", ".join(names), info.get("chromaticity", _SRGB), gamma) if names else None


def _from_exif(header: Image.Image) -> _Statement | None:
    """TIFF's own tags are among these."""
    tag, main = ExifTags.Base, Image.Exif()
    camera, index = dict[int, object](), None
    with suppress(Exception):  # damaged EXIF data are common, and say nothing
        main = header.getexif()
        camera = main.get_ifd(ExifTags.IFD.Exif)
        index = main.get_ifd(ExifTags.IFD.Interop).get(ExifTags.Interop.InteropIndex)
    if camera.get(tag.ColorSpace) == 1:
        return None
    if index == "R03" or camera.get(tag.ColorSpace) == 2:
        return _Statement("Adobe RGB", _ADOBE_RGB, _ADOBE_GAMMA)
    white = main.get(tag.WhitePoint, _D65)
    places = [float(each) for each in (*white, *main.get(tag.PrimaryChromaticities, _SRGB[2:]))]
    tones: float | Array | None = float(camera.get(tag.Gamma, 0)) or None  # type: ignore[arg-type]
    if table := main.get(tag.TransferFunction):
        light = np.array(table[: len(table) // 3] if len(table) % 3 == 0 else table) / 65535
        tones = np.interp(np.linspace(0, 1, 256), np.linspace(0, 1, len(light)), light)
    return _Statement("the primaries and tones in its tags", places, tones)


def _bmp_header(data: bytes, least: int) -> bytes:
    size = int.from_bytes(data[_BMP_HEADER:][:4], "little") if data[:2] == b"BM" else 0
    return data[_BMP_HEADER:] if size >= least else b""


def _bmp_profile(data: bytes) -> bytes:
    if (header := _bmp_header(data, _BMP_V5))[56:60] != b"DEBM":
        return b""
    start, size = struct.unpack_from("<2I", header, 112)
    return header[start : start + size]


def _from_bmp(data: bytes) -> _Statement | None:
    if (header := _bmp_header(data, _BMP_V4))[56:60] != bytes(4) or not any(header[60:96]):
        return None
    xyz = np.frombuffer(header, "<i4", 9, 60).reshape(3, 3).astype(float)
    gamma = int.from_bytes(header[100:104], "little") / 65536  # green's
    places = (xyz[:, :2] / xyz.sum(axis=1, keepdims=True)).ravel()
    return _Statement("the primaries in its header", [*_D65, *places], gamma or None)
