"""What a file is, from its first bytes. Its name may say anything."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from chromafit.common.errors import ChromafitError

IMAGE_SUFFIXES = frozenset(
    {".png", ".tif", ".tiff", ".ppm", ".pgm", ".pnm", ".bmp", ".webp", ".jpg", ".jpeg", ".gif"}
)


class Format(NamedTuple):
    name: str
    advice: str = ""  # what to do, if it cannot be read as an image
    is_video: bool = False

    def refusal(self, path: object) -> ChromafitError:
        return ChromafitError(f"{path}: it is {self.name}; {self.advice}")


def _video(name: str) -> Format:
    advice = "`chromafit encode` makes .mp4 or .mkv of it, and `run --sequences` measures it"
    return Format(f"{name} video", advice, is_video=True)


def _foreign(name: str, tool: str) -> Format:
    return Format(name, f"convert it to PNG first, as {tool} does")


PNG, JPEG, TIFF, AVIF, EXR = map(Format, ("PNG", "JPEG", "TIFF", "AVIF", "OpenEXR"))
CAMERA = Format("camera raw")
Y4M = Format(
    "y4m video",
    "`chromafit run --sequences` measures it, and FFmpeg makes images of it",
    is_video=True,
)
# The first match wins. The brands of an ISO file follow `ftyp`.
_SIGNATURES = {
    rb"\x89PNG\r\n": PNG,
    rb"\xff\xd8\xff": JPEG,
    rb"II\*\0.{4}CR|II(RO|RS|U\0)|MMOR|FUJIFILMCCD|\0MRM|.{4}ftypcrx ": CAMERA,
    rb"II[*+]\0|MM\0[*+]": TIFF,
    rb"RIFF.{4}WEBP": Format("WebP"),
    rb"GIF8[79]a": Format("GIF"),
    rb"BM.{4}\0{4}": Format("BMP"),
    rb"P[1-6]\s+[\d#]": Format("PNM"),
    rb"YUV4MPEG2": Y4M,
    rb".{4}ftyp(.{4}){0,8}avi[fs]": AVIF,
    rb".{4}ftyp(hei[cxms]|hev[cx]|m[is]f1)": _foreign("HEIC", "libheif's heif-convert"),
    rb"\xff\x0a|\0\0\0\x0cJXL ": _foreign("JPEG XL", "libjxl's djxl"),
    rb"v/1\x01": EXR,
    rb"#\?(RADIANCE|RGBE)": _foreign("Radiance HDR", "FFmpeg"),
    rb"SDPX|XPDS": _foreign("DPX", "FFmpeg"),
    rb"P7\n": _foreign("PAM", "FFmpeg"),
    rb"%PDF-": _foreign("PDF", "pdftoppm"),
    rb"\s*(<\?xml.*)?<(!DOCTYPE )?svg": _foreign("SVG", "rsvg-convert"),
    rb"PK\x03\x04|\x1f\x8b\x08|\x28\xb5\x2f\xfd|\xfd7zXZ": Format("an archive", "unpack it first"),
    rb".{4}(ftyp|moov|mdat)": _video("MP4 or QuickTime"),
    rb"\x1a\x45\xdf\xa3": _video("Matroska or WebM"),
    rb"RIFF.{4}AVI ": _video("AVI"),
    rb"DKIF|FLV\x01|OggS|\0\0\x01[\xba\xb3]": _video("IVF, FLV, Ogg or MPEG"),
    rb"(G.{187}){4}G[\0-\x1f\x40-\x5f]\W": _video("MPEG-TS"),
}
_LOOKED_AT = 1024


def identify(path: str | Path) -> Format | None:
    """The file's format; None if it is unknown, or a pipe, which can be read only once."""
    if not os.path.isfile(path):
        return None
    with open(path, "rb") as file:
        start = file.read(_LOOKED_AT)
    return next((f for sign, f in _SIGNATURES.items() if re.match(sign, start, re.DOTALL)), None)
