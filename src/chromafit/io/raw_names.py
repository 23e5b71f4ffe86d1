"""The grammar of a raw file's name, such as Clip_1920x1080_60_10bit_709_420.yuv.

Only the unbroken run of known words after the size counts, since any other may be a title's.
"""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chromafit.common.errors import ChromafitError

SUFFIXES = ".yuv", ".rgb", ".raw"
_SIZE = r"(?<![0-9a-z])\d+x\d+(?=p?(?![a-z]))"
_RATE = r"\d{1,3}(?:\.(?!4[24][024])\d+)?"
_FIRST_RATE = rf"p?[-_]?(?!420|422|444|601|709|8(?![\d.]))((?>{_RATE}))(?!\d|-?_?b)p?(?![a-z])|p"
_BITS, _ORDER = r"(?P<depth>8|9|1[0246])", r"(?P<order>[lb]e)?"
# By their four-letter codes: the chroma format, and FFmpeg's name unless it is plainly planar.
_CODES = {
    **dict.fromkeys(("iyuv", "yv12"), ("420", None)),
    "yv16": ("422", None),
    "yv24": ("444", None),
    **{code: ("420", code) for code in ("nv12", "nv21", "p010", "p012", "p016")},
    **{code: ("422", code) for code in ("nv16", "p210", "p212", "p216", "y210")},
    **{code: ("444", code) for code in ("nv24", "nv42", "p410", "p412", "p416")},
    **{code: ("422", f"{code}422") for code in ("yuyv", "uyvy", "yvyu")},
    "yuy2": ("422", "yuyv422"),
    "y800": ("400", None),
}
# The first that fits is taken. A group's name is the field that it states.
_WORDS = (
    rf"(?P<rate>{_RATE})[-_]?(?:fps|hz)",
    rf"fps(?P<rate>{_RATE})",
    rf"{_BITS}(?:[-_]?b(?:its?)?)?{_ORDER}",
    rf"(?P<code>{'|'.join(_CODES)})(?:422)?{_ORDER}",
    rf"(?:yuv(?P<full>j)?|p|i)?(?P<format>420|422|444)(?:p{_BITS}?)?{_ORDER}",
    r"420(?P<siting>jpeg|mpeg2|paldv)",
    rf"(?:yuv|p|(?<=bit_)|(?<=b_))(?P<rare>400|411|410|440)(?:p{_BITS}?)?{_ORDER}",
    rf"(?P<layout>gbra?p|gbr|gray){_BITS}?{_ORDER}",
    rf"(?P<layout>(?:rgb|bgr)(?:24|48|a64|a)){_ORDER}",
    rf"(?P<bayer>bayer_?|s)?(?P<pattern>rggb|bggr|grbg|gbrg){_BITS}?(?P<packed>p|_csi2p)?{_ORDER}",
    rf"(?P<packed>mipi_?raw|mipi|raw|packed){_BITS}?",
    r"(?P<bayer>bayer)|(?P<unpacked>unpacked)|(?P<rgb>rgb|bgr)|stride(?P<stride>\d+)",
    r"(?P<order>[lb]e|big[-_]?endian)",
    r"ct(?P<container>601|709|2020)",  # JVET's HDR clips name their own primaries before it
    r"(?:bt|rec)?[-_.]?(?P<matrix>601|709|2020)(?:ncl?)?|(?P<ycgco>ycgco)",
    r"(?P<full>full(?:range)?|pc)|(?P<limited>limited(?:range)?|narrow|tv)",
    r"(?P<siting>top[-_]?left|co[-_]?sited|left|cent(?:re|er))",
    r"(?P<transfer>pq|smpte2084|hlg)",
    r"(?P<foreign>v[24]10|v[34]08|y41[06p]|y216|ayuv|vuy[ax]|nv61|yvu9|ictcp|ycocg)",
    r"\d+(?:f|frames)?|yuv|planar|sdr|hdr",
)
_SITINGS = dict.fromkeys(("centre", "center", "jpeg"), "centre") | {"left": "left", "mpeg2": "left"}


