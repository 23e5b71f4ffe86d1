"""Subsampled frames to and from .y4m and .yuv, one at a time.

A raw file's side information, if any, lies beside it in `<name>.side`: a line of hex a frame.
"""

import os
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from pathlib import Path
from typing import BinaryIO

from chromafit.arrays import Array
from chromafit.colour import Colour
from chromafit.errors import ChromafitError
from chromafit.frame import Frame, frame_length, split_planes
from chromafit.io import raw, y4m
from chromafit.io.atomic import write_atomic
from chromafit.io.streams import PIPE, display_name, open_input, open_output
from chromafit.layout import CENTRE, Siting, parse_format, parse_siting


def is_y4m(path: str | Path, size: object = None) -> bool:
    """By content where there is a file to look into. A pipe is raw if it was given a size."""
    if path == PIPE or not os.path.isfile(path):
        return size is None or Path(path).suffix.lower() == ".y4m"
    with open_input(path) as file:
        return file.read(len(y4m.MAGIC)) == y4m.MAGIC or Path(path).suffix.lower() == ".y4m"


def read_frames(
    path: str | Path,
    size: str | tuple[int, int] | None = None,
    *,
    matrix: str | None = None,
    range: str | None = None,
    depth: int | None = None,
    format: str | None = None,
    siting: str | Siting | None = None,
    single: bool = False,
) -> Iterator[Frame]:
    """The frames of a y4m or raw file; `-` is standard input.

    A raw file needs `size` (width, height), and with `single` must be one frame long. For y4m,
    `matrix`, `range` and `siting` override the header, and the other options must agree with it.
    """
    name, dimensions = display_name(path), None if size is None else raw.parse_size(size)
    format = None if format is None else parse_format(format)
    with open_input(path) as stream:
        if is_y4m(path, size):
            header = y4m.read_header(stream, name)
            _check_agreement(name, header, dimensions, depth, format)
            frames = y4m.read_planes(stream, header, name)
        else:
            if dimensions is None:
                raise ChromafitError(f"{name}: a raw file needs its size (--size WxH)")
            colour = Colour(depth=8 if depth is None else depth)
            header = y4m.Header(*dimensions, format or "420", colour, CENTRE)
            frames = _raw_planes(path, stream, header, single)
        stated = header.colour
        colour = Colour(matrix or stated.matrix, range or stated.range, stated.depth)
        sited = parse_siting(siting or header.siting)
        for planes, side_info in frames:
            try:
                yield Frame(
                    planes[0], planes[1], planes[2], colour, header.format, sited, side_info
                )
            except ChromafitError as error:
                raise ChromafitError(f"{name}: {error}") from error


def _check_agreement(
    name: str, header: y4m.Header, size: object, depth: int | None, format: str | None
) -> None:
    if header.format == "444":
        raise ChromafitError(f"{name}: it is 4:4:4, so there is nothing to upsample")
    for what, asked, stated in (
        ("size", size, (header.width, header.height)),
        ("depth", depth, header.colour.depth),
        ("format", format, header.format),
    ):
        if asked is not None and asked != stated:
            raise ChromafitError(f"{name}: its header gives the {what} {stated}, not {asked}")


def _raw_planes(
    path: str | Path, stream: BinaryIO, header: y4m.Header, single: bool
) -> Iterator[tuple[list[Array], bytes]]:
    name, layout = display_name(path), (header.format, header.colour.depth)
    if path != PIPE and os.path.isfile(path):
        size = header.width, header.height
        raw.check_length(name, os.path.getsize(path), size, *layout, single=single)
    chunks = raw.read_chunks(stream, frame_length(header.height, header.width, *layout), name)
    for data, side_info in zip(chunks, chain(_read_side_file(path), repeat(b"")), strict=False):
        yield split_planes(data, header.height, header.width, *layout), side_info


def _side_file(path: str | Path) -> Path:
    return Path(f"{path}.side")


def _read_side_file(path: str | Path) -> list[bytes]:
    if path == PIPE or not _side_file(path).is_file():
        return []
    try:
        return [bytes.fromhex(line) for line in _side_file(path).read_text().splitlines()]
    except ValueError as error:
        raise ChromafitError(f"{_side_file(path)}: it is not lines of hex digits") from error


def is_raw_output(path: str | Path, raw: bool = False) -> bool:
    suffix = Path(path).suffix.lower()
    special = path == PIPE or (os.path.exists(path) and not os.path.isfile(path))
    if suffix not in (".yuv", ".y4m") and not (special or raw):
        raise ChromafitError(f"{path}: the output must end in .yuv or .y4m, or be '-' for a pipe")
    return raw or suffix == ".yuv"


def write_frames(
    path: str | Path,
    frames: Frame | Iterable[Frame],
    *,
    raw: bool = False,
    timing: tuple[str, ...] = y4m.DEFAULT_TIMING,
) -> None:
    """Write .y4m, or raw planes for .yuv or with `raw`; `-` is standard output.

    An existing file is replaced only by a whole one.
    """
    raw, first_header, side_lines = is_raw_output(path, raw), None, []
    with open_output(path) as stream:
        for frame in [frames] if isinstance(frames, Frame) else frames:
            header = y4m.header_line(frame, timing)
            if first_header not in (None, header):
                raise ChromafitError(f"{path}: the frames differ in size, colour or siting")
            if not raw:
                stream.write((b"" if first_header else header) + y4m.frame_line(frame))
            elif path != PIPE:
                side_lines.append(frame.side_info.hex())
            elif frame.side_info:
                raise ChromafitError("a raw pipe cannot carry the guide's strength: write y4m")
            first_header = header
            stream.write(frame.tobytes())
        if first_header is None:
            raise ChromafitError(f"{path}: there is no frame to write")
    if any(side_lines):
        write_atomic(_side_file(path), "\n".join(side_lines) + "\n")
    elif side_lines:
        _side_file(path).unlink(missing_ok=True)
