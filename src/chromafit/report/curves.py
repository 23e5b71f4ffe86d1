"""Mean rate-distortion curves, which the figures and the page both draw."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from chromafit.arrays import Array
from chromafit.errors import ChromafitError, choose, notify
from chromafit.metrics import Metric
from chromafit.report.choices import RATES, FigureChoices
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.style import Look, looks_of

_DATASET_NAMES = {"kodak": "Kodak", "imax": "IMAX", "gb82": "GB82", "gb82-sc": "GB82-SC"}


@dataclass(frozen=True)
class Curve:
    method: str
    label: str
    qps: Array
    kilobits: Array
    cpsnr: Array
    gain: Array  # over the anchor at the same rate; NaN outside the anchor's rates
    rate: Array  # on the chosen axis
    quality: Array  # in the chart's metric
    gain_line: Array  # rates and gains: the points above, and the ends of the shared rates
    look: Look


@dataclass(frozen=True)
class Chart:
    name: str
    title: str
    metric: str
    anchor: str
    curves: list[Curve]
    unit: str = " (dB)"
    rate_label: str = RATES["bpp"]
    qp_name: str = "QP"


def charts(results: Results, choices: FigureChoices | None = None) -> list[Chart]:
    """One for each metric, kind, data set and codec, with each method under its own upsampler."""
    choices, rows = choices or results.figures, own_upsampler(results.coded)
    if choices.qps and len(rows):
        rows = rows[rows.qp.isin(choices.qps)]
        if rows.empty:
            raise ChromafitError("the figures' QPs are none of those that were measured")
    rate = choices.rate
    if rate == "bpp" and (rows.width * rows.height).isna().any():
        notify("the measurements give no width and height, so rates are in kbit an image")
        rate = "kbit"
    rows = rows.assign(rate=rows.bits / (rows.width * rows.height if rate == "bpp" else 1000))
    methods, looks = _chosen_methods(results, choices), looks_of(list(results.labels))
    found = []
    for metric in list(map(results.metric, choices.metrics)) or results.bd_metrics:
        for (kind, dataset, codec), group in rows.groupby(["kind", "dataset", "codec"], sort=False):
            # An image without a finite score somewhere leaves every curve, to keep them comparable.
            unscored = group.image[~np.isfinite(group[metric.name])].unique()
            kept = group[~group.image.isin(unscored)]
            shown = [method for method in methods if (kept.method == method).any()]
            if not shown:
                continue
            anchor = results.anchor(kept)
            why = "lossless" if metric.name == "cpsnr" else "unscored"
            title = f"{KIND_NAMES.get(kind, kind)}, {_DATASET_NAMES.get(dataset, dataset)}: "
            title += results.codec_names[codec]
            title += f"\n{len(unscored)} {why} image(s) left out" * bool(len(unscored))
            label = metric.plain_label
            chart = Chart(
                f"rd_{kind}_{dataset}_{codec}{metric.suffix}",
                title,
                "PSNR" if (kind, metric.name) == ("bayer", "cpsnr") else label,
                anchor.label.iloc[0],
                [_curve(kept[kept.method == m], anchor, metric, looks[m]) for m in shown],
                metric.label.removeprefix(label),
                RATES[rate],
                results.qp_name(codec),
            )
            found.append(chart)
    return found


def _chosen_methods(results: Results, choices: FigureChoices) -> list[str]:
    """A swept variant's name stands for all of its values."""
    families = {name: name.partition("(")[0] for name in results.labels}
    known = dict.fromkeys([*families.values(), *families])
    asked = [choose("method", name, known) for name in choices.methods or families]
    return list(dict.fromkeys(n for each in asked for n, f in families.items() if each in (n, f)))


def _through(means: pd.DataFrame, metric: Metric) -> PchipInterpolator | None:
    """Quality by the logarithm of the rate, with no value past the curve's ends."""
    rates, first = np.unique(means.rate, return_index=True)
    quality = means[metric.name].to_numpy()[first]
    return PchipInterpolator(np.log(rates), quality, extrapolate=False) if len(rates) > 1 else None


def _curve(rows: pd.DataFrame, anchor: pd.DataFrame, metric: Metric, look: Look) -> Curve:
    columns = list(dict.fromkeys(["rate", "bits", "cpsnr", metric.name]))
    means, anchor_means = (each.groupby("qp")[columns].mean() for each in (rows, anchor))
    rate, quality = means.rate.to_numpy(), means[metric.name].to_numpy()
    own, base = _through(means, metric), _through(anchor_means, metric)
    gain, line = np.full(len(rate), np.nan), np.empty((2, 0))
    if own and base:
        gain = metric.sign * (quality - base(np.log(rate)))
        places = np.union1d(own.x, base.x[[0, -1]])
        line = np.array([np.exp(places), metric.sign * (own(places) - base(places))])
        line = line[:, np.isfinite(line[1])]
    first = rows.iloc[0]
    usual = first.aim == anchor.aim.iloc[0] or first.aim in first.label.lower()
    label = first.label + f", {first.aim}" * (not usual)
    points = means.index.to_numpy(int), means.bits.to_numpy() / 1000, means.cpsnr.to_numpy()
    return Curve(first.method, label, *points, gain, rate, quality, line, look)
