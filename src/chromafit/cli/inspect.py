"""`compare` and `methods`."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from chromafit.cli import options
from chromafit.cli.progress import with_progress
from chromafit.codecs import CODECS
from chromafit.common.errors import ChromafitError
from chromafit.common.registry import Entry
from chromafit.demosaickers import DEMOSAICKERS
from chromafit.metrics import METRICS
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS


def compare(
    first: Annotated[str, Argument(metavar="A", help="The reference image or sequence.")],
    second: Annotated[str, Argument(metavar="B", help="The one to score.")],
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    kind: options.Kind = None,
    pattern: options.Pattern = None,
    white_level: options.WhiteLevel = None,
    plugins: options.Plugins = None,
    metrics: Annotated[str | None, Option(metavar="A,B", help="Only these metrics.")] = None,
    matrix: Annotated[
        str | None, Option(help="For the Y, U and V of RGB, and for YUV that states none.")
    ] = None,
    upsampler: Annotated[str, Option(help="For a sequence that is subsampled.")] = "bilinear",
    frames: Annotated[int | None, Option(min=1, help="Only this many frames of each.")] = None,
    size: options.Size = None,
    pixel_format: Annotated[
        str | None, Option(help="FFmpeg's name for the layout of raw input, as yuv420p10le.")
    ] = None,
    range: Annotated[str | None, Option(help="limited or full, for YUV that states none.")] = None,
    siting: Annotated[
        str | None, Option(help="centre, left or top-left, for YUV that states none.")
    ] = None,
    parameters: options.Parameters = None,
    black_level: options.BlackLevel = None,
) -> None:
    """Print the metrics. With --kind, only the sampled colours count.

    A sequence's score is the mean of its frames' scores.
    """
    from chromafit.api.compare import compare_images, compare_sequences
    from chromafit.api.plugins import load_installed
    from chromafit.common.lists import chosen
    from chromafit.io.sequences import ReadOptions
    from chromafit.io.streams import reserve_output
    from chromafit.metrics.accumulator import sequence_score
    from chromafit.pixels.kinds import Kind

    out = reserve_output()
    load_installed()
    options.load_plugins(plugins)
    moves = bool(size) or _are_sequences(first, second)
    usual = [
        metric.name for metric in METRICS if (moves or not metric.takes_planes) and metric.is_usual
    ]
    asked = [METRICS[name] for name in chosen("metric", metrics or usual, METRICS.names())]
    if values := options.parse_parameters(parameters):
        parts = [*asked, *[UPSAMPLERS[upsampler]] * moves]
        if idle := set(values).difference(*(_takes(part, values) for part in parts)):
            raise ChromafitError(f"no metric or upsampler here has the parameter {min(idle)}")
        asked = [replace(each, values=tuple(_takes(each, values).items())) for each in asked]
        shown = UPSAMPLERS[upsampler]
        upsampler = UPSAMPLERS.with_values(shown, _takes(shown, values)).name
    if moves:
        by_frame = compare_sequences(
            (first, second),
            asked,
            Kind(kind or "rgb", pattern or ""),
            ReadOptions(frames=frames, size=size, pixel_format=pixel_format),
            upsampler=upsampler,
            matrix=matrix,
            white_level=white_level,
            watch=with_progress,
            range=range,
            siting=siting,
            black_level=black_level,
        )
    else:
        by_frame = compare_images(
            (first, second), asked, kind, pattern, white_level, matrix, black_level
        )
    means = {name: sequence_score(values) for name, values in by_frame.items()}
    scores = {name: None if math.isnan(mean) else mean for name, mean in means.items()}
    if as_json:
        # JSON has no infinity.
        text = json.dumps({n: str(s) if s and math.isinf(s) else s for n, s in scores.items()})
    else:
        width = max(len(metric.label) for metric in asked)
        text = "\n".join(
            f"{m.label:{width}}  {'n/a' if s is None else f'{s:.{m.decimals}f}'}"
            for m, s in zip(asked, scores.values(), strict=True)
        )
    out.write(f"{text}\n".encode())
    out.flush()


def _takes(part: Entry, values: dict[str, Any]) -> dict[str, Any]:
    own = dict(part.parameters)
    return {key: value for key, value in values.items() if key in own or "**" in own}


def _are_sequences(*names: str) -> bool:
    """An animation beside a still is its first picture. A video named like an image is refused."""
    from chromafit.io.formats import IMAGE_SUFFIXES, identify
    from chromafit.io.video_folders import find_videos

    paths = [Path(name) for name in names]
    moving = [path for path in paths if path.is_dir() or find_videos([path])[0]]
    videos = [path for path in moving if (found := identify(path)) is None or found.is_video]
    is_misnamed = any(path.is_file() and path.suffix.lower() in IMAGE_SUFFIXES for path in videos)
    return bool(videos or len(moving) == len(paths)) and not is_misnamed


def methods(plugins: options.Plugins = None) -> None:
    """List the methods, upsamplers, demosaickers, codecs and metrics."""
    from chromafit.api.plugins import load_file, load_installed
    from chromafit.pixels.layout import SITINGS

    load_installed()
    for file in plugins or ():
        load_file(file)
    siting_names = {siting: name for name, siting in SITINGS.items()}
    rows = [["METHOD", "LABEL", "KINDS", "FORMATS", "SITING", ""]]
    for m in METHODS:
        siting = "by colour" if m.sited_at_colours else siting_names.get(m.siting, "other")
        kinds, formats = " ".join(m.kinds), " ".join(m.formats)
        rows.append([m.name, m.label, kinds, formats, "any" if m.aims else siting, m.summary])
    _print_columns(rows)
    for registry in (UPSAMPLERS, DEMOSAICKERS, CODECS, METRICS):
        print()
        _print_columns([[registry.what.upper(), ""], *([e.name, e.summary] for e in registry)])


def _print_columns(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