@dataclass(frozen=True)
class RawName:
    """What a raw file's name states. None stands for what it does not."""

    size: str | None = None
    rate: str | None = None
    depth: int | None = None
    format: str | None = None
    layout: str | None = None  # FFmpeg's name, for any but planar YUV; `bayer` lacks the pattern
    matrix: str | None = None
    range: str | None = None
    siting: str | None = None
    transfer: str | None = None
    stride: int | None = None
    is_big_endian: bool = False
    has_v_first: bool = False

    def pixel_format(self, *, is_yuv: bool) -> str:
        """FFmpeg's name for the layout, but for `has_v_first`. `is_yuv` is the default's kind."""
        order = "be" if self.is_big_endian else "le"
        deep = "" if self.depth in (None, 8) else f"{self.depth}{order}"
        if self.layout == "bayer":
            raise ChromafitError(
                "it is a mosaic, but of which pattern? Put bayer_rggb10p (MIPI's packed RAW10), "
                "bayer_grbg12 or the like in its name, or give that as --pixel-format"
            )
        if self.layout in ("gbrp", "gbrap", "gray") or self.format == "400":
            return (self.layout or "gray") + deep
        if self.layout:
            is_deep = re.search(r"(?<!nv)(1[0246]|48|64)$", self.layout)
            return self.layout + order if is_deep else self.layout
        if is_yuv or self.format not in (None, "444"):
            return f"yuv{self.format or 420}p{deep}"
        if deep:
            raise ChromafitError(
                f"is its {self.depth}-bit RGB planar (gbrp{deep}) or packed (rgb48le)? "
                "Put the layout in its name, or give --pixel-format"
            )
        return "rgb24"


def parse_raw_name(path: str | Path) -> RawName:
    stem, suffix = Path(path).stem.lower(), Path(path).suffix.lower()
    if suffix not in SUFFIXES:
        return RawName()
    said: dict[str, Any] = {}
    if size := re.search(_SIZE, stem):
        rate = re.compile(_FIRST_RATE).match(stem, size.end())
        said = {"size": size[0], "rate": rate and rate[1]} | _words(stem, (rate or size).end())[0]
    else:  # the run that ends the name, after its first word
        runs = (_words(stem, gap.start()) for gap in re.finditer("[-_. ]", stem))
        said = next((words for words, end in runs if end == len(stem)), {})
    is_planar_rgb = suffix == ".yuv" and said.get("format") == "444" and said.get("rgb")
    if foreign := said.get("foreign") or is_planar_rgb:
        raise ChromafitError(f"{path}: its name says {foreign}, which is not supported")
    return _interpreted(said, suffix)


def _words(stem: str, at: int) -> tuple[dict[str, str], int]:
    """The fields that the run of known words from `at` states, and where it ends."""
    said: dict[str, str] = {}
    words = [re.compile(rf"[-_. ]+(?:{word})(?![0-9a-z])") for word in _WORDS]
    while found := next(filter(None, (word.match(stem, at) for word in words)), None):
        said, at = {k: v for k, v in found.groupdict().items() if v} | said, found.end()
    return said, at


def _interpreted(said: dict[str, Any], suffix: str) -> RawName:
    code = said.get("code", "")
    format, layout = _CODES.get(code, (said.get("format") or said.get("rare"), said.get("layout")))
    depth = int(code[2:] if re.fullmatch(r"[py][0-4]1\d", code) else said.get("depth", 0))
    if suffix == ".raw" and not (format or layout) and said.keys() & {"bayer", "packed"}:
        layout = "bayer"
    if "pattern" in said and (suffix == ".raw" or ("bayer" in said and depth)):
        is_packed = "packed" in said and depth % 8 and "unpacked" not in said
        layout = f"bayer_{said['pattern']}{depth or 8}{'p' if is_packed else ''}"
    matrix, siting = said.get("container") or said.get("matrix"), said.get("siting")
    return RawName(
        size=said.get("size"),
        rate=said["rate"] if float(said.get("rate") or 0) else None,
        depth=depth or None,
        format=format,
        layout="gbrp" if layout == "gbr" else layout,
        matrix=said.get("ycgco") or (matrix and f"bt{matrix}"),
        range="full" if "full" in said else "limited" if "limited" in said else None,
        siting=siting and _SITINGS.get(siting, "top-left"),
        transfer=said.get("transfer", "").replace("smpte2084", "pq") or None,
        stride=int(said.get("stride", 0)) or None,
        is_big_endian=said.get("order", "").startswith("b"),
        has_v_first=code.startswith("yv") and not layout,
    )


def is_dump(path: str | Path) -> bool:
    """Whether it is a sensor's headerless mosaic, by its name."""
    try:
        return (parse_raw_name(path).layout or "").startswith("bayer") and os.path.isfile(path)
    except ChromafitError:  # whoever reads it will say so
        return False


def is_named_pq(path: str | Path) -> bool:
    """Whether PQ is a word of the name. For a file with a header, that only confirms the user."""
    return bool(re.search(r"(?<![a-z0-9])(pq|smpte2084)(?![a-z0-9])", Path(path).name.lower()))
