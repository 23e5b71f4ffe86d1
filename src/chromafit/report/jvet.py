"""JVET's table: a row for each sequence or image, a mean for each class, and Y, U and V."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from chromafit.metrics import PLANE_METRICS, Metric
from chromafit.report.bd_tables import (
    NOISE,
    conventions,
    first_band,
    mean_delta,
    per_image_deltas,
    remark_on,
)
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.typesetting import Table, number

_CURVE = ["kind", "codec", "method", "dataset", "image"]
_TIME = "EncT (%)"
_NOTE = (
    "BD-rates in percent; below zero saves bits. A class is a data set, and All is the mean of all "
    "rows. EncT is the CPU time of subsampling and encoding against the anchor's, as a geometric "
    "mean; it needs `timing: true`."
)
_PLANES = (
    "Y, U and V compare full-size planes, the source's against the upsampled ones, and YUV is "
    "(6 Y + U + V) / 8."
)


def jvet_tables(results: Results, deltas: Mapping[str, pd.DataFrame]) -> list[Table]:
    """`deltas` are those that were worked out already, by metric."""
    if results.coded.empty:
        return []
    planes = [metric for metric in results.metrics if metric.name in PLANE_METRICS]
    metrics = list({metric.name: metric for metric in (*planes, *results.bd_metrics)}.values())
    rates = _rates(results, metrics, deltas)
    if rates.empty:
        return []
    cells, data = [], []
    for (kind, codec, method), curves in rates.groupby(_CURVE[:3], sort=False):
        for dataset, name, rows in _with_means(curves):
            record: dict[str, Any] = dict(
                zip(_CURVE, (kind, codec, method, dataset, name), strict=True)
            )
            cell = {"Kind": KIND_NAMES.get(kind, kind), "Codec": codec, "Method": method}
            cell |= {"Class": dataset, "Sequence" if results.sequence_sets else "Image": name}
            for metric in metrics:
                mean, heading = mean_delta(rows, metric.name)[0], _heading(metric)
                cell[heading], record[metric.name] = number(mean.value, 2, "+"), mean.value
                cell[heading] += " (noise)" * bool((rows[f"{metric.name}_reason"] == NOISE).all())
            record["encoding_time"] = 100 * math.exp(rows.log_time.mean(skipna=False))
            unmarked = _remarks(rows, metrics, but=NOISE)  # the cells mark noise themselves
            cell |= {_TIME: number(record["encoding_time"], 0), "Remark": unmarked}
            cells.append(cell)
            data.append(record | {"remark": _remarks(rows, metrics)})
    frame = pd.DataFrame(cells)
    frame = frame if frame.Remark.any() else frame.drop(columns="Remark")
    notes = [_NOTE, *[_PLANES] * bool(planes), *conventions(results, on="each column's metric")]
    notes += [results.rule_times_note] * bool(results.rule_times_note)
    title = f"BD-rate of each {'sequence' if results.sequence_sets else 'image'}, as JVET gives it"
    return [Table("jvet", title, frame, notes, pd.DataFrame(data), results.labels)]


def _heading(metric: Metric) -> str:
    return metric.plain_label.removesuffix("-PSNR")


def _remarks(rows: pd.DataFrame, metrics: list[Metric], but: str = "") -> str:
    said = {_heading(metric): remark_on(rows, metric.name, but=but) for metric in metrics}
    return "; ".join(f"{on}: {why.removeprefix('1 of 1 ')}" for on, why in said.items() if why)


def _with_means(curves: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for dataset, rows in curves.groupby("dataset", sort=False):
        yield from ((dataset, name, row) for name, row in rows.groupby("image", sort=False))
        yield dataset, "Mean", rows
    if curves.dataset.nunique() > 1:
        yield "All", "Mean", curves


def _rates(
    results: Results, metrics: list[Metric], deltas: Mapping[str, pd.DataFrame]
) -> pd.DataFrame:
    """For each curve but the anchors': each metric's BD-rate and reason, and its time."""
    rates = _log_times(results)
    for metric in metrics:
        each = deltas[metric.name] if metric.name in deltas else per_image_deltas(results, metric)
        names = {"bd_rate": metric.name, "bd_rate_reason": f"{metric.name}_reason"}
        own = first_band(each[each.own]) if len(each) else pd.DataFrame(columns=[*_CURVE, *names])
        rates = rates.merge(own[[*_CURVE, *names]].rename(columns=names), "left")
        rates = rates.fillna({f"{metric.name}_reason": "not measured"})
    return rates


def _log_times(results: Results) -> pd.DataFrame:
    rows = own_upsampler(results.coded)
    # Subsampling is timed for one frame, and stands on only one of the rows that share it.
    fitting = results.rows.groupby(["kind", "method", "dataset", "image"]).seconds.transform("mean")
    seconds = results.column("encode_seconds", rows) + fitting * results.column("frames", rows)
    rows, parts = rows.assign(log_time=np.log(seconds.clip(1e-4))), []
    for (_, codec), group in rows.groupby(["kind", "codec"], sort=False):
        anchor, at = results.anchor(group), ["dataset", "image", "qp"]
        others = group[
            (group.method != anchor.method.iloc[0]) & group.qp.isin(results.bd_qps(codec))
        ]
        base = others[at].merge(anchor, "left").log_time.to_numpy()
        parts.append(others.assign(log_time=others.log_time - base))
    by_curve = pd.concat(parts).groupby(_CURVE, sort=False).log_time
    return by_curve.agg(lambda times: times.mean(skipna=False)).reset_index()
