"""BD-rate and BD-PSNR on any metric, image by image, and their means."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np
import pandas as pd

from chromafit.metrics import Metric
from chromafit.metrics.bd import CurveError, RdCurve, compare_curves
from chromafit.report.results import Results, band_name, own_upsampler
from chromafit.report.statistics import Mean, mean_of
from chromafit.subsamplers import NOISE_CONTROL

Curves = dict[tuple[str, str], RdCurve]  # by data set and image
THIN, NOISE = "thin overlap", "within noise"
_DOUBTS = {THIN: f"on a {THIN}", NOISE: NOISE}  # the reasons that still come with a value
_NO_CURVE = RdCurve([], [])
_KEYS = "dataset", "image", "kind", "codec", "method", "upsampler"
_DELTAS = "bd_rate", "bd_psnr", "bd_rate_default"
_COLUMNS = [*_KEYS, *(name + end for name in _DELTAS for end in ("", "_reason")), "own"]


def curves_of(results: Results, rows: pd.DataFrame, metric: Metric) -> Curves:
    """Each image's RD curve, from the rows of one method, upsampler and codec."""
    if len(rows) and rows.method.iloc[0] in results.direct_methods:
        rows = rows[~np.isinf(rows[metric.name])]  # its QPs reach other qualities than the anchor's
    elif len(rows):
        rows = rows[rows.qp.isin(results.bd_qps(rows.codec.iloc[0]))]
    bits, quality = rows.bits.to_numpy(), metric.as_quality(rows[metric.name].to_numpy())
    images = rows.groupby(["dataset", "image"], sort=False).indices
    return {image: RdCurve(bits[at], quality[at]) for image, at in images.items()}


def _attempt(name: str, anchor: RdCurve | None, test: RdCurve) -> tuple[float, str]:
    """The BD figure, and why it is missing or doubtful."""
    try:
        delta = compare_curves(name, anchor or _NO_CURVE, test)
    except CurveError as error:
        return math.nan, str(error)
    return delta.value, THIN if delta.is_thin else ""


def bd_rates(anchor: Curves, test: Curves) -> pd.DataFrame:
    """A row for each of the images of `test`, with its `bd_rate` and `bd_rate_reason`."""
    rates = ((*image, *_attempt("bd_rate", anchor.get(image), test[image])) for image in test)
    return pd.DataFrame(rates, columns=["dataset", "image", "bd_rate", "bd_rate_reason"])


def controls(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows of the method that measures an encoder's noise."""
    return rows[[name.partition("(")[0] == NOISE_CONTROL for name in rows.method]]


def _noise(results: Results, rows: pd.DataFrame, metric: Metric) -> dict[str, float]:
    """By data set, the largest BD-rate of a control against averaging, in one codec's rows."""
    rows, spreads = own_upsampler(rows), defaultdict[str, float](float)
    for _, control in controls(rows).groupby("method") if len(rows) else ():
        curves = (curves_of(results, each, metric) for each in (rows[rows.method == "a"], control))
        for row in bd_rates(*curves).itertuples():
            spreads[row.dataset] = np.fmax(spreads[row.dataset], abs(row.bd_rate))
    return spreads


@lru_cache(maxsize=32)
def per_image_deltas(results: Results, metric: Metric) -> pd.DataFrame:
    """Each curve's BD figures against its codec's anchor, with a `band` of QPs if there are any.

    `bd_rate_default` is against the anchor of the codec that `Results.default_codec` names.
    """
    if results.bands:
        each = {band_name(b): replace(results, chosen_bd_qps=b, bands=[]) for b in results.bands}
        parts = (per_image_deltas(one, metric).assign(band=name) for name, one in each.items())
        return pd.concat(parts, ignore_index=True)
    records, coded = [], results.coded
    for (kind, codec), rows in coded.groupby(["kind", "codec"], sort=False):
        if rows[metric.name].isna().all():
            continue
        at_default = coded[(coded.kind == kind) & (coded.codec == results.default_codec(codec))]
        anchor = curves_of(results, results.anchor(rows), metric)
        default = curves_of(results, results.anchor(at_default), metric) if len(at_default) else {}
        noise = _noise(results, rows, metric) or _noise(results, at_default, metric)
        for (method, upsampler), curve in rows.groupby(["method", "upsampler"], sort=False):
            if set(results.bd_qps(codec)) <= set(curve.qp):
                is_own = upsampler == curve.aim.iloc[0]
                for image, test in curves_of(results, curve, metric).items():
                    anchors = anchor.get(image), default.get(image)
                    deltas = _deltas(*anchors, test, metric, noise.get(image[0], 0))
                    records.append([*image, kind, codec, method, upsampler, *deltas, is_own])
    return pd.DataFrame(records, columns=_COLUMNS).astype({"own": bool})


def _deltas(
    anchor: RdCurve | None, default: RdCurve | None, test: RdCurve, metric: Metric, noise: float
) -> Sequence[Any]:
    """The value and the reason of each of `_DELTAS`."""

    def rate(against: RdCurve | None) -> tuple[float, str]:
        value, reason = _attempt("bd_rate", against, test)
        return value, NOISE if 0 < abs(value) <= noise else reason

    gain, reason = _attempt("bd_psnr", anchor, test)
    return *rate(anchor), metric.bd_sign * gain, reason, *rate(default)


def first_band(deltas: pd.DataFrame) -> pd.DataFrame:
    """The rows of the first band of QPs."""
    has_bands = "band" in deltas and len(deltas)
    return deltas[deltas.band == deltas.band.iloc[0]] if has_bands else deltas


def remark_on(rows: pd.DataFrame, name: str, *, but: str = "") -> str:
    """Why any of the images are left out or doubtful, `but` for one reason."""
    reasons = Counter(reason for reason in rows[f"{name}_reason"] if reason not in ("", but))
    return "; ".join(
        f"{count} of {len(rows)} " + _DOUBTS.get(why, f"left out: {why}")
        for why, count in reasons.items()
    )


def mean_delta(rows: pd.DataFrame, name: str) -> Mean:
    """The mean of a column over all images. There is none if over half of them are left out."""
    mean = mean_of(rows[name], rows.dataset, pooled=True)
    is_misleading = 2 * mean.left_out > len(rows) or rows.empty
    return Mean(math.nan, math.nan, math.nan, mean.left_out) if is_misleading else mean


def covered(rows: pd.DataFrame, name: str) -> frozenset[tuple[str, str]]:
    """The images that enter the mean."""
    kept = rows[rows[name].notna()]
    return frozenset(zip(kept.dataset, kept.image, strict=True))
