"""BD-rate and BD-PSNR on any metric, image by image and then averaged."""

import math
from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from chromafit.common.arrays import Array
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, NO_DEMOSAICKER
from chromafit.metrics import Metric
from chromafit.metrics.bd import CurveError, compare_curves
from chromafit.report.loading import miscount_note
from chromafit.report.results import KIND_NAMES, Results, band_name, own_upsampler
from chromafit.report.statistics import INTERVAL_NOTE, Mean, mean_of
from chromafit.report.typesetting import Table, best_in_columns, interval, without_empty_columns
from chromafit.subsamplers import NOISE_CONTROL

_Curves = dict[tuple[str, str], tuple[Array, Array]]
_NO_CURVE = np.empty(0), np.empty(0)
_DELTAS = ("bd_rate", "bd_psnr", "bd_rate_default")
THIN, NOISE = "thin overlap", "within noise"
_DOUBTS = {THIN: f"on a {THIN}", NOISE: NOISE}  # the reasons that still come with a value
_NOISE_NOTE = (
    f"A figure {NOISE} is no gain or loss. It is no larger than the most that averaging moves, on "
    f"any member of its data set, when it is only rounded differently ({NOISE_CONTROL})."
)
ZEROS_NOTE = "It counts unsampled colours as exact zeros, which adds 1.76 dB to every CPSNR."
_PAPERS_DTDI_NOTE = f"DTDI images follow the paper's likely reading. {ZEROS_NOTE}"


def _curves(rows: pd.DataFrame, qps: list[int], metric: Metric) -> _Curves:
    """Each image's RD curves, with the metric negated if lower is better."""
    rows = rows[rows.qp.isin(qps)]
    bits, quality = rows.bits.to_numpy(), rows[metric.name].to_numpy() * metric.sign
    images = rows.groupby(["dataset", "image"], sort=False).indices
    return {image: (bits[at], quality[at]) for image, at in images.items()}


def _attempt(name: str, *curves: Array, sign: int = 1) -> tuple[float, str]:
    try:
        delta = compare_curves(name, *curves)
    except CurveError as error:
        return math.nan, str(error)
    return sign * delta.value, THIN * delta.is_thin


def _controls(rows: pd.DataFrame) -> pd.DataFrame:
    return rows[rows.method.str.partition("(")[0] == NOISE_CONTROL] if len(rows) else rows


def _noise(rows: pd.DataFrame, qps: list[int], metric: Metric) -> dict[str, float]:
    """By data set, the largest BD-rate of a control against averaging, in one codec's rows."""
    rows, spreads = own_upsampler(rows), defaultdict[str, float](float)
    plain = _curves(rows[rows.method == "a"], qps, metric)
    for _, control in _controls(rows).groupby("method"):
        for image, curve in _curves(control, qps, metric).items():
            rate, _ = _attempt("bd_rate", *plain.get(image, _NO_CURVE), *curve)
            spreads[image[0]] = np.fmax(spreads[image[0]], abs(rate))
    return spreads


def per_image_deltas(results: Results, metric: Metric | None = None) -> pd.DataFrame:
    """Each curve against the anchor's at the same settings, and at the encoder's first settings."""
    metric, records = metric or results.bd_metrics[0], []
    if results.bands:
        each = {
            band_name(qps): replace(results, chosen_bd_qps=qps, bands=[]) for qps in results.bands
        }
        parts = (per_image_deltas(one, metric).assign(band=name) for name, one in each.items())
        return pd.concat(parts, ignore_index=True)
    for (kind, codec), rows in results.coded.groupby(["kind", "codec"], sort=False):
        if rows[metric.name].isna().all():
            continue
        qps, anchor = results.bd_qps(codec), results.anchor(rows)
        default, coded = results.default_codec(codec), results.coded
        at_default = coded[(coded.kind == kind) & (coded.codec == default)]
        same, plain = _curves(anchor, qps, metric), {}
        noise = _noise(rows, qps, metric) or _noise(at_default, qps, metric)
        if len(at_default):
            plain = _curves(results.anchor(at_default), results.bd_qps(default), metric)
        for (method, upsampler), curve in rows.groupby(["method", "upsampler"], sort=False):
            if not set(qps) <= set(curve.qp):
                continue
            used = qps
            if method in results.direct_methods:  # its QPs reach other qualities than the anchor's
                curve, used = curve[~np.isinf(curve[metric.name])], list(curve.qp)
            for image, test in _curves(curve, used, metric).items():
                rate = _attempt("bd_rate", *same[image], *test)
                deltas = rate, _attempt("bd_psnr", *same[image], *test, sign=metric.sign), rate
                if codec != default:
                    deltas = *deltas[:2], _attempt("bd_rate", *plain.get(image, _NO_CURVE), *test)
                record: dict[str, Any] = {"dataset": image[0], "image": image[1], "kind": kind}
                record |= {"codec": codec, "method": method, "upsampler": upsampler}
                for name, (value, reason) in zip(_DELTAS, deltas, strict=True):
                    is_noise = name != "bd_psnr" and 0 < abs(value) <= noise.get(image[0], 0)
                    record |= {name: value, f"{name}_reason": NOISE if is_noise else reason}
                records.append(record | {"own": upsampler == curve.aim.iloc[0]})
    return pd.DataFrame(records)


def first_band(deltas: pd.DataFrame) -> pd.DataFrame:
    """The rows of the first band of QPs."""
    return (
        deltas[deltas.band == deltas.band.iloc[0]] if "band" in deltas and len(deltas) else deltas
    )


