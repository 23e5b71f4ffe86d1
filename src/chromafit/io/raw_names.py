"""Parsing the name of a raw file, such as Clip_1920x1080_60_10bit_709_420.yuv.

Words that could be part of a title, such as `left`, `full` or `709`, count only after the size.
"""

import os
import re
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError, notify

SUFFIXES = ".yuv", ".rgb", ".raw"
_FORMAT, _DEPTH = "4(?:20|22|44|00|11|10|40)", "8|1[0246]"
_RATE = r"(?:\d{2,3}|\d(?=\.\d|fps|hz))(?:\.(?!4[24][024])\d+)?"
_SIZE = rf"(\d+x\d+)p?(?:_?(?!(?:420|422|444|601|709)(?!\d|fps|hz))({_RATE})(?:fps|hz|p)?)?"
_NOT_YUV = r"(?:gbra?p\d*|(?:rgb|bgr)(?:24|48|a|a64)|gray\d*)"
_BAYER = r"(bayer_?|s)?(rggb|bggr|grbg|gbrg)(8|1[0246])?(p|_csi2p)?(?:[lb]e)?"
_SOME_MOSAIC = "bayer"  # the layout of one whose name lacks the pattern
# By their four-letter codes: the chroma format, and FFmpeg's name unless it is plainly planar.
_CODES = {
    **dict.fromkeys(("i420", "iyuv", "yv12"), ("420", "")),
    **dict.fromkeys(("i422", "yv16"), ("422", "")),
    **dict.fromkeys(("i444", "yv24"), ("444", "")),
    **{code: ("420", code) for code in ("nv12", "nv21", "p010", "p012", "p016")},
    **{code: ("422", code) for code in ("nv16", "p210", "p212", "p216", "y210")},
    **{code: ("444", code) for code in ("nv24", "nv42", "p410", "p412", "p416")},
    **{code: ("422", f"{code}422") for code in ("yuyv", "uyvy", "yvyu")},
    "yuy2": ("422", "yuyv422"),
    "y800": ("400", ""),
}
_NOT_READ = r"v[24]10|v[34]08|y41[06p]|y216|ayuv|vuy[ax]|nv61|yvu9|ictcp|ycgco|ycocg"
_SITINGS = {
    "top-left": r"top[-_]?left|co[-_]?sited|420paldv",
    "left": r"left|420mpeg2",
    "centre": r"cent(?:re|er)|420jpeg",
}
_RANGES = {"full": r"full(?:range)?|pc|yuvj\w*", "limited": r"limited(?:range)?|narrow|tv"}
_LOOKED_AT, _FEWEST_TELLING_BYTES = 1 << 20, 96  # fewer could look like 10-bit samples by chance


