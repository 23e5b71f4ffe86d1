"""`compare` and `methods`."""

import json
import math
from typing import Annotated

from typer import Argument, Option

import chromafit
from chromafit.cli import options
from chromafit.codecs import CODECS
from chromafit.errors import ChromafitError, notify
from chromafit.metrics import METRICS, TooSmallError
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS


def compare(
    first: Annotated[str, Argument(metavar="A", help="The reference image.")],
    second: Annotated[str, Argument(metavar="B", help="The image to score.")],
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
    kind: options.Kind = None,
    pattern: options.Pattern = None,
) -> None:
    """Print CPSNR, SSIM and FSIM. With --kind, only the sampled colours count."""
    from chromafit.capture.kinds import Kind

    a, b = chromafit.read_image(first), chromafit.read_image(second)
    if a.shape[:2] != b.shape[:2]:
        raise ChromafitError(
            f"the sizes differ: {first} is {a.shape[1]}x{a.shape[0]}, "
            f"and {second} is {b.shape[1]}x{b.shape[0]}"
        )
    sampled = Kind(kind or "rgb", pattern or "")
    if sampled.name != "rgb" or a.ndim != b.ndim:
        a, b = sampled.samples_of(a), sampled.samples_of(b)
    scores: dict[str, float | None] = {}
    for metric in METRICS:
        try:
            scores[metric.name] = metric.load()(a)(b)
        except TooSmallError as error:
            notify(str(error))
            scores[metric.name] = None
    if as_json:
        # JSON has no infinity.
        print(json.dumps({name: "inf" if s == math.inf else s for name, s in scores.items()}))
        return
    for metric in METRICS:
        score = scores[metric.name]
        print(f"{metric.label:11} {'n/a' if score is None else f'{score:.{metric.decimals}f}'}")


def methods(plugins: options.Plugins = None) -> None:
    """List the methods, upsamplers, codecs and metrics."""
    from chromafit.layout import SITINGS
    from chromafit.plugins import load_installed

    load_installed()
    options.load_plugins(plugins)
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
