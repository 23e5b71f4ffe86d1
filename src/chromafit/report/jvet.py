"""JVET's tables: a row for each sequence or image, a mean for each class, and Y, U and V."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from chromafit.metrics import CODED_METRICS, PLANE_METRICS, Metric
from chromafit.report import captions
from chromafit.report.deltas import NOISE, first_band, mean_delta, per_image_deltas, remark_on
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.typesetting import Table, number

_CURVE = ["kind", "codec", "method", "dataset", "image"]
_TIMES = {"encoding_time": "EncT (%)", "decoding_time": "DecT (%)"}
_NOTE = (
    "BD-rates in percent; below zero saves bits. A class is a data set, and All is the mean of all "
    "rows. EncT is the CPU time of subsampling and encoding, and DecT that of the decoder's whole "
    "run. Both are geometric means against the anchor's, and need `timing: true`."
)
_LOOPED = "A closed loop has no EncT, since its first pass is not timed."
_UPSAMPLED = (
    "Y, U and V compare the upsampled planes with the source's full-size ones, where JVET compares "
    "the coded planes. YUV is (6 Y + U + V) / 8."
)
_CODED = (
    "Y, U and V compare the coded planes with the encoder's input, as JVET does. That cannot rank "
    "subsampling methods, since one that blurs chroma wins."
)


def jvet_table(results: Results, *, coded: bool) -> Table:
    """BD-rates on the upsampled planes and the usual metrics; or on the `coded` planes alone."""
    planes = [m for m in results.metrics if m.name in (CODED_METRICS if coded else PLANE_METRICS)]
    metrics = (
        planes if coded else list({m.name: m for m in (*planes, *results.bd_metrics)}.values())
    )
    rates, unit = _rates(results, metrics), "sequence" if results.sequence_sets else "image"
    cells, data = [], []
    for (kind, codec, method), curves in rates.groupby(_CURVE[:3], sort=False):
        for dataset, name, rows in _with_means(curves):
            keys = kind, codec, method, dataset, name
            record: dict[str, Any] = dict(zip(_CURVE, keys, strict=True))
            cell = {"Kind": KIND_NAMES.get(kind, kind), "Codec": codec, "Method": method}
            cell |= {"Class": dataset, unit.capitalize(): name}
            for metric in metrics:
                record[metric.name] = mean_delta(rows, metric.name).value
                mark = " (noise)" if (rows[f"{metric.name}_reason"] == NOISE).all() else ""
                cell[_heading(metric)] = number(record[metric.name], 2, "+") + mark
            for time, heading in _TIMES.items():
                record[time] = 100 * math.exp(rows[time].mean(skipna=False))
                cell[heading] = number(record[time], 0)
            cells.append(cell | {"Remark": _remarks(rows, metrics, but=NOISE)})
            data.append(record | {"remark": _remarks(rows, metrics)})
    if not cells:
        return Table.empty()
    frame = pd.DataFrame(cells)
    optional = frame[[*_TIMES.values(), "Remark"]]
    frame = frame.drop(columns=optional.columns[optional.isin(["", "n/a"]).all()])
    which = _CODED if coded else _UPSAMPLED if planes else ""
    notes = [_NOTE, which, *captions.conventions(results, "each column's metric")]
    notes = list(filter(None, [*notes, results.rule_times_note, _LOOPED if results.looped else ""]))
    on = f", on the {'coded' if coded else 'upsampled'} planes" if planes else ""
    caption = f"BD-rate (%) of each {unit}{on}, {captions.comparison(results)}. {captions.SAVING}"
    title = f"BD-rate of each {unit}{on}, in JVET's layout"
    return Table(title, frame, notes, pd.DataFrame(data), caption=caption)


def _heading(metric: Metric) -> str:
    return metric.plain_label.removeprefix("Coded ").removesuffix("-PSNR")


def _remarks(rows: pd.DataFrame, metrics: list[Metric], but: str = "") -> str:
    said = {_heading(metric): remark_on(rows, metric.name, but=but) for metric in metrics}
    return "; ".join(f"{on}: {why.removeprefix('1 of 1 ')}" for on, why in said.items() if why)


def _with_means(curves: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for dataset, rows in curves.groupby("dataset", sort=False):
        yield from ((dataset, name, row) for name, row in rows.groupby("image", sort=False))
        yield dataset, "Mean", rows
    if curves.dataset.nunique() > 1:
        yield "All", "Mean", curves


def _rates(results: Results, metrics: list[Metric]) -> pd.DataFrame:
    """For each curve but the anchors': each metric's BD-rate and reason, and its times."""
    rates = _log_times(results)
    for metric in metrics:
        each = first_band(per_image_deltas(results, metric))
        names = {"bd_rate": metric.name, "bd_rate_reason": f"{metric.name}_reason"}
        rates = rates.merge(each.loc[each.own, [*_CURVE, *names]].rename(columns=names), "left")
        rates = rates.fillna({f"{metric.name}_reason": "not measured"})
    return rates


def _log_times(results: Results) -> pd.DataFrame:
    """For each curve but the anchors', the mean logarithm of its times over the anchor's."""
    rows, times, parts = own_upsampler(results.coded), list(_TIMES), []
    # Subsampling is timed for one frame, and stands on only one of the rows that share it.
    fitting = results.rows.groupby(["kind", "method", "dataset", "image"]).seconds.transform("mean")
    encoding = results.column("encode_seconds", rows) + fitting * results.column("frames", rows)
    encoding = encoding.mask(rows.method.isin(results.looped))
    rows = rows.assign(encoding_time=encoding, decoding_time=results.column("decode_seconds", rows))
    rows[times] = np.log(rows[times].clip(1e-4))
    for (_, codec), group in rows.groupby(["kind", "codec"], sort=False):
        anchor = results.anchor(group)
        is_rival = group.method != anchor.method.iloc[0]
        others = group[is_rival & group.qp.isin(results.bd_qps(codec))].copy()
        others[times] -= others[["dataset", "image", "qp"]].merge(anchor, "left")[times].to_numpy()
        parts.append(others)
    by_curve = pd.concat(parts).groupby(_CURVE, sort=False)[times]
    return by_curve.agg(lambda each: each.mean(skipna=False)).reset_index()
