"""The tables of every experiment: the overview, its summary, and quality by upsampler."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chromafit.metrics import PAPER_METRICS, Metric
from chromafit.report.bd_tables import (
    NOISE,
    THIN,
    conventions,
    covered,
    mean_delta,
    mosaic_notes,
)
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.statistics import INTERVAL_NOTE, left_out_remark, mean_of, on_shared_images
from chromafit.report.typesetting import (
    Table,
    best_in_columns,
    interval,
    number,
    without_empty_columns,
)

_QUALITY_NOTE = (
    "Quality is with no codec, on the sampled colours; for joined data sets it is the mean of "
    "their means."
)
_GROUP = ["Kind", "Data set"]
_BY_IMAGE = ["dataset", "image"]
_COVERED = " covered"  # ends the name of a record's field that is for no file


def _heading(kind: str, group: str, method: str) -> dict[str, str]:
    return {"Kind": KIND_NAMES.get(kind, kind), "Data set": group, "Method": method}


def _compared(
    results: Results, rows: pd.DataFrame, metrics: list[Metric]
) -> list[tuple[str, str, pd.DataFrame]]:
    return [(k, g, on_shared_images(part, metrics)) for k, g, part in results.by_group(rows)]


def quality_table(results: Results) -> Table:
    cells = []
    for kind, group, rows in _compared(results, results.uncoded, results.metrics):
        for (method, upsampler), scores in rows.groupby(["method", "upsampler"], sort=False):
            cell = _heading(kind, group, method) | {"Upsampler": upsampler}
            for metric in results.metrics:
                mean = mean_of(scores[metric.name], scores.dataset)
                cell[metric.label] = number(mean.value, metric.decimals)
            cells.append(cell | {"Remark": left_out_remark(scores, results.metrics)})
    frame = without_empty_columns(pd.DataFrame(cells))
    signs, title = {m.label: m.sign for m in results.metrics}, "Quality under each upsampler"
    best = best_in_columns(frame, signs, [*_GROUP, "Upsampler"])
    return Table(
        "quality",
        title,
        frame,
        [_QUALITY_NOTE, *mosaic_notes(results)],
        None,
        results.labels,
        best,
    )


def mismatch_table(results: Results, metric: Metric | None = None) -> Table:
    metric, cells = metric or results.metrics[0], []
    for kind, group, rows in _compared(results, results.uncoded, [metric]):
        for method, scores in rows.groupby("method", sort=False):
            aim = scores.fitted_to.iloc[0] or scores.aim.iloc[0]
            cell = _heading(kind, group, method) | {"Aimed at": aim}
            for upsampler, shown in scores.groupby("upsampler", sort=False):
                mean = mean_of(shown[metric.name], shown.dataset)
                left_out = f" ({mean.left_out} left out)" * (0 < mean.left_out < len(shown))
                decimals = 2 if metric.name == "cpsnr" else metric.decimals
                cell[upsampler] = number(mean.value, decimals) + left_out
            cells.append(cell)
    title = f"{metric.label} when the decoder's upsampler is not the one aimed at"
    frame, name = pd.DataFrame(cells).fillna(""), f"other_upsamplers{metric.suffix}"
    best = best_in_columns(frame, dict.fromkeys(frame.columns[4:], metric.sign), _GROUP)
    return Table(
        name, title, frame, [_QUALITY_NOTE, *mosaic_notes(results)], None, results.labels, best
    )


def _quality_fields(
    results: Results, own: pd.DataFrame, anchor: pd.DataFrame, with_luma: bool
) -> dict[str, Any]:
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
    remarks = [left_out_remark(own, results.metrics)]
    if with_luma and luma.left_out and math.isfinite(luma.value):
        remarks.append(f"{luma.left_out} with luma untouched, left out of its PSNR")
    return fields | {"luma_psnr": luma.value, "remarks": remarks}


def _rate_column(results: Results, codec: str, metric: Metric, band: str) -> tuple[str, str]:
    """Its name in the records, and its heading."""
    on = f", {metric.plain_label}" * (len(results.bd_metrics) > 1) + f", QP {band}" * bool(band)
    suffix = metric.suffix + f"_{band.replace(' ', '_')}" * bool(band)
    return f"bd_rate_{codec}{suffix}", f"BD-rate {codec}{on} (%)"


def _rate_fields(curves: pd.DataFrame, column: str, what: str) -> dict[str, Any]:
    mean, _ = mean_delta(curves, "bd_rate_default")
    thin = int((curves.bd_rate_default_reason == THIN).sum())
    counts = {"left out": mean.left_out, f"on a {THIN}": thin}
    counts[NOISE] = int((curves.bd_rate_default_reason == NOISE).sum())
    doubts = [f"{count} of {len(curves)} {why}" for why, count in counts.items() if count]
    remarks = [f"{what}: {', '.join(doubts)}"] * bool(doubts)
    tally: dict[str, Any] = {
        f"{column}_images": len(curves),
        f"{column}_doubtful": mean.left_out + thin,
    }
    tally[f"{column}{_COVERED}"] = covered(curves, "bd_rate_default")
    return mean.columns(column) | tally | {"remarks": remarks}


def _pairs(rows: pd.DataFrame, with_others: bool) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for method, measured in rows.groupby("method", sort=False):
        others = measured.upsampler if with_others else ()
        for upsampler in dict.fromkeys([measured.aim.iloc[0], *others]):
            yield method, upsampler, measured


def overview_records(
    results: Results, deltas: pd.DataFrame | Mapping[str, pd.DataFrame], *, every_pair: bool = False
) -> pd.DataFrame:
    """`deltas` are by metric, or those of the first one.

    With `every_pair`, they are the summary's: a method has a row for each upsampler, its own first.
    """
    by_metric = deltas if isinstance(deltas, Mapping) else {results.bd_metrics[0].name: deltas}
    records = []
    for kind, group, rows in results.by_group(results.rows):
        if every_pair and group not in results.main_groups:
            continue
        uncoded = rows[rows.qp.isna()]
        uncoded = on_shared_images(
            uncoded if every_pair else own_upsampler(uncoded), results.metrics
        )
        for method, upsampler, measured in _pairs(rows, every_pair):
            record: dict[str, Any] = {"kind": kind, "dataset": group, "method": method}
            record |= {"upsampler": upsampler, "remarks": []}
            own = uncoded[uncoded.method == method]
            if len(own := own[own.upsampler == upsampler] if every_pair else own):
                record |= _quality_fields(results, own, results.anchor(uncoded), not every_pair)
            record["milliseconds"] = 1000 * measured.seconds.mean()
            remarks = record.pop("remarks")
            for name, every in by_metric.items():
                if every.empty:
                    continue
                kept = every.upsampler == upsampler if every_pair else every.own
                kept = kept & (every.kind == kind) & (every.method == method)
                kept &= every.dataset.isin(results.groups[group])
                banded = every[kept].assign(band=every.get("band", ""))
                for (codec, band), curves in banded.groupby(["codec", "band"], sort=False):
                    column, _ = _rate_column(results, codec, results.metric(name), band)
                    record |= _rate_fields(curves, column, column.removeprefix("bd_rate_"))
                    remarks += record.pop("remarks")
            records.append(record | {"remark": "; ".join(filter(None, remarks))})
    table = pd.DataFrame(records)
    return table[[*table.columns.drop("remark"), "remark"]]


class _Column(NamedTuple):
    name: str
    heading: str
    decimals: int
    better: int  # the sign of an improvement
    signed: str = ""


def _columns(results: Results) -> list[_Column]:
    scores = [_Column(m.name, m.label, m.decimals, m.sign) for m in results.metrics[1:]]
    rates = [
        _Column(*_rate_column(results, codec, metric, band), 2, -1, "+")
        for metric in results.bd_metrics
        for codec in results.codec_names
        for band in results.bands_of(codec)
    ]
    first = _Column("cpsnr", "CPSNR (dB)", 2, 1), _Column("gain", "Gain (dB)", 2, 1, "+")
    # The perceptual scores and the user's own stand beside CPSNR.
    return [*first, *sorted(scores, key=lambda column: column.name in PAPER_METRICS), *rates]


def _overview_cells(record: dict[str, Any], columns: list[_Column], brief: bool) -> dict[str, str]:
    cell = _heading(record["kind"], record["dataset"], record["method"])
    cell["Upsampler"] = record["upsampler"]
    for name, heading, decimals, _, signed in columns:
        value, low, high = (record.get(name + end, np.nan) for end in ("", "_low", "_high"))
        absent = math.isnan(value) and math.isnan(record.get(f"{name}_images", np.nan))
        shown = interval(value, np.nan if brief else low, high, decimals, signed)
        cell[heading] = "" if absent else shown
    cell["Time (ms)"] = number(record["milliseconds"], 1)
    if not brief:
        luma, worst = record.get("luma_psnr", np.nan), record.get("worst_image")
        cell["Luma PSNR (dB)"] = number(luma, 2)
        known = isinstance(worst, str)
        cell["Worst gain (dB)"] = f"{record['worst_gain']:+.2f} ({worst})" if known else ""
    return cell | {"Remark": record["remark"]}


def _overview_notes(results: Results, records: pd.DataFrame, brief: bool) -> list[str]:
    notes = []
    if len(results.uncoded):
        notes.append(f"{_QUALITY_NOTE} Gains are over {results.anchors_in_words(results.uncoded)}.")
    if results.codec_names:
        notes += conventions(results, at_default=True, every_band=True)
    notes += mosaic_notes(results)
    if records.filter(regex="_doubtful$").gt(0).any(axis=None):
        notes.append(
            "An image is left out of a BD-rate if its curves double back or do not overlap, and "
            "an overlap is thin under half of the shorter curve; the table bd_rate says which. "
            "With over half left out there is no mean: see bd_psnr."
        )
    if not brief:
        notes.append(INTERVAL_NOTE)
    if not brief and records.get("luma_psnr", pd.Series()).notna().any():
        notes.append(
            "Luma PSNR is against each pixel's own rounded luma, so inf means that the method "
            "leaves luma alone."
        )
    if not brief and records.milliseconds.notna().any():
        notes.append("Times are CPU time an image for the subsampling alone, warm, on one thread.")
    return notes + [results.rule_times_note] * bool(results.rule_times_note)


def overview_table(results: Results, records: pd.DataFrame, *, brief: bool) -> Table:
    """With `brief`, each data set once and no intervals: what a run prints at its end."""
    if brief:
        records = records[records.dataset.isin(results.main_groups)]
    columns, notes = _columns(results), _overview_notes(results, records, brief)
    cells = [_overview_cells(record, columns, brief) for record in records.to_dict("records")]
    frame = without_empty_columns(pd.DataFrame(cells))
    covers = {
        c.heading: records[name].tolist() for c in columns if (name := c.name + _COVERED) in records
    }
    best = best_in_columns(frame, {c.heading: c.better for c in columns}, _GROUP, covers)
    records = records.drop(columns=records.filter(like=_COVERED).columns)
    if not brief:
        title = "All methods, with intervals and the worst image"
        return Table("overview", title, frame, notes, records, results.labels, best)
    # What all rows share goes in the title, so that the numbers fit a narrow screen.
    shared = [name for name in (*_GROUP, "Upsampler") if frame[name].nunique() == 1]
    title = ", ".join([f"Experiment {results.name}", *frame[shared].iloc[0]])
    return Table("summary", title, frame.drop(columns=shared), notes, frame, results.labels, best)
