"""Subsampled frames to and from .y4m and .yuv, one at a time.

Side information that a file cannot hold lies beside it in `<name>.side`: a line of hex a frame.
"""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import IO, BinaryIO

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.common.errors import ChromafitError, error_context, notify
from chromafit.io import raw, raw_names, y4m
from chromafit.io.atomic import note_reading, refuse_if_input, write_atomic
from chromafit.io.formats import Y4M, identify
from chromafit.io.streams import PIPE, display_name, open_input, open_output
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame, stored_type
from chromafit.pixels.layout import CENTRE, Siting, parse_format, parse_siting

_Planes = Iterator[tuple[list[Array], bytes]]
_SEMI_PLANAR = "nv12", "nv21", "nv16", "p010", "p012", "p016", "p210", "p212", "p216"


def is_y4m(path: str | Path, size: object = None) -> bool:
    """By content where there is a file to look into. A pipe is raw if it was given a size."""
    if path == PIPE or not os.path.isfile(path):
        return size is None or Path(path).suffix.lower() == ".y4m"
    format = identify(path)
    return format == Y4M if format else size is None and Path(path).suffix.lower() == ".y4m"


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
    """Read a y4m or raw YUV file, one frame at a time. A notice names whatever was assumed.

    For y4m, `matrix`, `range` and `siting` override the header, and the rest must agree with it.

    Args:
        path: The file, or `-` for the standard input.
        size: "WxH" or (width, height). A raw file needs it, unless its name gives it.
        matrix: As for `subsample`. By default the file's, or else `paper`.
        range: `limited` or `full`. By default the file's, or else `limited`.
        depth: 8 or 10. By default the file's, or else 8.
        format: `420` or `422`. By default the file's, or else `420`.
        siting: `centre`, `left` or `top-left`. By default the file's; `centre` for a raw one.
        single: Refuse a raw file that is not exactly one frame long.

    Returns:
        An iterator of `Frame`s.

    Example:
        >>> frame = chromafit.subsample(np.zeros((4, 6, 3), np.uint8), "a", matrix="bt709")
        >>> chromafit.write_frames("black.y4m", [frame, frame])
        >>> [each.colour.matrix for each in chromafit.read_frames("black.y4m")]
        ['bt709', 'bt709']
    """
    name, dimensions = display_name(path), None if size is None else raw.parse_size(size)
    format = None if format is None else parse_format(format)
    with open_input(path) as stream:
        assumed = []
        if is_y4m(path, size):
            header = y4m.read_header(stream, name)
            _check_agreement(name, header, dimensions, depth, format)
            frames = y4m.read_planes(stream, header, name)
            side_lines = _read_side_file(path) if header.is_ours else []
        else:
            fields = {"depth": depth, "format": format, "matrix": matrix, "range": range}
            fields["size"] = dimensions and "{}x{}".format(*dimensions)
            named = raw_names.parse_raw_name(path)
            if colours := named.colours():
                notify(f"{name}: its name says{colours[1:]}")
            named = named.overruled(name, **fields)
            matrix, range, siting = named.matrix, named.range, siting or named.siting
            header = _raw_header(path, named)
            frames = _raw_planes(path, stream, header, single, named)
            side_lines = _read_side_file(path)
            assumed += [f"{header.depth} bits (--depth)"] * (named.depth is None)
            assumed += [f"format {header.format} (--format)"] * (named.format is None)
        stated = header.colour
        colour = Colour(matrix or stated.matrix, range or stated.range, stated.depth)
        sited = parse_siting(siting or header.siting)
        assumed += colour_assumptions(header, matrix, range)
        if siting is None and not header.states_siting:
            usual = "centre" if sited == CENTRE else "left"
            assumed.append(f"{usual} siting (--siting or --method)")
        for planes, side_info in frames:
            if assumed:  # only now, so that a refusal stands alone
                notify(f"{name}: assumed {', '.join(assumed)}")
                assumed = []
            if header.deeper:
                planes = [quantise(plane * 2.0 ** (10 - header.deeper), 1023) for plane in planes]
            side_info = side_lines.pop(0) if side_lines else side_info
            with error_context(name):
                y, u, v = planes
                frame = Frame(y, u, v, colour, header.format, sited, side_info, header.aim)
            yield frame


def colour_assumptions(header: y4m.Header, matrix: str | None, range: str | None) -> list[str]:
    unstated = ["the BT.601 matrix (--matrix; HD video is usually bt709)"]
    unstated *= matrix is None and not header.is_ours
    return unstated + ["limited range (--range)"] * (range is None and not header.states_range)


def _raw_header(path: str | Path, named: raw_names.RawFormat) -> y4m.Header:
    name, format, depth = display_name(path), named.format or "420", named.depth or 8
    if named.size is None:
        if path != PIPE and (found := identify(path)):
            raise ChromafitError(f"{name}: it is {found.name}, and not y4m or raw YUV")
        raise ChromafitError(f"{name}: a raw file needs its size (--size WxH)")
    if format == "444":
        raise ChromafitError(f"{name}: it is 4:4:4, so there is nothing to upsample")
    if format not in ("420", "422") or named.layout not in (None, *_SEMI_PLANAR):
        raise ChromafitError(
            f"{name}: its name says {named.layout or format}, and only planar or semi-planar "
            "4:2:0 and 4:2:2 are upsampled; FFmpeg converts it"
        )
    deeper = depth if depth in (9, 12, 14, 16) else 0
    if deeper > 10:
        notify(f"{name}: {deeper}-bit samples were scaled to 10 bits")
    colour = Colour(depth=10 if deeper else depth)
    return y4m.Header(*raw.parse_size(named.size), format, colour, CENTRE, deeper=deeper)


