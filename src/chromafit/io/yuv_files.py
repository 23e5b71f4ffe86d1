"""`read_frames` and `write_frames`: subsampled frames from and to files, one at a time."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from chromafit.common.errors import ChromafitError, notify
from chromafit.io import y4m
from chromafit.io.raw_names import parse_raw_name
from chromafit.io.reader import FrameReader, ReadOptions
from chromafit.io.side_files import record_header, write_side_info
from chromafit.io.stated import USUAL_TIMING
from chromafit.io.streams import PIPE, open_output
from chromafit.pixels.frame import Frame, stored_type
from chromafit.pixels.layout import Siting, parse_format, parse_siting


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
    """Read 4:2:0 or 4:2:2 frames from y4m, raw YUV or a video, one at a time.

    `matrix`, `range` and `siting` overrule the file. Above 576 lines, it or they must give the
    matrix and the siting. The rest must agree with a y4m header.

    Args:
        path: The file, or `-` for the standard input.
        size: "WxH" or (width, height), for a raw file that is not ours and whose name lacks it.
        matrix: As for `subsample`. By default the file's, or else `paper`.
        range: `limited` or `full`. By default the file's, or else `limited`.
        depth: 8 or 10. By default the file's, or else 8.
        format: `420` or `422`. By default the file's, or else `420`.
        siting: `centre`, `left` or `top-left`. By default the file's, or else `centre`.
        single: Refuse a raw file that is not exactly one frame long.

    Returns:
        An iterator of `Frame`s.

    Example:
        >>> frame = chromafit.subsample(np.zeros((4, 6, 3), np.uint8), "a", matrix="bt709")
        >>> chromafit.write_frames("black.y4m", [frame, frame])
        >>> [each.colour.matrix for each in chromafit.read_frames("black.y4m")]
        ['bt709', 'bt709']
    """
    format = None if format is None else parse_format(format)
    colour = {"matrix": matrix, "range": range, "siting": siting}
    reader = FrameReader(path, ReadOptions(size, None, depth, format, is_yuv=True, **colour))  # type: ignore[arg-type]
    if not reader.stated.is_subsampled:
        kind = "4:4:4" if reader.stated.is_yuv else "not YUV"
        raise ChromafitError(f"{reader.name}: it is {kind}, so there is nothing to upsample")
    if single and (reader.count or 1) > 1 and reader.is_raw:
        raise ChromafitError(
            f"{reader.name}: at that size, format and depth it has {reader.count} frames, and not "
            "one. Check those, or choose a frame with --frame."
        )
    reader.stated.check_colour(reader.name)
    reader.stated.check_primaries(reader.name, "a frame")
    yield from reader.frames()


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
    timing: tuple[str, ...] = USUAL_TIMING,
) -> None:
    """Write frames as y4m or as raw planar YUV. An existing file is replaced only by a whole one.

    A raw file's size and colour are recorded beside it, in `NAME.header`.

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
    raw, header, sides = is_raw_output(path, raw), b"", list[bytes]()
    is_file = path != PIPE and (os.path.isfile(path) or not os.path.exists(path))
    layouts = set[object]()
    with open_output(path) as stream:
        for frame in [frames] if isinstance(frames, Frame) else frames:
            layouts.add((frame.y.shape, frame.colour, frame.format, frame.siting, frame.transfer))
            if len(layouts) > 1:
                raise ChromafitError(f"{path}: the frames differ in size, colour or siting")
            if not header and raw:
                _note_a_false_name(path, frame)
            if not header:
                header = y4m.header_line(frame, timing)
                stream.write(b"" if raw else header)
            if raw and frame.side_info and path == PIPE:
                raise ChromafitError("a raw pipe cannot carry the guide's strength: write y4m")
            if len(frame.side_info) > y4m.LONGEST_SIDE_INFO and not (raw or is_file):
                raise ChromafitError("a pipe cannot carry so much side information: write a file")
            stream.write(b"" if raw else y4m.FRAME_LINE)
            for plane in frame.planes:
                stream.write(np.ascontiguousarray(plane, stored_type(frame.colour.depth)).data)
            stream.flush()
            sides.append(frame.side_info)
        if not header:
            raise ChromafitError(f"{path}: there is no frame to write")
    is_apart = raw or len(sides[0]) > y4m.LONGEST_SIDE_INFO  # so no header holds any
    is_needed = any(sides) if is_apart else len(set(sides)) > 1
    if is_needed and not is_apart:
        where = f"the others are in {path}.side" if is_file else "it stands for them all"
        notify(f"a y4m header holds only the first frame's guide strength: {where}")
    if is_file or (is_needed and is_apart):
        write_side_info(path, sides if is_needed else [])
    if is_file and raw:
        record_header(path, header)


def _note_a_false_name(path: str | Path, frame: Frame) -> None:
    """Whoever gets the file without its header will believe its name."""
    named, colour = parse_raw_name(path), frame.colour
    stated = named.size, named.depth, named.format, named.range, named.matrix, named.layout
    true = [f"{frame.width}x{frame.height}", colour.depth, frame.format, colour.range]
    true += [colour.matrix.replace("paper", "bt601"), "planar"]
    false = [
        f"{own}, not {said}"
        for said, own in zip(stated, true, strict=True)
        if said not in (None, own)
    ]
    siting = parse_siting(named.siting or frame.siting).in_format(frame.format)
    others = {"U before V": named.has_v_first, "low byte first": named.is_big_endian}
    others["sited otherwise"] = siting != frame.siting
    false += filter(others.get, others)
    if false:
        notify(f"{path}: its name will mislead, since it is {'; '.join(false)}")
