"""The tables of every experiment: the overview, its summary, and quality by upsampler."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from chromafit.codecs import NATIVE
from chromafit.metrics import PAPER_METRICS, Metric
from chromafit.report import captions
from chromafit.report.deltas import NOISE, THIN, covered, mean_delta, per_image_deltas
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
    caption = f"Mean quality of each method under each upsampler, {_uncoded_on(results)}"
    notes = [_QUALITY_NOTE, *captions.mosaic_notes(results)]
    return Table(title, frame, notes, None, best, caption)


def _uncoded_on(results: Results) -> str:
    return f"with no codec, on {captions.material(results)}."


def mismatch_table(results: Results, metric: Metric) -> Table:
    cells = []
    for kind, group, rows in _compared(results, results.uncoded, [metric]):
        for method, scores in rows.groupby("method", sort=False):
            aim = scores.fitted_to.iloc[0] or scores.aim.iloc[0]
            cell = _heading(kind, group, method) | {"Aimed at": aim}
            for upsampler, shown in scores.groupby("upsampler", sort=False):
                mean = mean_of(shown[metric.name], shown.dataset)
                left_out = f" ({mean.left_out} left out)" if 0 < mean.left_out < len(shown) else ""
                decimals = 2 if metric.name == "cpsnr" else metric.decimals
                cell[upsampler] = number(mean.value, decimals) + left_out
            cells.append(cell)
    title = f"{metric.label} when the decoder's upsampler is not the one aimed at"
    frame = pd.DataFrame(cells).fillna("")
    best = best_in_columns(frame, dict.fromkeys(frame.columns[4:], metric.sign), _GROUP)
    caption = (
        f"Mean {metric.plain_label} of each method under each upsampler, whichever it aimed at"
    )
    notes = [_QUALITY_NOTE, *captions.mosaic_notes(results)]
    return Table(title, frame, notes, None, best, f"{caption}, {_uncoded_on(results)}")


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


def _rate_column(codec: str, metric: Metric, band: str) -> str:
    """The name of a BD-rate in the records."""
    return f"bd_rate_{codec}{metric.suffix}" + (f"_{band.replace(' ', '_')}" if band else "")


def _rate_fields(curves: pd.DataFrame, column: str, what: str) -> dict[str, Any]:
    mean = mean_delta(curves, "bd_rate_default")
    thin = int((curves.bd_rate_default_reason == THIN).sum())
    counts = {"left out": mean.left_out, f"on a {THIN}": thin}
    counts[NOISE] = int((curves.bd_rate_default_reason == NOISE).sum())
    doubts = [f"{count} of {len(curves)} {why}" for why, count in counts.items() if count]
    remarks = [f"{what}: {', '.join(doubts)}"] if doubts else []
    tally: dict[str, Any] = {
        f"{column}_images": len(curves),
        f"{column}_doubtful": mean.left_out + thin,
    }
    tally[f"{column}{_COVERED}"] = covered(curves, "bd_rate_default")
    return mean.columns(column) | tally | {"remarks": remarks}


def _pairs(rows: pd.DataFrame, with_others: bool) -> Iterator[tuple[str, str, pd.DataFrame]]:
    for method, measured in rows.groupby("method", sort=False):
        # 4:4:4 is the same under every upsampler.
        is_repeat = (measured.aim == NATIVE) & (measured.upsampler != NATIVE)
        others = measured.upsampler[~is_repeat] if with_others else ()
        for upsampler in dict.fromkeys([measured.aim.iloc[0], *others]):
            yield method, upsampler, measured


def _records(results: Results, *, every_pair: bool) -> pd.DataFrame:
    """A record for each method; with `every_pair`, for each of its upsamplers, its own first."""
    records = []
    for kind, group, rows in results.by_group(results.rows):
        if every_pair and group not in results.main_groups:
            continue
        uncoded = rows[rows.qp.isna()]
        uncoded = on_shared_images(
            uncoded if every_pair else own_upsampler(uncoded), results.metrics
        )
        anchor = results.anchor(uncoded) if len(uncoded) else uncoded
        for method, upsampler, measured in _pairs(rows, every_pair):
            record: dict[str, Any] = {"kind": kind, "dataset": group, "method": method}
            record |= {"upsampler": upsampler, "remarks": []}
            own = uncoded[uncoded.method == method]
            if len(own := own[own.upsampler == upsampler] if every_pair else own):
                record |= _quality_fields(results, own, anchor, not every_pair)
            record["milliseconds"] = 1000 * measured.seconds.mean()
            remarks = record.pop("remarks")
            for metric in results.bd_metrics:
                every = per_image_deltas(results, metric)
                kept = every.upsampler == upsampler if every_pair else every.own
                kept = kept & (every.kind == kind) & (every.method == method)
                kept &= every.dataset.isin(results.groups[group])
                banded = every[kept].assign(band=every.get("band", ""))
                for (codec, band), curves in banded.groupby(["codec", "band"], sort=False):
                    column = _rate_column(codec, metric, band)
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
    against: str = ""  # names the anchor in the heading, where a CSV file's does not


def _columns(results: Results) -> list[_Column]:
    columns = [_Column("cpsnr", "CPSNR (dB)", 2, 1)]
    if len(results.uncoded):
        anchor = results.anchors_in_words(results.uncoded, "{label}")
        columns.append(_Column("gain", "Gain (dB)", 2, 1, "+", f"over {anchor}"))
    # The perceptual scores and the user's own stand beside CPSNR.
    scores = sorted(results.metrics[1:], key=lambda metric: metric.name in PAPER_METRICS)
    columns += [_Column(m.name, m.label, m.decimals, m.sign) for m in scores]
    for metric, codec in product(results.bd_metrics, results.codec_names):
        default, coded = results.default_codec(codec), results.coded
        against = f"vs {results.anchors_in_words(coded[coded.codec == default], '{label}')}"
        against += "" if default == codec else f" in {default}"
        for band in results.bands_of(codec):
            words = [
                codec,
                metric.plain_label if results.bd_metrics[1:] else "",
                band and f"QP {band}",
            ]
            heading = f"BD-rate {', '.join(filter(None, words))} (%)"
            columns.append(_Column(_rate_column(codec, metric, band), heading, 2, -1, "+", against))
    return columns


def _overview_cells(record: dict[str, Any], columns: list[_Column], brief: bool) -> dict[str, str]:
    cell = _heading(record["kind"], record["dataset"], record["method"])
    cell["Upsampler"] = record["upsampler"]
    for name, heading, decimals, _, signed, _ in columns:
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
        on = results.bd_metrics[0].plain_label
        notes += captions.conventions(results, on, against=results.default_codec, bands=True)
    notes += captions.mosaic_notes(results)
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
    return [*notes, results.rule_times_note] if results.rule_times_note else notes


def overview_table(results: Results, *, brief: bool) -> Table:
    """The overview; with `brief`, the summary, which has each data set once and no intervals."""
    records, columns = _records(results, every_pair=brief), _columns(results)
    cells = [_overview_cells(record, columns, brief) for record in records.to_dict("records")]
    plain = without_empty_columns(pd.DataFrame(cells))
    covers = {c.heading: list(records.get(c.name + _COVERED, ())) for c in columns}
    best = best_in_columns(plain, {c.heading: c.better for c in columns}, _GROUP, covers)
    named = {
        c.heading: f" {c.against} (".join(c.heading.rsplit(" (", 1)) for c in columns if c.against
    }
    frame, best = plain.rename(columns=named), frozenset((at, named.get(c, c)) for at, c in best)
    notes, caption = _overview_notes(results, records, brief), _overview_caption(results)
    if not brief:
        data = records.drop(columns=records.filter(like=_COVERED).columns)
        title = "All methods, with intervals and the worst image"
        return Table(title, frame, notes, data, best, caption)
    # What all rows share goes in the title, so that the numbers fit a narrow screen.
    shared = [name for name in (*_GROUP, "Upsampler") if frame[name].nunique() == 1]
    title = ", ".join([f"Experiment {results.name}", *frame[shared].iloc[0]])
    return Table(title, frame.drop(columns=shared), notes, plain, best, caption)


def _overview_caption(results: Results) -> str:
    measured = ["Quality with no codec"] if len(results.uncoded) else []
    if results.codec_names:
        measured.append(f"BD-rate through {captions.encoders(results)}")
    return (
        f"{captions.listed(measured)} of each subsampling method, on {captions.material(results)}, "
        f"against {captions.anchor_name(results)}."
    )