def _check_agreement(
    name: str, header: y4m.Header, size: object, depth: int | None, format: str | None
) -> None:
    if header.format not in ("420", "422"):
        kind = "grey" if header.format == "mono" else "4:4:4"
        raise ChromafitError(f"{name}: it is {kind}, so there is nothing to upsample")
    if header.is_interlaced and header.format == "420":
        notify(f"{name}: it is interlaced, so upsampling mixes the two fields' chroma")
    if header.deeper > 10:
        notify(f"{name}: {header.deeper}-bit samples were scaled to 10 bits")
    for what, asked, stated in (
        ("size", size, (header.width, header.height)),
        ("depth", depth, header.depth),
        ("format", format, header.format),
    ):
        if asked is not None and asked != stated:
            raise ChromafitError(f"{name}: its header gives the {what} {stated}, not {asked}")


def _raw_planes(
    path: str | Path, stream: BinaryIO, header: y4m.Header, single: bool, named: raw_names.RawFormat
) -> _Planes:
    name, size = display_name(path), (header.width, header.height)
    if path != PIPE and os.path.isfile(path):
        layout = header.format, header.depth
        raw.check_length(name, os.path.getsize(path), size, *layout, single=single)
    for number, stored in enumerate(raw.read_chunks(stream, header.frame_length, name)):
        data = named.as_planar(stored, header.width * header.height)
        if not number:
            advice = "; or give --depth 10, or else --depth 8"
            raw_names.check_depth(name, data, named.depth, advice=advice)
        yield header.split(data), b""


def _side_file(path: str | Path) -> Path:
    return Path(f"{path}.side")


def _read_side_file(path: str | Path) -> list[bytes]:
    if path == PIPE or not _side_file(path).is_file():
        return []
    note_reading(_side_file(path))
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
    """Write frames as y4m or as raw planar YUV. An existing file is replaced only by a whole one.

    Args:
        path: A .y4m or .yuv file, or `-` for y4m on the standard output.
        frames: One `Frame`, or several of the same size, colour and siting.
        raw: Write raw planes, whatever the suffix.
        timing: The y4m header's tags for frame rate, interlacing and pixel aspect.

    Example:
        >>> frame = chromafit.subsample(np.zeros((4, 6, 3), np.uint8), "a")
        >>> chromafit.write_frames("black.yuv", frame)
        >>> np.fromfile("black.yuv", np.uint8).size
        36
    """
    raw, layout, sides = is_raw_output(path, raw), None, list[bytes]()
    is_file = path != PIPE and (os.path.isfile(path) or not os.path.exists(path))
    with open_output(path) as stream:
        for frame in [frames] if isinstance(frames, Frame) else frames:
            if layout is None and raw:
                _note_a_false_name(path, frame)
            elif layout is None:
                stream.write(y4m.header_line(frame, timing))
            this = frame.y.shape, frame.colour, frame.format, frame.siting
            if this != (layout := layout or this):
                raise ChromafitError(f"{path}: the frames differ in size, colour or siting")
            if raw and frame.side_info and path == PIPE:
                raise ChromafitError("a raw pipe cannot carry the guide's strength: write y4m")
            if len(frame.side_info) > y4m.LONGEST_SIDE_INFO and not (raw or is_file):
                raise ChromafitError("a pipe cannot carry so much side information: write a file")
            stream.write(b"" if raw else y4m.frame_line(frame))
            write_planes(stream, frame)
            sides.append(frame.side_info)
        if layout is None:
            raise ChromafitError(f"{path}: there is no frame to write")
    is_apart = raw or len(sides[0]) > y4m.LONGEST_SIDE_INFO  # so no header holds any
    needs_side_file = any(sides) if is_apart else len(set(sides)) > 1
    _write_side_file(path, sides * needs_side_file, is_file, is_apart)


def _note_a_false_name(path: str | Path, frame: Frame) -> None:
    """Whoever reads the file will believe its name."""
    named, colour = raw_names.parse_raw_name(path), frame.colour
    stated = named.size, named.depth, named.format, named.range, named.matrix, named.layout
    true = [f"{frame.width}x{frame.height}", colour.depth, frame.format, colour.range]
    true += [colour.matrix.replace("paper", "bt601"), "planar"]
    false = [
        f"{own}, not {said}"
        for said, own in zip(stated, true, strict=True)
        if said not in (None, own)
    ]
    false += ["U before V"] * named.has_v_first + ["low byte first"] * named.is_big_endian
    false += ["sited otherwise"] * (
        parse_siting(named.siting or frame.siting).in_format(frame.format) != frame.siting
    )
    if false:
        notify(f"{path}: its name will mislead, since it is {'; '.join(false)}")


def write_planes(stream: IO[bytes], frame: Frame) -> None:
    for plane in frame.planes:
        stream.write(np.ascontiguousarray(plane, stored_type(frame.colour.depth)).data)
    stream.flush()


def _write_side_file(path: str | Path, sides: list[bytes], is_file: bool, is_apart: bool) -> None:
    if sides and not is_apart:
        where = f"the others are in {_side_file(path)}" if is_file else "it stands for them all"
        notify(f"a y4m header holds only the first frame's guide strength: {where}")
    if sides and (is_file or is_apart):
        write_atomic(_side_file(path), "".join(f"{side.hex()}\n" for side in sides))
    elif is_file:
        refuse_if_input(_side_file(path))
        _side_file(path).unlink(missing_ok=True)