@dataclass(frozen=True)
class RawFormat:
    """What a raw file's name states. None stands for what it does not."""

    size: str | None = None
    rate: str | None = None
    depth: int | None = None
    format: str | None = None
    layout: str | None = None  # FFmpeg's name, for any but planar YUV
    matrix: str | None = None
    range: str | None = None
    siting: str | None = None
    transfer: str | None = None
    is_big_endian: bool = False
    has_v_first: bool = False

    def pixel_format(self, path: str | Path) -> str:
        """FFmpeg's pixel format, with defaults for what is not stated. It ignores `has_v_first`."""
        order = "be" if self.is_big_endian else "le"
        deep = f"{self.depth}{order}" * (self.depth not in (None, 8))
        if self.layout == _SOME_MOSAIC:
            raise ChromafitError(
                f"{path}: it is a mosaic, but of which pattern? Put bayer_rggb10p (MIPI's packed "
                "RAW10), bayer_grbg12 or the like in its name, or give that as --pixel-format"
            )
        if self.layout:
            is_bare_family = re.fullmatch("gbra?p|gray", self.layout)
            is_deep = re.search(r"(?<!nv)(1[0246]|48|64)$", self.layout)
            return self.layout + (deep if is_bare_family else order * bool(is_deep))
        if self.format == "400":
            return f"gray{deep}"
        if _word(r"yuv(j?4\w*)?|iyuv|i4[24][024]|yv\d\d", Path(path).name.lower()):
            return f"yuv{self.format or 420}p{deep}"
        if deep:
            raise ChromafitError(
                f"{path}: is its {self.depth}-bit RGB planar (gbrp{deep}) or packed (rgb48le)? "
                "Put the layout in its name, or give --pixel-format"
            )
        return "rgb24"

    def colours(self) -> str:
        """The stated colour settings as text for a notice, with a comma before each."""
        said = [self.matrix, self.range and f"{self.range} range", self.transfer]
        said += [self.siting and f"{self.siting} siting", "V before U" * self.has_v_first]
        return "".join(f", {each}" for each in said if each)

    def overruled(self, path: object, **options: Any) -> "RawFormat":
        """Let the given options override the name, with a notice where they differ."""
        given = {name: value for name, value in options.items() if value is not None}
        for name in (field.name for field in fields(self) if field.name in given):
            if (stated := getattr(self, name)) and str(stated) != str(given[name]).lower():
                notify(f"{path}: its name gives the {name} {stated}, but {given[name]} is taken")
        return replace(self, **given)

    def as_planar(self, data: Array, luma: int) -> Array:
        """A subsampled frame's bytes as those of planar Y, U and V, low byte first."""
        is_deep = self.depth not in (None, 8)
        if not (self.layout or self.has_v_first or (self.is_big_endian and is_deep)):
            return data
        samples = data.view((">u2" if self.is_big_endian else "<u2") if is_deep else "u1")
        chroma = samples[luma:].reshape(-1, 2).T if self.layout else samples[luma:].reshape(2, -1)
        u, v = chroma[::-1] if self.has_v_first or self.layout == "nv21" else chroma
        planar = np.concatenate([samples[:luma], u, v]).astype("<u2" if is_deep else "u1")
        if self.layout and self.depth:  # these layouts keep a sample in the high bits
            planar >>= -self.depth % 8
        return planar.view("u1")


def _word(pattern: str, text: str) -> Any:
    return re.search(rf"(?<![0-9a-z])(?:{pattern})(?![0-9a-z])", text)


def _one_of(choices: dict[str, str], text: str) -> str | None:
    return next((name for name, pattern in choices.items() if _word(pattern, text)), None)


def parse_raw_name(path: str | Path) -> RawFormat:
    if Path(path).suffix.lower() not in SUFFIXES:
        return RawFormat()
    stem = Path(path).stem.lower()
    # `tail` follows the size, or else the first word. `rest` is all but the size.
    if size := _word(_SIZE, stem):
        tail = stem[size.end() :]
        rest = f"{stem[: size.start()]} {tail}"
    else:
        tail, rest = re.sub("^[0-9a-z]*", "", stem), stem
    if odd := _word(_NOT_READ, tail) or (
        "444" in tail and Path(path).suffix == ".yuv" and _word("rgb|bgr", tail)
    ):
        raise ChromafitError(f"{path}: its name says {odd[0]}, which is not read; convert it first")
    per_second = _word(rf"({_RATE})[-_]?(?:fps|hz)|fps({_RATE})", rest)
    rate = (per_second and (per_second[1] or per_second[2])) or (size and size[2])
    return replace(
        _layout(rest, tail, bool(size and size[2]), Path(path).suffix.lower()),
        size=size and size[1],
        rate=rate if rate and float(rate) else None,
        matrix=_matrix(tail),
        range=_one_of(_RANGES, tail),
        siting=_one_of(_SITINGS, tail),
        transfer=_one_of({"pq": "pq|smpte2084", "hlg": "hlg"}, tail),
    )


