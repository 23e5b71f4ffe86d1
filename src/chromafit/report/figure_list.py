"""The one list of an experiment's figures. Like its tables, they follow from its points alone."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from chromafit.common.errors import ChromafitError, choose
from chromafit.common.paths import file_word, slug
from chromafit.metrics import Metric
from chromafit.report.figure_options import FigureOptions
from chromafit.report.paper_values import follows_the_paper
from chromafit.report.results import Results, own_upsampler
from chromafit.report.sweeps import Swept, offset_sweeps, swept_in

CROPS = "crops"
BLOCK_FIGURES = "distortion_surface", "descent_path"


class Charted(NamedTuple):
    """The rows of one RD figure."""

    name: str
    metric: Metric
    sequence: str  # empty for stills, which share a figure
    codec: str  # if it sweeps the chroma QP offset, each method is shown at its best
    rows: pd.DataFrame
    by_frame: str  # the name of its figure over time, if it has one


class SweepChart(NamedTuple):
    """One figure of BD-rate against a swept parameter."""

    metric: Metric
    kind: str
    dataset: str
    swept: Swept


def figure_names(results: Results, choices: FigureOptions) -> list[str]:
    """The names of all figures but the crops."""
    names = [n for each in charted(results, choices) for n in (each.name, each.by_frame) if n]
    names += sweep_charts(results, choices)
    return [*names, *BLOCK_FIGURES] if follows_the_paper(results) else names


def _metrics(results: Results, choices: FigureOptions) -> list[Metric]:
    return list(map(results.metric, choices.metrics)) or results.bd_metrics


def charted(results: Results, choices: FigureOptions) -> Iterator[Charted]:
    """An RD figure for each metric, kind, data set or sequence, and codec."""
    rows, methods = own_upsampler(results.coded), chosen_methods(results, choices)
    if choices.qps and len(rows):
        rows = rows[rows.qp.isin(choices.qps)]
        if rows.empty:
            raise ChromafitError("the figures' QPs are none of those that were measured")
    codecs = [("rd", codec, [codec]) for codec in results.codec_names]
    codecs += [("tuned", codec, [*each.values()]) for codec, each in offset_sweeps(rows).items()]
    sequences = rows.image.where(rows.dataset.isin(results.sequence_sets), "")
    groups = rows.groupby([rows.kind, rows.dataset, sequences], sort=False)
    for metric in (metrics := _metrics(results, choices)):
        for (kind, dataset, sequence), of_all in groups:
            for start, codec, names in codecs:
                group = of_all[of_all.codec.isin(names)]
                if group.method.isin(methods).any() and group[metric.name].notna().any():
                    words = kind, dataset, sequence and slug(sequence), file_word(codec)
                    name = "_".join(filter(None, words)) + metric.suffix
                    moves = sequence and metric is metrics[0] and start == "rd"
                    by_frame = f"frames_{name}" if moves else ""
                    yield Charted(f"{start}_{name}", metric, sequence, codec, group, by_frame)


def sweep_charts(results: Results, choices: FigureOptions) -> dict[str, SweepChart]:
    """By its name, a figure for each metric, kind, data set and swept parameter."""
    found, coded = {}, results.coded
    coded = coded[coded.method.isin(chosen_methods(results, choices))]
    for metric in _metrics(results, choices):
        for (kind, dataset), rows in coded.groupby(["kind", "dataset"], sort=False):
            for swept in swept_in(rows) if rows[metric.name].notna().any() else ():
                name = f"sweep_{kind}_{dataset}_{swept.family}_{swept.parameter}{metric.suffix}"
                if len(set(map(swept.value, rows[swept.column].unique())) - {""}) > 1:
                    found[name] = SweepChart(metric, kind, dataset, swept)
    return found


def chosen_methods(results: Results, choices: FigureOptions) -> list[str]:
    """The methods to draw, in order. A swept variant's name stands for all of its values."""
    families = {name: name.partition("(")[0] for name in results.labels}
    known = dict.fromkeys([*families.values(), *families])
    asked = [choose("method", name, known) for name in choices.methods or families]
    return list(dict.fromkeys(n for each in asked for n, f in families.items() if each in (n, f)))
