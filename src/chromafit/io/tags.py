"""Colour tags by FFmpeg's names, and what an encoder must be told because y4m cannot say it."""

import re
from typing import Any

from chromafit.io.y4m import layout_tag
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import CENTRE, LEFT, TOP_LEFT

# FFmpeg's names of the matrix, and of the primaries and transfer that usually go with it.
FFMPEG_COLOURS = {
    "paper": ("smpte170m", "smpte170m", "smpte170m"),
    "bt601": ("smpte170m", "smpte170m", "smpte170m"),
    "bt709": ("bt709", "bt709", "bt709"),
    "bt2020": ("bt2020nc", "bt2020", "bt2020-10"),
    "ycgco": ("ycgco", "bt709", "bt709"),
}
FFMPEG_SITINGS = {LEFT: "left", CENTRE: "center", TOP_LEFT: "topleft"}
MATRICES = {"bt470bg": "bt601", "smpte170m": "bt601", "bt709": "bt709", "bt2020nc": "bt2020"}
MATRICES["ycgco"] = "ycgco"
HDR_TRANSFERS = {"pq": "smpte2084", "hlg": "arib-std-b67"}
TRANSFERS = {name: ours for ours, name in HDR_TRANSFERS.items()} | {"iec61966-2-1": "srgb"}
# In the order of their codes in H.273. A dash is a code that states nothing about YUV.
_CODES = {
    "range": "- tv pc",
    "space": "- bt709 - - fcc bt470bg smpte170m smpte240m ycgco bt2020nc bt2020c smpte2085 "
    "chroma-derived-nc chroma-derived-c ictcp",
    "primaries": "- bt709 - - bt470m bt470bg smpte170m smpte240m film bt2020 smpte428 smpte431 "
    "smpte432 - - - - - - - - - ebu3213",
    "trc": "- bt709 - - bt470m bt470bg smpte170m smpte240m linear log100 log316 iec61966-2-4 "
    "bt1361e iec61966-2-1 bt2020-10 bt2020-12 smpte2084 smpte428 arib-std-b67",
}
_MATROSKA_SITINGS = {b"\1\2": "left", b"\2\2": "center", b"\1\1": "topleft", b"\2\1": "top"}


def stated_tags(coder: Any, matroska: bytes) -> dict[str, str]:
    """A Matroska track's colour tags, from PyAV; and its siting, from the file's header."""
    codes = coder.color_range, coder.colorspace, coder.color_primaries, coder.color_trc
    tags = {
        key: dict(enumerate(names.split())).get(code, "-").strip("-")
        for (key, names), code in zip(_CODES.items(), codes, strict=True)
    }
    sited = re.search(rb"\x55\xb7\x81(.)\x55\xb8\x81(.)", matroska)
    return tags | {"siting": _MATROSKA_SITINGS.get(sited[1] + sited[2], "") if sited else ""}


def ffmpeg_siting(frame: Frame) -> str | None:
    fitting = (at for at in FFMPEG_SITINGS if at.in_format(frame.format) == frame.siting)
    return next(map(FFMPEG_SITINGS.get, fitting), None)


def encoder_advice(frame: Frame) -> list[str]:
    """Notices for someone who will hand these frames to an encoder as y4m."""
    advice, tag = [], layout_tag(frame)
    if frame.colour.matrix not in ("paper", "bt601") or frame.transfer in HDR_TRANSFERS:
        matrix, primaries, transfer = FFMPEG_COLOURS[frame.colour.matrix]
        if frame.transfer in HDR_TRANSFERS:
            primaries, transfer = "bt2020", HDR_TRANSFERS[frame.transfer]
        advice.append(
            f"y4m cannot state the matrix: tell FFmpeg with -vf setparams=colorspace={matrix}:"
            f"color_primaries={primaries}:color_trc={transfer} (-colorspace would change samples)"
        )
    name = ffmpeg_siting(frame)
    if name is None:
        advice.append(
            f"no video format can state this siting, so other programs will misread C{tag} and "
            "shift the colours; `chromafit reconstruct` reads it rightly"
        )
    elif tag == "420paldv":
        advice.append(
            "top-left siting is written as C420paldv, which aomenc and vpxenc resample: give them "
            "--raw planes instead, and aomenc --chroma-sample-position=colocated"
        )
    elif name != "left" and tag != "420jpeg":
        number = list(FFMPEG_SITINGS.values()).index(name)  # as H.273 counts them
        advice.append(
            f"y4m cannot state the siting of C{tag}, and encoders assume left: give FFmpeg "
            f"-chroma_sample_location {name}, or x265 --chromaloc {number}"
        )
    return advice