def remark_on(rows: pd.DataFrame, name: str, *, but: str = "") -> str:
    """Why any of the images are left out or doubtful, `but` for one reason."""
    reasons = Counter(reason for reason in rows[f"{name}_reason"] if reason not in ("", but))
    return "; ".join(
        f"{count} of {len(rows)} " + _DOUBTS.get(why, f"left out: {why}")
        for why, count in reasons.items()
    )


def mean_delta(rows: pd.DataFrame, name: str) -> tuple[Mean, str]:
    """The mean over all the images, and why any are left out or doubtful."""
    mean = mean_of(rows[name], rows.dataset, pooled=True)
    if 2 * mean.left_out > len(rows):  # a mean of under half the images would mislead
        mean = Mean(math.nan, math.nan, math.nan, mean.left_out)
    return mean, remark_on(rows, name)


def covered(rows: pd.DataFrame, name: str) -> frozenset[tuple[str, str]]:
    """The images that enter the mean."""
    kept = rows[rows[name].notna()]
    return frozenset(zip(kept.dataset, kept.image, strict=True))


def conventions(
    results: Results,
    *,
    at_default: bool = False,
    metric: Metric | None = None,
    on: str = "",
    every_band: bool = False,
) -> list[str]:
    on = on or (metric or results.bd_metrics[0]).plain_label
    notes = [f"BD figures are on {on} unless said, by PCHIP, image by image and then averaged."]
    for codec, name in results.codec_names.items():
        against = results.default_codec(codec) if at_default else codec
        anchor = results.anchors_in_words(results.coded[results.coded.codec == against])
        bands = list(results.bands_of(codec).values())[: None if every_band else 1]
        qps, where = " and ".join(", ".join(map(str, qps)) for qps in bands), f" through {against}"
        notes.append(
            f"{codec}: {name}, {results.qp_name(codec)} {qps}, against {anchor}"
            f"{where * (against != codec)}."
        )
    notes = [" ".join(notes), *[_NOISE_NOTE] * bool(len(_controls(results.coded)))]
    if direct := ", ".join(results.labels[method] for method in results.direct_methods):
        notes.append(f"The whole curves of {direct} are set against those QPs of the anchor's.")
    return notes + [miscount_note(results.miscounted)] * bool(results.miscounted)


def mosaic_notes(results: Results) -> list[str]:
    names = results.demosaickers
    others = [
        f"{n} for {results.labels[m]}"
        for m, n in names.items()
        if n not in (DEFAULT_DEMOSAICKER, NO_DEMOSAICKER)
    ]
    used = ", ".join([*others, DEFAULT_DEMOSAICKER + " otherwise" * bool(others)])
    bayer = [f"Bayer images are demosaicked by {used}."] * bool(
        set(names.values()) - {NO_DEMOSAICKER}
    )
    return bayer + [_PAPERS_DTDI_NOTE] * results.reads_dtdi_as_in_paper


def has_other_settings(results: Results) -> bool:
    return any(codec != results.default_codec(codec) for codec in results.codec_names)


def bd_tables(results: Results, deltas: pd.DataFrame, metric: Metric | None = None) -> list[Table]:
    if deltas.empty:
        return []
    metric = metric or results.bd_metrics[0]
    rate = {"bd_rate": "BD-rate (%)"}
    if has_other_settings(results):
        rate["bd_rate_default"] = "Against default settings (%)"
    if metric.name == "cpsnr":
        on, name, heading, decimals = "quality", "bd_psnr", "BD-PSNR (dB)", 3
    else:
        on, decimals = metric.plain_label, metric.decimals
        name, heading = f"bd_quality_{metric.name}", f"BD-{on}"
    rate_title = f"BD-rate: bits at equal {on}"
    title = f"{heading.removesuffix(' (dB)')}: {on} at equal bits"
    return [
        _bd_table(results, deltas, metric, ("bd_rate" + metric.suffix, rate_title), rate, 2),
        _bd_table(results, deltas, metric, (name, title), {"bd_psnr": heading}, decimals),
    ]


def _bd_table(
    results: Results,
    deltas: pd.DataFrame,
    metric: Metric,
    name_and_title: tuple[str, str],
    columns: dict[str, str],
    decimals: int,
) -> Table:
    cells, data, covers = [], [], defaultdict(list)
    settings = {"codec": "Codec"} | ({"band": "QPs"} if results.bands else {})
    by = settings | {"method": "Method", "upsampler": "Upsampler"}
    for kind, group, rows in results.by_group(deltas):
        for key, curve in rows.groupby(list(by), sort=False):
            record: dict[str, Any] = {"kind": kind, "dataset": group}
            record |= dict(zip(by, key, strict=True))
            cell = {"Kind": KIND_NAMES.get(kind, kind), "Data set": group}
            cell |= dict(zip(by.values(), key, strict=True))
            remarks = {}
            for column, heading in columns.items():
                mean, remarks[column] = mean_delta(curve, column)
                cell[heading] = interval(*mean[:3], decimals, "+")
                record |= mean.columns(column)
                covers[heading].append(covered(curve, column))
            remark = " / ".join(dict.fromkeys(filter(None, remarks.values())))
            cells.append(cell | {"Remark": remark})
            data.append(record | {"images": len(curve), "remark": remark})
    frame = without_empty_columns(pd.DataFrame(cells))
    signs = {heading: metric.sign if c == "bd_psnr" else -1 for c, heading in columns.items()}
    best = best_in_columns(frame, signs, ["Kind", "Data set", *settings.values()], covers)
    notes = [
        *conventions(results, metric=metric, every_band=True),
        INTERVAL_NOTE,
        *mosaic_notes(results),
    ]
    return Table(*name_and_title, frame, notes, pd.DataFrame(data), results.labels, best)
