"""`compare` and `methods`."""

import json
import math
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from chromafit.cli import options
from chromafit.codecs import CODECS
from chromafit.errors import ChromafitError, notify
from chromafit.metrics import METRICS, TooSmallError
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS

if TYPE_CHECKING:
    from chromafit.arrays import Array


def compare(
    first: Annotated[str, Argument(metavar="A", help="The reference image.")],
    second: Annotated[str, Argument(metavar="B", help="The image to score.")],
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    kind: options.Kind = None,
    pattern: options.Pattern = None,
    white_level: options.WhiteLevel = None,
    plugins: options.Plugins = None,
) -> None:
    """Print every metric. With --kind, only the sampled colours count."""
    from chromafit.io.streams import reserve_output
    from chromafit.plugins import load_installed

    out = reserve_output()
    load_installed()
    options.load_plugins(plugins)
    a, b, in_colour = _comparable_samples(first, second, kind, pattern, white_level)
    scores: dict[str, float | None] = dict.fromkeys(METRICS.names())
    for metric in METRICS:
        try:
            if in_colour or not metric.needs_colour:
                scores[metric.name] = metric.scorer(a)(b)
        except TooSmallError as error:
            notify(str(error))
    if as_json:
        # JSON has no infinity.
        text = json.dumps({n: str(s) if s and math.isinf(s) else s for n, s in scores.items()})
    else:
        width = max(len(metric.label) for metric in METRICS)
        text = "\n".join(
            f"{m.label:{width}}  {'n/a' if s is None else f'{s:.{m.decimals}f}'}"
            for m, s in zip(METRICS, scores.values(), strict=True)
        )
    out.write(f"{text}\n".encode())
    out.flush()


def _comparable_samples(
    first: str, second: str, kind: str | None, pattern: str | None, white_level: int | None
) -> tuple["Array", "Array", bool]:
    """Both images' samples on the 0..255 scale, unrounded, and whether they are RGB or grey."""
    from chromafit.capture.kinds import Kind
    from chromafit.io.decoding import decode_image
    from chromafit.io.images import load_image

    # A reconstruction uses the whole 16 bits, whatever its reference does.
    exceeds = white_level is not None and decode_image(second).pixels.max() > white_level
    one = load_image(first, white_level)
    other = load_image(second, None if exceeds else white_level)
    a, b = (i.pixels if i.peak == 255 else i.pixels * (255 / i.peak) for i in (one, other))
    if a.shape[:2] != b.shape[:2]:
        raise ChromafitError(
            f"the sizes differ: {first} is {a.shape[1]}x{a.shape[0]}, "
            f"and {second} is {b.shape[1]}x{b.shape[0]}"
        )
    kind = kind or ("bayer" if one.pattern else "rgb")
    sampled = Kind(kind, pattern or one.pattern * (kind.lower() == "bayer"))
    if sampled.name != "rgb" or a.ndim != b.ndim:
        a, b = sampled.samples_of(a), sampled.samples_of(b)
    if a.dtype != b.dtype:
        a, b = a.astype(float), b.astype(float)
    return a, b, sampled.name == "rgb"


def methods(plugins: options.Plugins = None) -> None:
    """List the methods, upsamplers, codecs and metrics."""
    from chromafit.layout import SITINGS
    from chromafit.plugins import load_file, load_installed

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
    for registry in (UPSAMPLERS, CODECS, METRICS):
        print()
        _print_columns([[registry.what.upper(), ""], *([e.name, e.summary] for e in registry)])


def _print_columns(rows: list[list[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())
