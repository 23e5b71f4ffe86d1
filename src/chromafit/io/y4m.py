"""The YUV4MPEG2 container.

What its own tags cannot say goes in extension tags of the header, which other programs pass over:
`XCF=<matrix>,<four digits>[,<aim>[,<hex>]]` and `XTRC=<transfer>`. The digits are the row and
column offsets of U and then V in half pixels, and the hex is side information. Frame lines are
plain, since FFmpeg seeks by their length; `XSIDE=<hex>` on a frame is only read.
"""

import re
from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import BinaryIO

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError, error_context
from chromafit.io.pixel_formats import PixelFormat, parse_pixel_format
from chromafit.io.stated import USUAL_TIMING, Stated, timing_at
from chromafit.io.streams import read_array
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import CENTRE, LEFT, TOP_LEFT, Siting, check_size
from chromafit.pixels.transfer import parse_transfer

MAGIC, FRAME_LINE = b"YUV4MPEG2", b"FRAME\n"
LONGEST_LINE = 4096
LONGEST_SIDE_INFO = 1900  # bytes, in a header
_LONGEST_FOR_FFMPEG = 96
_SITED = {"420jpeg": CENTRE, "420mpeg2": LEFT, "420paldv": TOP_LEFT}  # no other tag has a siting
_LAYOUT = r"(420|422|444)(?:jpeg|mpeg2|paldv|p(9|1[0246]))?|(mono)(9|1[0246])?|(444alpha)"
_OWN_TAG = r"(\w+),([012]{4})(?:,([\w-]*)(?:,((?:[0-9a-f]{2})+))?)?"


def parse_header(line: bytes, name: object) -> tuple[Stated, PixelFormat]:
    """What a stream's first line states, and the layout of its frames."""
    words = line.decode("ascii", "replace").split()
    with error_context(name):
        if not line:
            raise ChromafitError("the file is empty")
        if words[:1] != [MAGIC.decode()]:
            raise ChromafitError("not a y4m stream; raw data needs its size (--size WxH)")
        if not line.endswith(b"\n"):
            raise ChromafitError("the y4m header is truncated or too long")
        stated, layout = _parse(words[1:])
    check_size(stated.width, stated.height, name)
    return stated, layout


def _parse(words: list[str]) -> tuple[Stated, PixelFormat]:
    tags = {word[0]: word[1:] for word in words}
    extensions = dict(word[1:].partition("=")[::2] for word in words if word[0] == "X")
    if not all(re.fullmatch(r"[0-9]{1,18}", tags.get(key, "")) for key in "WH"):
        raise ChromafitError("the y4m header lacks a valid width (W) or height (H)")
    if not (found := re.fullmatch(_LAYOUT, tag := tags.get("C", "420"))):
        raise ChromafitError(
            f"the y4m layout C{tag} is none of 420, 422, 444, 444alpha and mono, at 8 to 16 bits"
        )
    format, depth = found[1] or "444", int(found[2] or found[4] or 8)
    family = "gray" if found[3] else "yuva444p" if found[5] else f"yuv{format}p"
    siting = TOP_LEFT if format == "422" else _SITED.get(tag)
    matrix = aim = side_info = ""
    if own := re.fullmatch(_OWN_TAG, extensions.get("CF", "")):
        matrix, digits, aim, side_info = own.groups("")
        a, b, c, d = (int(digit) / 2 for digit in digits)
        siting = Siting((a, b), (c, d))
    elif "CF" in extensions:
        raise ChromafitError(f"the y4m tag XCF={extensions['CF']} is damaged")
    colour = Colour(matrix or "paper", extensions.get("COLORRANGE", "limited"))
    stated = Stated(
        int(tags["W"]),
        int(tags["H"]),
        format,
        depth,
        matrix and colour.matrix,
        colour.range if "COLORRANGE" in extensions else "",
        siting,
        parse_transfer(extensions["TRC"]) if "TRC" in extensions else "",
        tuple(each[0] + tags.get(each[0], each[1:]) for each in USUAL_TIMING),
        aim,
        bytes.fromhex(side_info),
    )
    return stated, parse_pixel_format(f"{family}{depth}")


def read_planes(
    stream: BinaryIO, stated: Stated, layout: PixelFormat, name: object
) -> Iterator[tuple[list[Array], bytes]]:
    """Each frame's planes and side information, from a stream whose header has been read."""
    length = layout.length(stated.height, stated.width)
    for number in count(1):
        line = stream.readline(LONGEST_LINE)
        if not line and number > 1:
            return
        if not re.fullmatch(rb"FRAME( .*)?\n", line):
            cause = f"frame {number} does not start with FRAME" if line else "it holds no frame"
            raise ChromafitError(f"{name}: {cause}")
        if len(data := read_array(stream, length)) < length:
            raise ChromafitError(
                f"{name}: frame {number} is truncated: {len(data)} of {length} bytes"
            )
        side = re.search(rb" XSIDE=((?:[0-9a-f]{2})+)\s", line)
        with error_context(name):
            planes = layout.unpack(data, stated.height, stated.width)
        yield planes, bytes.fromhex(side[1].decode()) if side else stated.side_info


def layout_tag(frame: Frame) -> str:
    if frame.colour.depth > 8:
        return f"{frame.format}p10"
    sited = (tag for tag, siting in _SITED.items() if siting == frame.siting)
    return next(sited, "420jpeg") if frame.format == "420" else frame.format


def header_line(frame: Frame, timing: tuple[str, ...] = USUAL_TIMING) -> bytes:
    digits = "".join(str(int(2 * offset)) for plane in frame.siting for offset in plane)
    side = frame.side_info.hex() if len(frame.side_info) <= LONGEST_SIDE_INFO else ""
    own = f"XCF={frame.colour.matrix},{digits},{frame.aim},{side}".rstrip(",")
    words = [f"YUV4MPEG2 W{frame.width} H{frame.height}", *timing, f"C{layout_tag(frame)}"]
    words += [f"XCOLORRANGE={frame.colour.range.upper()}", own]
    if frame.transfer != "srgb":
        words.append(f"XTRC={frame.transfer}")
    for implied in ("A1:1", "Ip", "XCOLORRANGE=LIMITED"):  # what every reader assumes anyway
        if len(" ".join(words)) >= _LONGEST_FOR_FFMPEG and implied in words:
            words.remove(implied)
    return f"{' '.join(words)}\n".encode("ascii", "replace")


def append_frame(file: BinaryIO, frame: Frame, rate: str) -> bytes:
    """Write one more frame, after a header if it is the first. Returns its samples."""
    if not file.tell():
        file.write(header_line(frame, timing_at(rate)))
    file.writelines([FRAME_LINE, samples := frame.tobytes()])
    return samples


def frames_in(path: Path) -> Iterator[Frame]:
    """The frames of a stage's file. Its header says all about them, so no options are needed."""
    with path.open("rb") as file:
        own, layout = parse_header(file.readline(LONGEST_LINE), path)
        colour = Colour(own.matrix or "paper", own.range or "limited", own.depth)
        described = {"aim": own.aim, "transfer": own.transfer or "srgb"}
        for (y, u, v), _ in read_planes(file, own, layout, path):
            yield Frame(y, u, v, colour, own.format, own.siting or CENTRE, **described)  # type: ignore[arg-type]