def _layout(rest: str, tail: str, follows_rate: bool, suffix: str) -> RawFormat:
    """The fields that say how the samples are stored."""
    code = _word(f"({'|'.join(_CODES)})(?:422)?(?:[lb]e)?", rest)
    format, layout = _CODES[code[1]] if code else (_format(rest, tail), "")
    if other := _word(f"({_NOT_YUV})(?:[lb]e)?", rest):
        layout = other[1]
    has_depth = re.fullmatch(r"[py]\d+", layout)  # as P010 has
    depth = int(layout[2:]) if has_depth else _depth(rest, tail, follows_rate)
    layout = layout or _mosaic_layout(rest, depth, suffix == ".raw" and not format)
    big_endian = re.search(r"\d(b|bits?)?be(?![a-z])", rest) or _word("be|big[-_]?endian", tail)
    return RawFormat(
        depth=depth,
        format=format,
        layout=layout or ("gbrp" if _word("gbr", tail) else None),
        is_big_endian=bool(big_endian),
        has_v_first=bool(code and code[1].startswith("yv") and not layout),
    )


def _matrix(tail: str) -> str | None:
    """JVET's HDR clips name their own primaries, and then their container's, which counts."""
    found = re.findall(r"(?<![0-9a-z])(ct|bt|rec|)[-_.]?(601|709|2020)(?:ncl?)?(?![0-9a-z])", tail)
    return f"bt{max(found, key=lambda each: each[0] == 'ct')[1]}" if found else None


def _mosaic_layout(rest: str, depth: int | None, is_dump: bool) -> str:
    """From FFmpeg's, V4L2's or libcamera's name. In a .raw file, `rggb` or `raw10` is enough."""
    named, mipi = _word(_BAYER, rest), _word(r"(?:mipi|mipi_?raw|raw)(1[024])|mipi|packed", rest)
    if not (named and (is_dump or (named[1] and named[3]))):
        return _SOME_MOSAIC * bool(
            is_dump and ((mipi and mipi[0] != "packed") or _word("bayer", rest))
        )
    bits = int(named[3] or (mipi and mipi[1]) or depth or 8)
    is_packed = (named[4] or mipi) and bits % 8 and not _word("unpacked", rest)
    return f"bayer_{named[2]}{bits}{'p' * bool(is_packed)}"


def _format(rest: str, tail: str) -> str | None:
    """The chroma format. 400, 411, 410 and 440 could be frame counts, so they need `yuv` or the
    like.
    """
    usual = re.search(r"(?<!\d)(420|422|444)(?!\d)", rest)
    rare = _word(rf"(?:yuvj?|p|\d+b(?:its?)?_)({_FORMAT})(?:p\w*)?", tail)
    return found[1] if (found := usual or rare) else None


def _depth(rest: str, tail: str, follows_rate: bool) -> int | None:
    """The bit depth.

    A plain number counts only just after the rate, or beside the chroma format.
    """
    found = re.search(
        rf"(?<!\d)(9|{_DEPTH})[-_]?b(?:its?)?(?:[lb]e)?(?![a-z])|{_FORMAT}p(9|1[0246])(?!\d)", rest
    )
    found = found or _word(
        rf"({_DEPTH})[-_](?:yuv|p)?{_FORMAT}p?|(?:yuv|p)?{_FORMAT}p?[-_]({_DEPTH})", tail
    )
    found = found or (re.match(rf"[-_]({_DEPTH})(?![0-9a-z])", tail) if follows_rate else None)
    return int(next(filter(None, found.groups()))) if found else None


def check_depth(
    name: object, data: Array, depth: int | None, order: str = "le", advice: str = ""
) -> None:
    """Refuse planar samples that cannot have `depth` bits; with None, those like 10 bits.

    `advice` ends the latter message, where the caller has an option for the depth.
    """
    data = data[: min(len(data), _LOOKED_AT) & ~1]
    if depth is None and len(data) >= _FEWEST_TELLING_BYTES and data[1::2].max() < 4 <= data.max():
        raise ChromafitError(
            f"{name}: its bytes look like 10-bit samples: put 10bit in its name, or else 8bit"
            + advice
        )
    if (
        depth
        and depth % 8
        and (top := data.view(f"{'>' if order == 'be' else '<'}u2").max()) >> depth
    ):
        raise ChromafitError(
            f"{name}: it holds {top}, too much for {depth} bits; check its depth and byte order"
        )


def check_file_depth(path: str, depth: int | None, order: str) -> None:
    if os.path.isfile(path):
        check_depth(
            path, np.fromfile(path, "u1", min(os.path.getsize(path), _LOOKED_AT)), depth, order
        )
