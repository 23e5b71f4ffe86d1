"""Mean rate-distortion curves, which the figures and the page both draw."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from chromafit.arrays import Array
from chromafit.report.results import KIND_NAMES, Results, own_upsampler

_DATASET_NAMES = {"kodak": "Kodak", "imax": "IMAX"}
# A method's end point often lies just past the anchor's, whose tangent serves that far.
_TANGENT_REACH = np.log(1.15)


@dataclass(frozen=True)
class Curve:
    method: str
    label: str
    qps: Array
    kilobits: Array
    cpsnr: Array
    gain: Array  # over the anchor at the same rate; NaN far outside the anchor's rates


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    metric: str
    anchor: str
    curves: list[Curve]


def charts(results: Results) -> list[Chart]:
    """One for each kind, data set and codec, with each method under its own upsampler."""
    found = []
    groups = own_upsampler(results.coded).groupby(["kind", "dataset", "codec"], sort=False)
    for (kind, dataset, codec), rows in groups:
        # An image that is lossless anywhere leaves every curve, so that they stay comparable.
        lossless = rows.image[np.isinf(rows.cpsnr)].unique()
        kept = rows[~rows.image.isin(lossless)]
        if kept.empty:
            continue
        anchor = results.anchor(kept)
        title = (
            f"{KIND_NAMES.get(kind, kind)}, {_DATASET_NAMES.get(dataset, dataset)}: "
            f"{results.codec_names[codec]}"
            + f"\n{len(lossless)} lossless image(s) left out"
            * bool(len(lossless))
        )
        curves = [_curve(of, anchor) for _, of in kept.groupby("method", sort=False)]
        metric = "PSNR" if kind == "bayer" else "CPSNR"
        name = f"rd_{kind}_{dataset}_{codec}"
        found.append(Chart(name, title, metric, anchor.label.iloc[0], curves))
    return found


def _points(rows: pd.DataFrame) -> tuple[Array, Array, Array]:
    means = rows.groupby("qp")[["bits", "cpsnr"]].mean()
    return means.index.to_numpy(int), means.bits.to_numpy() / 1000, means.cpsnr.to_numpy()


def _curve(rows: pd.DataFrame, anchor: pd.DataFrame) -> Curve:
    (qps, kilobits, cpsnr), (_, anchor_kilobits, anchor_cpsnr) = _points(rows), _points(anchor)
    rates, first = np.unique(anchor_kilobits, return_index=True)
    gain = np.full(len(qps), np.nan)
    if len(rates) > 1:
        between = PchipInterpolator(np.log(rates), anchor_cpsnr[first])
        inside = np.log(kilobits.clip(rates[0], rates[-1]))
        beyond = np.log(kilobits) - inside
        gain = cpsnr - (between(inside) + beyond * between(inside, 1))
        gain[np.abs(beyond) > _TANGENT_REACH] = np.nan
    first_row = rows.iloc[0]
    usual = first_row.aim == anchor.aim.iloc[0] or first_row.aim in first_row.label
    label = first_row.label + f", {first_row.aim}" * (not usual)
    return Curve(first_row.method, label, qps, kilobits, cpsnr, gain)
