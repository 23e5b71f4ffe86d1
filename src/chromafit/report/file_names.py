"""The names of an experiment's tables and figures.

They follow from which points it has, and not from their scores, so the workflow can declare them.
"""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from chromafit.common.errors import ChromafitError, choose
from chromafit.common.paths import slug
from chromafit.metrics import PLANE_METRICS, Metric
from chromafit.report.figure_options import FigureOptions
from chromafit.report.paper import paper_table_names
from chromafit.report.paper_values import follows_the_paper
from chromafit.report.results import Results, own_upsampler

CROPS = "crops"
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
    """Every table file that the experiment can give."""
    names, coded, per_image = ["summary", "overview"], own_upsampler(results.coded), []
    if len(results.uncoded):
        metrics = dict.fromkeys([results.metrics[0], *results.bd_metrics])
        names += ["quality", *(f"other_upsamplers{metric.suffix}" for metric in metrics)]
    coded = coded[coded.codec.isin(list(filter(results.bd_qps, results.codec_names)))]
    rivals = results.rivals(coded)
    for metric in results.bd_metrics:
        if kinds := set(coded.kind[coded[metric.name].notna()]):
            quality = "bd_psnr" if metric.name == "cpsnr" else f"bd_quality_{metric.name}"
            names += [f"bd_rate{metric.suffix}", quality]
            per_image.append(f"bd_per_image{metric.suffix}.csv")
        if any(rivals.get((k, "vtm"), set()) & rivals.get((k, "vvenc"), set()) for k in kinds):
            names.append(f"prediction{metric.suffix}")
    names += ["jvet"] * any(rivals.values()) + paper_table_names(results)
    return [f"{name}.{suffix}" for name in names for suffix in ("csv", "md", "tex")] + per_image


def usual_table_files(results: Results) -> list[str]:
    """The tables that a run writes: those that add something, or that the config asks for."""
    has_others = len(own_upsampler(results.uncoded)) < len(results.uncoded)
    curves = results.coded.drop_duplicates(["kind", "codec", "method", "upsampler"])
    has_planes = any(metric.name in PLANE_METRICS for metric in results.metrics)
    needs = {
        "quality": has_others and results.groups != results.main_groups,  # else the summary has it
        "other_upsamplers": False,
        "bd_": curves.duplicated(["kind", "codec"]).any() or len(results.codec_names) > 1,
        "jvet": has_planes or bool(results.sequence_sets),  # else bd_per_image has it
    }
    idle = tuple(name for name, is_needed in needs.items() if not is_needed)
    files = table_files(results)
    return [
        f for f in files if not f.startswith(idle) or f.rpartition(".")[0] in results.more_tables
    ]


def usual_files(results: Results, *, with_crops: bool) -> list[str]:
    """The tables and figures that a run makes unasked, each in its subfolder."""
    tables = [*usual_table_files(results), *(f"{name}.csv" for name in results.more_tables)]
    figures = [*figure_names(results, results.figures), *([CROPS] if with_crops else [])]
    files = (f"figures/{name}.{suffix}" for name in figures for suffix in results.figures.formats)
    return [*(f"tables/{name}" for name in tables), *files]


def figure_names(results: Results, choices: FigureOptions) -> list[str]:
    """Those of every figure but the crops."""
    names = [n for each in charted(results, choices) for n in (each.name, each.by_frame) if n]
    return [*names, *BLOCK_FIGURES] if follows_the_paper(results) else names


def charted(results: Results, choices: FigureOptions) -> Iterator[Charted]:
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
                part = f"_{slug(sequence)}" if sequence else ""
                name = f"{kind}_{dataset}{part}_{codec}{metric.suffix}"
                by_frame = f"frames_{name}" * bool(sequence and metric is metrics[0])
                yield Charted(f"rd_{name}", metric, kind, dataset, sequence, codec, group, by_frame)


def chosen_methods(results: Results, choices: FigureOptions) -> list[str]:
    """A swept variant's name stands for all of its values."""
    families = {name: name.partition("(")[0] for name in results.labels}
    known = dict.fromkeys([*families.values(), *families])
    asked = [choose("method", name, known) for name in choices.methods or families]
    return list(dict.fromkeys(n for each in asked for n, f in families.items() if each in (n, f)))
