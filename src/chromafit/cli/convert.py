"""`subsample` and `reconstruct`."""

import re
import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

from typer import Argument, Option

import chromafit
from chromafit.cli import options
from chromafit.errors import ChromafitError, notify

if TYPE_CHECKING:
    from chromafit.frame import Frame

Item = TypeVar("Item")


def subsample(
    source: Annotated[
        str, Argument(metavar="IN", help="An image, 4:4:4 y4m or raw rgb24; - for a pipe.")
    ],
    output: Annotated[str, Argument(metavar="OUT", help="A .yuv or .y4m file; - pipes y4m.")],
    method: Annotated[str, Option(help=f"{options.METHOD_NAMES}.")] = "igd",
    kind: options.Kind = None,
    pattern: options.Pattern = None,
    upsampler: Annotated[
        str, Option(help=f"The decoder that joint and rd aim at: {options.UPSAMPLER_NAMES}.")
    ] = "bilinear",
    matrix: options.Matrix = None,
    range: options.Range = None,
    depth: options.Depth = None,
    format: options.Format = None,
    siting: options.Siting = None,
    qp: Annotated[int | None, Option(help="The encoder's QP, for rd.")] = None,
    effort: Annotated[int, Option(help="0 (fastest) to 3, for joint.")] = 1,
    size: options.Size = None,
    rate: Annotated[
        str | None, Option(help="Frames a second. Default: the input's, or 25.")
    ] = None,
    raw: Annotated[bool, Option("--raw", help="Write bare planes, also to a pipe.")] = False,
    threads: options.Threads = None,
    plugins: options.Plugins = None,
) -> None:
    """Convert an image or a video to YUV 4:2:0 or 4:2:2."""
    from chromafit.io.footage import open_footage, with_rate
    from chromafit.plugins import find_method

    options.load_plugins(plugins)
    find_method(method)  # a misspelling should not wait for a pipe to fill
    with open_footage(source, size, matrix, range, depth) as footage:
        frames = (
            chromafit.subsample(
                picture,
                method,
                kind or "rgb",
                pattern=pattern,
                upsampler=upsampler,
                matrix=footage.colour.matrix,
                range=footage.colour.range,
                depth=footage.colour.depth,
                format=format or "420",
                siting=siting,
                qp=qp,
                effort=effort,
                data_range=footage.data_range,
                threads=threads,
            )
            for picture in _with_progress(footage.pictures, footage.count)
        )
        chromafit.write_frames(output, frames, raw=raw, timing=with_rate(footage.timing, rate))


def reconstruct(
    source: Annotated[str, Argument(metavar="IN", help="A .y4m or .yuv file; - for a pipe.")],
    output: Annotated[
        str,
        Argument(
            metavar="OUT",
            help="An image; a numbered name such as f%04d.png; or raw rgb24, to .rgb or -.",
        ),
    ],
    size: options.Size = None,
    method: Annotated[
        str | None, Option(help="The method that made a raw file, which gives its siting.")
    ] = None,
    upsampler: Annotated[str, Option(help=f"{options.UPSAMPLER_NAMES}.")] = "bilinear",
    kind: options.Kind = None,
    pattern: options.Pattern = None,
    matrix: options.Matrix = None,
    range: options.Range = None,
    depth: options.Depth = None,
    format: options.Format = None,
    siting: options.Siting = None,
    frame: Annotated[int | None, Option(min=0, help="Only this frame, counted from 0.")] = None,
    threads: options.Threads = None,
    plugins: options.Plugins = None,
) -> None:
    """Upsample a YUV file and convert it to RGB. A y4m header gives the colour options."""
    from chromafit.capture.kinds import Kind
    from chromafit.io.streams import PIPE, open_output
    from chromafit.plugins import find_method
    from chromafit.subsamplers.apply import siting_of

    options.load_plugins(plugins)
    sited = None
    if method is not None:
        entry = find_method(method)
        if not entry.aims:
            sited = siting_of(entry, Kind(kind or entry.kinds[0], pattern or ""), entry.formats[0])
    raw = output == PIPE or Path(output).suffix.lower() == ".rgb"
    number = re.search(r"%0?\d?d(?=[^/]*$)", output)
    still = not (raw or number)
    frames = chromafit.read_frames(
        source,
        size,
        matrix=matrix,
        range=range,
        depth=depth,
        format=format,
        siting=siting or sited,
        single=still and frame is None,
    )
    chosen = [_one_frame(frames, frame)] if still or frame is not None else _with_progress(frames)
    images = (chromafit.reconstruct(each, upsampler, threads=threads) for each in chosen)
    if raw:
        with open_output(output) as stream:
            stream.writelines(image.tobytes() for image in images)
        return
    for index, image in enumerate(images, frame or 0):
        name = output
        if number:
            name = output[: number.start()] + number[0] % index + output[number.end() :]
        chromafit.write_image(name, image)


def _one_frame(frames: Iterator["Frame"], index: int | None) -> "Frame":
    frame = next(islice(frames, index or 0, None), None)
    if frame is None:
        raise ChromafitError(f"the input ends before frame {index}")
    if index is None and next(frames, None) is not None:
        notify("only the first frame was converted: give --frame, or a name such as f%04d.png")
    return frame


def _with_progress(frames: Iterable[Item], total: int | None = None) -> Iterator[Item]:
    if total == 1 or not sys.stderr.isatty():
        yield from frames
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = BarColumn(), MofNCompleteColumn(), "frames", TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True), redirect_stdout=False) as progress:
        yield from progress.track(frames, total)
