"""The names of an experiment's tables and figures.

They follow from which points it has, and not from their scores, so the workflow can declare them.
"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from chromafit.common.errors import ChromafitError, choose
from chromafit.common.lists import as_typed
from chromafit.datasets.catalogue import DatasetItem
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


def figure_files(results: Results) -> list[str]:
    names = [n for each in charted(results, results.figures) for n in (each.name, each.by_frame)]
    names += BLOCK_FIGURES * follows_the_paper(results)
    return [f"{name}.{suffix}" for name in names if name for suffix in results.figures.formats]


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
                slug = f"_{DatasetItem('', sequence, '', '').slug}" * bool(sequence)
                name = f"{kind}_{dataset}{slug}_{codec}{metric.suffix}"
                by_frame = f"frames_{name}" * bool(sequence and metric is metrics[0])
                yield Charted(f"rd_{name}", metric, kind, dataset, sequence, codec, group, by_frame)


def chosen_methods(results: Results, choices: FigureOptions) -> list[str]:
    """A swept variant's name stands for all of its values."""
    families = {name: name.partition("(")[0] for name in results.labels}
    known = dict.fromkeys([*families.values(), *families])
    asked = [choose("method", name, known) for name in choices.methods or families]
    return list(dict.fromkeys(n for each in asked for n, f in families.items() if each in (n, f)))


def at_setting(rows: pd.DataFrame, asked: dict[str, Any]) -> pd.DataFrame:
    """The rows of one kind, codec and QP, for `crops`. The defaults are the first, and the middle
    QP.
    """
    rows = own_upsampler(rows)
    if "image" in asked:
        names = {as_typed(name): name for name in rows.image}
        names = {Path(typed).stem: name for typed, name in names.items()} | names
        rows = rows[rows.image == names[choose("image", as_typed(asked["image"]), names)]]
    rows = rows[
        rows.kind == choose("kind", asked.get("kind", rows.kind.iloc[0]), rows.kind.unique())
    ]
    # VTM comes last, since drawing from it could take an encode.
    codecs = sorted(
        rows.codec.unique(), key=lambda name: (_is_uncoded(rows, name), name.startswith("vtm"))
    )
    rows = rows[rows.codec == (codec := choose("codec", asked.get("codec", codecs[0]), codecs))]
    if not (qps := sorted(map(int, rows.qp.dropna().unique()))):
        return rows
    qp = choose(f"measured QP of {codec}", asked.get("qp", qps[len(qps) // 2]), list(map(str, qps)))
    return rows[rows.qp == int(qp)]


def _is_uncoded(rows: pd.DataFrame, codec: str) -> bool:
    return bool(rows.qp[rows.codec == codec].isna().all())
