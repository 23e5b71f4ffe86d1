"""The results that a plan will give, without their scores: enough to name tables and figures."""

import math
from dataclasses import asdict
from itertools import groupby

import pandas as pd

from chromafit.datasets.catalogue import PUBLISHED
from chromafit.experiment.jobs.measure import described_row
from chromafit.experiment.planning.plan import Plan
from chromafit.metrics import METRICS, PAPER_METRICS
from chromafit.report.results import Results, results_of


def outline_of(plan: Plan) -> Results:
    rows, names = [], plan.experiment.metrics
    for (dataset, _), batches in groupby(plan.batches.items(), lambda item: item[0][::2]):
        for _, batch in batches:
            subject = batch.subject
            idle = [n for n in names if METRICS[n].needs_colour and subject.kind != "rgb"]
            scores = dict.fromkeys([*names, "luma_psnr"], 1.0) | dict.fromkeys(idle, math.nan)
            scores |= {"frames": subject.frames, "rate": 1 if subject.rate else math.nan}
            rows += [
                described_row(batch, p, u) | scores for p in batch.points for u in p.upsamplers
            ]
            if not (subject.rate or dataset in PUBLISHED):  # one image speaks for the others
                break
    table = pd.DataFrame(rows).astype({"qp": float}).assign(label="", encoder="", settings="")
    scored = (n for n in dict.fromkeys([*PAPER_METRICS, *names]) if n in names)
    metrics = [METRICS[name] for name in scored if table[name].notna().any()]
    return results_of("", table, metrics, {"experiment": asdict(plan.experiment)})
