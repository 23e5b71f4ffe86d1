"""The table `pairs`: each method against each other one, with a paired test."""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from chromafit.metrics import Metric
from chromafit.report import captions
from chromafit.report.deltas import bd_rates, curves_of, mean_delta
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.statistics import INTERVAL_NOTE, holm
from chromafit.report.typesetting import Table, interval

_NOTE = (
    "The mean is the BD-rate (%) of the method against the other; with no codec, it is the "
    "difference of their scores. Each has its own upsampler. Wins are the images on which the "
    "method is the better. p is that of Wilcoxon's two-sided signed-rank test, with Holm's "
    "correction over the pairs of one data set, kind, codec and metric."
)


def pairs_table(results: Results) -> Table:
    records = []
    for (kind, codec), rows in own_upsampler(results.rows).groupby(["kind", "codec"], sort=False):
        for metric in (m for m in results.bd_metrics if rows[m.name].notna().any()):
            differences = dict(_differences(results, rows, metric))
            better = metric.sign if rows.qp.isna().all() else -1
            for group, datasets in results.groups.items():
                keys = {"dataset": group, "kind": kind, "codec": codec, "metric": metric.name}
                family = [
                    keys | {"method": method, "other": other} | _tested(own, better)
                    for (method, other), each in differences.items()
                    if len(own := each[each.dataset.isin(datasets)])
                ]
                corrected = holm(np.array([record["p"] for record in family], float))
                records += [record | {"p": p} for record, p in zip(family, corrected, strict=True)]
    return _typeset(results, pd.DataFrame(records)) if records else Table.empty()


def _differences(
    results: Results, rows: pd.DataFrame, metric: Metric
) -> Iterator[tuple[tuple[str, str], pd.DataFrame]]:
    """Each pair, with the anchor or the earlier method last, and each image's `value`."""
    methods = dict.fromkeys([results.anchor(rows).method.iloc[0], *rows.method])
    own = {method: rows[rows.method == method] for method in methods}
    curves = {method: curves_of(results, own[method], metric) for method in own if rows.qp.count()}
    for other, method in combinations(methods, 2):
        if curves:
            values = bd_rates(curves[other], curves[method]).rename(columns={"bd_rate": "value"})
        else:
            a, b = (own[m].set_index(["dataset", "image"])[metric.name] for m in (method, other))
            values = (a - b).rename("value").reset_index()
        yield (method, other), values


def _tested(rows: pd.DataFrame, better: int) -> dict[str, Any]:
    from scipy.stats import wilcoxon

    mean, values = mean_delta(rows, "value"), rows.value[np.isfinite(rows.value)]
    p = wilcoxon(values[values != 0]).pvalue if values.any() else 1.0
    wins = int((better * values > 0).sum())
    found = {"mean": mean.value, "low": mean.low, "high": mean.high, "wins": wins}
    return found | {"images": len(values), "p": math.nan if math.isnan(mean.value) else p}


def _typeset(results: Results, data: pd.DataFrame) -> Table:
    cells = []
    for row in data.itertuples():
        metric = results.metric(row.metric)
        decimals = 2 if row.codec in results.codec_names else metric.decimals
        cell = {"Kind": KIND_NAMES.get(row.kind, row.kind), "Data set": row.dataset}
        cell |= {"Codec": row.codec, "Metric": metric.plain_label}
        cell |= {"Method": row.method, "Other": row.other}
        cell |= {"Mean": interval(row.mean, row.low, row.high, decimals, "+")}
        p = "n/a" if math.isnan(row.p) else "<0.001" if row.p < 0.001 else f"{row.p:.3f}"
        cells.append(cell | {"Wins": str(row.wins), "Images": str(row.images), "p": p})
    through = f", through {captions.encoders(results)}" if results.codec_names else ""
    caption = f"Each method against each other one{through}, on {captions.material(results)}."
    conventions = captions.conventions(results, "the row's metric", against=None)
    notes = [_NOTE, *(conventions if results.codec_names else ()), INTERVAL_NOTE]
    return Table("Each pair of methods", pd.DataFrame(cells), notes, data, caption=caption)
