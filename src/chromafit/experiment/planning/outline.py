"""The results that a plan will give, without their scores: enough to name tables and figures."""

import math
from dataclasses import asdict, replace
from itertools import groupby

import pandas as pd

from chromafit.common.errors import error_context
from chromafit.datasets.catalogue import PUBLISHED
from chromafit.experiment.jobs.measure import described_row
from chromafit.experiment.jobs.recipes import Batch
from chromafit.experiment.planning.plan import Plan
from chromafit.metrics import METRICS, PAPER_METRICS
from chromafit.report.figure_options import FigureOptions
from chromafit.report.file_names import at_setting
from chromafit.report.results import Results, results_of


def outline_of(plan: Plan) -> Results:
    rows, names = [], plan.experiment.metrics
    for (dataset, _), batches in groupby(plan.batches.items(), lambda item: item[0][::2]):
        for _, batch in batches:
            original = batch.original
            idle = [n for n in names if METRICS[n].needs_colour and original.kind != "rgb"]
            scores = dict.fromkeys([*names, "luma_psnr"], 1.0) | dict.fromkeys(idle, math.nan)
            scores |= {"frames": original.frames, "rate": 1 if original.rate else math.nan}
            rows += [
                described_row(batch, p, u) | scores for p in batch.points for u in p.upsamplers
            ]
            # more images would add no table or figure
            if not (original.rate or dataset in PUBLISHED):
                break
    table = pd.DataFrame(rows).astype({"qp": float}).assign(label="", encoder="", settings="")
    scored = (n for n in dict.fromkeys([*PAPER_METRICS, *names]) if n in names)
    metrics = [METRICS[name] for name in scored if table[name].notna().any()]
    return results_of("", table, metrics, {"experiment": asdict(plan.experiment)})


def cropped_points(plan: Plan) -> list[Batch]:
    """The points that the figure `crops` may show: one codec and QP, for each image.

    Reused rows have no bitstream, and a slow or missing codec is not run just for a figure.
    """
    choices, batches = FigureOptions(**plan.experiment.figures), list(plan.batches.values())
    quick = {c.name for c in plan.experiment.codings if c.type not in ("vtm", "command")}
    points = [point for batch in batches for point in batch.points]
    barred = {p.codec for p in points if p.reusable and p.codec not in quick} - {
        choices.crops.get("codec")
    }
    rows = pd.DataFrame(
        {
            "image": b.original.image,
            "kind": b.original.kind,
            "codec": p.codec,
            "qp": p.qp,
            "batch": at,
        }
        for at, b in enumerate(batches)
        for p in b.points
        if p.codec not in {*barred, *plan.missing_codecs} and _is_among(p.variant, choices.methods)
    )
    if rows.empty:
        return []
    with error_context("the figure crops"):
        rows = at_setting(rows.assign(upsampler="", aim=""), choices.crops)
    codec, qp = rows.codec.iloc[0], None if pd.isna(rows.qp.iloc[0]) else int(rows.qp.iloc[0])
    chosen = []
    for batch in (batches[at] for at in rows.batch.unique()):
        own = [replace(p, reusable=[]) for p in batch.points if (p.codec, p.qp) == (codec, qp)]
        chosen.append(replace(batch, frames=list(map(batch.frame, own)), points=own))
    return chosen


def _is_among(method: str, chosen: list[str]) -> bool:
    return not chosen or method in chosen or method.partition("(")[0] in chosen
