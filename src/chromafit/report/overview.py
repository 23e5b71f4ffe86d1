"""The tables of every experiment: the overview, its summary, and quality by upsampler."""

import math
from typing import Any

import numpy as np
import pandas as pd

from chromafit.report.deltas import conventions, mean_delta
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.statistics import INTERVAL_NOTE, left_out_remark, mean_of
from chromafit.report.table import Table, interval, number, without_empty_columns

_QUALITY_NOTE = (
    "Quality is with no codec, on the sampled colours; for joined data sets it is the mean of "
    "their means."
)
_BY_IMAGE = ["dataset", "image"]


def _heading(kind: str, group: str, method: str) -> dict[str, str]:
    return {"Kind": KIND_NAMES.get(kind, kind), "Data set": group, "Method": method}


def quality_table(results: Results) -> Table:
    cells = []
    for kind, group, rows in results.by_group(results.uncoded):
        for (method, upsampler), scores in rows.groupby(["method", "upsampler"], sort=False):
            cell = _heading(kind, group, method) | {"Upsampler": upsampler}
            for metric in results.metrics:
                mean = mean_of(scores[metric.name], scores.dataset)
                cell[metric.label] = number(mean.value, metric.decimals)
            cells.append(cell | {"Remark": left_out_remark(scores)})
    frame = without_empty_columns(pd.DataFrame(cells))
    return Table("quality", "Quality under each upsampler", frame, [_QUALITY_NOTE])


def mismatch_table(results: Results) -> Table:
    cells = []
    for kind, group, rows in results.by_group(results.uncoded):
        for method, scores in rows.groupby("method", sort=False):
            cell = _heading(kind, group, method) | {"Aimed at": scores.aim.iloc[0]}
            for upsampler, shown in scores.groupby("upsampler", sort=False):
                mean = mean_of(shown.cpsnr, shown.dataset)
                lossless = f" ({mean.left_out} lossless left out)" * bool(mean.left_out)
                cell[upsampler] = number(mean.value, 2) + lossless
            cells.append(cell)
    title = "CPSNR (dB) when the decoder's upsampler is not the one aimed at"
    return Table("other_upsamplers", title, pd.DataFrame(cells).fillna(""), [_QUALITY_NOTE])


def _quality_fields(results: Results, own: pd.DataFrame, anchor: pd.DataFrame) -> dict[str, Any]:
    scores = own.set_index(_BY_IMAGE)
    gains = scores.cpsnr - anchor.set_index(_BY_IMAGE).cpsnr
    means = {metric.name: mean_of(own[metric.name], own.dataset) for metric in results.metrics}
    means["gain"] = mean_of(gains, gains.index.get_level_values("dataset").to_series())
    fields: dict[str, Any] = {}
    for name, mean in means.items():
        fields |= mean.columns(name)
    if gains.any() and gains.notna().any():
        fields |= {"worst_image": "/".join(gains.idxmin()), "worst_gain": gains.min()}
    luma = mean_of(own.luma_psnr, own.dataset)
    remarks = [left_out_remark(own)]
    if luma.left_out and math.isfinite(luma.value):
        remarks.append(f"{luma.left_out} with luma untouched, left out of its PSNR")
    return fields | {"luma_psnr": luma.value, "remarks": remarks}


def overview_records(results: Results, deltas: pd.DataFrame) -> pd.DataFrame:
    records = []
    for kind, group, rows in results.by_group(results.rows):
        uncoded = rows[rows.qp.isna()]
        for method, measured in rows.groupby("method", sort=False):
            record: dict[str, Any] = {"kind": kind, "dataset": group, "method": method}
            record |= {"upsampler": measured.aim.iloc[0], "remarks": []}
            own = own_upsampler(uncoded[uncoded.method == method])
            if len(own):
                record |= _quality_fields(results, own, results.anchor(uncoded))
            record["milliseconds"] = 1000 * measured.seconds.mean()
            for codec in results.codec_names if len(deltas) else ():
                curve = deltas[deltas.own & deltas.dataset.isin(results.groups[group])]
                curve = curve[
                    (curve.kind == kind) & (curve.method == method) & (curve.codec == codec)
                ]
                if len(curve):
                    mean, _ = mean_delta(curve, "bd_rate_default")
                    record |= mean.columns(f"bd_rate_{codec}")
                    if mean.left_out:
                        record["remarks"].append(
                            f"{codec}: {mean.left_out} of {len(curve)} left out"
                        )
            remarks = record.pop("remarks")
            records.append(record | {"remark": "; ".join(filter(None, remarks))})
    table = pd.DataFrame(records)
    return table[[*table.columns.drop("remark"), "remark"]]


def overview_table(results: Results, records: pd.DataFrame, *, brief: bool) -> Table:
    """With `brief`, each data set once and no intervals: what a run prints at its end."""
    if brief:
        records = records[records.dataset.isin(results.main_groups)]
    cells = []
    for record in records.to_dict("records"):
        cell = _heading(record["kind"], record["dataset"], record["method"])
        cell["Upsampler"] = record["upsampler"]
        columns = [("cpsnr", "CPSNR (dB)", 2, ""), ("gain", "Gain (dB)", 2, "+")]
        columns += [(m.name, m.label, m.decimals, "") for m in results.metrics[1:]]
        columns += [(f"bd_rate_{c}", f"BD-rate {c} (%)", 2, "+") for c in results.codec_names]
        for name, heading, decimals, sign in columns:
            value, low, high = (record.get(name + end, np.nan) for end in ("", "_low", "_high"))
            absent = (
                math.isnan(value) and f"{name.removeprefix('bd_rate_')}:" not in record["remark"]
            )
            cell[heading] = (
                "" if absent else interval(value, np.nan if brief else low, high, decimals, sign)
            )
        cell["Time (ms)"] = number(record["milliseconds"], 1)
        if not brief:
            luma, worst = record.get("luma_psnr", np.nan), record.get("worst_image")
            cell["Luma PSNR (dB)"] = number(luma, 2)
            known = isinstance(worst, str)
            cell["Worst gain (dB)"] = f"{record['worst_gain']:+.2f} ({worst})" if known else ""
        cells.append(cell | {"Remark": record["remark"]})
    anchor = results.anchor(results.rows).iloc[0]
    notes = [f"{_QUALITY_NOTE} Gains are over method {anchor.method} with {anchor.aim}."] * (
        len(results.uncoded) > 0
    )
    if results.codec_names:
        notes += conventions(results, at_default=True)
    if records.remark.str.contains(r": \d+ of ").any():
        notes.append(
            "An image is left out of a BD-rate if its curves double back or do not overlap; the "
            "table bd_rate says which. With over half left out there is no mean: see bd_psnr."
        )
    if not brief:
        notes.append(
            f"{INTERVAL_NOTE} Luma PSNR is against each pixel's own rounded luma, so inf means "
            "that the method leaves luma alone. Times are CPU time an image for the subsampling "
            "alone, warm, on one thread."
        )
    frame = without_empty_columns(pd.DataFrame(cells))
    if brief:
        # What all rows share goes in the title, so that the numbers fit a narrow screen.
        shared = [name for name in ("Kind", "Data set", "Upsampler") if frame[name].nunique() == 1]
        title = ", ".join([f"Experiment {results.name}", *frame[shared].iloc[0]])
        return Table("summary", title, frame.drop(columns=shared), notes, frame)
    return Table(
        "overview", "All methods, with intervals and the worst image", frame, notes, records
    )
