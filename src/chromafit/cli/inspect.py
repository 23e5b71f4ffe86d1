"""`compare` and `methods`."""

import json
import math
from dataclasses import replace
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
    upsampler: Annotated[
        str | None, Option(help="For subsampled frames. Default: the one aimed at, or bilinear.")
    ] = None,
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
    stride: options.Stride = None,
    nits: options.Nits = None,
    transfer: Annotated[str | None, Option(help="pq or hlg, for a file that states none.")] = None,
) -> None:
    """Print the metrics. With --kind, only the sampled colours count.

    A sequence's score is the mean of its frames' scores.
    """
    from chromafit.api.compare import Comparison
    from chromafit.api.plugins import load_installed
    from chromafit.common.lists import chosen
    from chromafit.io.reader import ReadOptions
    from chromafit.io.streams import reserve_output
    from chromafit.metrics.accumulator import sequence_score

    out = reserve_output()
    load_installed()
    options.load_plugins(plugins)
    said = ReadOptions(
        size,
        pixel_format,
        stride=stride,
        frames=frames,
        matrix=matrix,
        range=range,
        siting=siting,
        black_level=black_level,
        white_level=white_level,
        nits=nits,
        transfer=transfer,
    )
    pair = Comparison((first, second), said, kind, pattern)
    usual = [metric.name for metric in pair.usual_metrics()]
    asked = [METRICS[name] for name in chosen("metric", metrics or usual, METRICS.names())]
    if values := options.parse_parameters(parameters):
        shown = UPSAMPLERS[pair.upsampler(upsampler)]
        parts = [*asked, shown] if pair.has_yuv else asked
        if idle := set(values).difference(*(_takes(part, values) for part in parts)):
            raise ChromafitError(f"no metric or upsampler here has the parameter {min(idle)}")
        asked = [replace(each, values=tuple(_takes(each, values).items())) for each in asked]
        upsampler = UPSAMPLERS.with_values(shown, _takes(shown, values)).name
    by_frame = pair.scores(asked, upsampler, with_progress if pair.is_moving else iter)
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
    from tabulate import tabulate

    print(tabulate(rows, tablefmt="plain", disable_numparse=True))
