"""The names of an experiment's tables and figures.

They follow from which points it has, and not from their scores, so the workflow can declare them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from chromafit.basics.errors import ChromafitError, choose
from chromafit.datasets.catalogue import Picture
from chromafit.metrics import Metric
from chromafit.report.choices import FigureChoices
from chromafit.report.paper import paper_table_names
from chromafit.report.printed import follows_the_paper
from chromafit.report.results import Results, own_upsampler

BLOCK_FIGURES = "distortion_surface", "descent_path"


class Charted(NamedTuple):
    """The rows of one RD figure."""

    name: str
    metric: Metric
    kind: str
    dataset: str
    sequence: str  # empty for stills, which share a figure
    codec: str
    rows: pd.DataFrame
    by_frame: str  # the name of its figure over time, if it has one


def table_files(results: Results) -> list[str]:
    names, coded, per_image = ["summary", "overview"], own_upsampler(results.coded), []
    if len(results.uncoded):
        metrics = dict.fromkeys([results.metrics[0], *results.bd_metrics])
        names += ["quality", *(f"other_upsamplers{metric.suffix}" for metric in metrics)]
    coded = coded[coded.codec.isin(list(filter(results.bd_qps, results.codec_names)))]
    rivals = {
        (kind, codec): set(rows.method) - set(results.anchor(rows).method)
        for (kind, codec), rows in coded.groupby(["kind", "codec"])
    }
    for metric in results.bd_metrics:
        if kinds := set(coded.kind[coded[metric.name].notna()]):
            quality = "bd_psnr" if metric.name == "cpsnr" else f"bd_quality_{metric.name}"
            names += [f"bd_rate{metric.suffix}", quality]
            per_image.append(f"bd_per_image{metric.suffix}.csv")
        if any(rivals.get((k, "vtm"), set()) & rivals.get((k, "vvenc"), set()) for k in kinds):
            names.append(f"prediction{metric.suffix}")
    names += ["jvet"] * any(rivals.values()) + paper_table_names(results)
    return [f"{name}.{suffix}" for name in names for suffix in ("csv", "md", "tex")] + per_image


def figure_files(results: Results) -> list[str]:
    names = [n for each in charted(results, results.figures) for n in (each.name, each.by_frame)]
    names += BLOCK_FIGURES * follows_the_paper(results)
    return [f"{name}.{suffix}" for name in names if name for suffix in results.figures.formats]


def charted(results: Results, choices: FigureChoices) -> Iterator[Charted]:
    """By metric, kind, data set or sequence, and codec. Each method has its own upsampler."""
    rows, methods = own_upsampler(results.coded), chosen_methods(results, choices)
    if choices.qps and len(rows):
        rows = rows[rows.qp.isin(choices.qps)]
        if rows.empty:
            raise ChromafitError("the figures' QPs are none of those that were measured")
    sequences = rows.image.where(rows.dataset.isin(results.sequence_sets), "")
    groups = rows.groupby([rows.kind, rows.dataset, sequences, rows.codec], sort=False)
    for metric in (metrics := list(map(results.metric, choices.metrics)) or results.bd_metrics):
        for (kind, dataset, sequence, codec), group in groups:
            if group.method.isin(methods).any() and group[metric.name].notna().any():
                slug = f"_{Picture('', sequence, '', '').slug}" * bool(sequence)
                name = f"{kind}_{dataset}{slug}_{codec}{metric.suffix}"
                by_frame = f"frames_{name}" * bool(sequence and metric is metrics[0])
                yield Charted(f"rd_{name}", metric, kind, dataset, sequence, codec, group, by_frame)


def chosen_methods(results: Results, choices: FigureChoices) -> list[str]:
    """A swept variant's name stands for all of its values."""
    families = {name: name.partition("(")[0] for name in results.labels}
    known = dict.fromkeys([*families.values(), *families])
    asked = [choose("method", name, known) for name in choices.methods or families]
    return list(dict.fromkeys(n for each in asked for n, f in families.items() if each in (n, f)))
