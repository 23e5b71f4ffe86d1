"""Mean rate-distortion curves, which the figures and the page both draw."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from chromafit.codecs import NATIVE
from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.paths import FRAME_SCORES
from chromafit.metrics import Metric
from chromafit.report.figure_options import RATES, FigureOptions
from chromafit.report.file_names import charted, chosen_methods
from chromafit.report.line_styles import LineStyle, line_styles_of
from chromafit.report.loading import POINT
from chromafit.report.results import DATASET_NAMES, KIND_NAMES, Results, codec_name
from chromafit.subsamplers import METHODS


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
    line_style: LineStyle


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
    is_over_time: bool = False  # its points are frames at one QP, and not QPs

    @property
    def gain_at(self) -> str:
        return "equal QP" if self.is_over_time else "equal rate"

    @property
    def has_gain(self) -> bool:
        """The anchor alone has none."""
        return len(self.curves) > 1 or bool((np.abs(self.curves[0].gain_line[1]) > 1e-9).any())


def charts(results: Results, choices: FigureOptions | None = None, only: str = "") -> list[Chart]:
    """The curves of each figure; with `only`, of those that have it in their name."""
    choices, found = choices or results.figures, []
    methods, line_styles = chosen_methods(results, choices), line_styles_of(list(results.labels))
    for name, metric, kind, dataset, sequence, codec, group, by_frame in charted(results, choices):
        if only not in name and only not in by_frame:
            continue
        group, rate_label = _with_rates(results, group, "" if sequence else choices.rate)
        # An image without a finite score somewhere leaves every curve, to keep them comparable.
        unscored = group.image[~np.isfinite(group[metric.name])].unique()
        kept = group[~group.image.isin(unscored)]
        if not (shown := [method for method in methods if (kept.method == method).any()]):
            continue
        anchor, label = results.anchor(kept), metric.plain_label
        why = "lossless" if metric.name == "cpsnr" else "unscored"
        what = sequence or _images_name(results, dataset, group)
        title = f"{KIND_NAMES.get(kind, kind)}, {what}: {codec_name(group)}"
        if (upsampler := results.codings.get(codec, {}).get("upsampler")) not in (None, NATIVE):
            title += f", shown by {upsampler}"  # two codecs may differ in nothing else
        title += f"\n{len(unscored)} {why} image(s) left out" * bool(len(unscored))
        chart = Chart(
            name,
            title,
            "PSNR" if (kind, metric.name) == ("bayer", "cpsnr") else label,
            anchor.label.iloc[0],
            [_curve(kept[kept.method == m], anchor, metric, line_styles[m]) for m in shown],
            metric.label.removeprefix(label),
            rate_label,
            results.qp_name(codec),
        )
        found.append(chart)
        if by_frame:
            found += _by_frame(replace(chart, name=by_frame), results, kept, metric)
    return found


def _images_name(results: Results, dataset: str, rows: pd.DataFrame) -> str:
    """A printed figure of a few images must not pass for the whole data set's."""
    name, images = DATASET_NAMES.get(dataset, dataset), rows.image.unique()
    if not results.is_selection:
        return name
    return f"{name} image {images[0]}" if len(images) == 1 else f"{len(images)} images from {name}"


def _with_rates(results: Results, rows: pd.DataFrame, rate: str) -> tuple[pd.DataFrame, str]:
    """With the axis's label. `rate` is empty for a sequence."""
    if not rate:
        bits = rows.bits * results.column("rate", rows) / results.column("frames", rows)
        return rows.assign(rate=bits / 1000), "Rate (kbit/s)"
    if rate == "bpp" and (rows.width * rows.height).isna().any():
        notify("the measurements give no width and height, so rates are in kbit an image")
        rate = "kbit"
    each = rows.width * rows.height if rate == "bpp" else 1000
    return rows.assign(rate=rows.bits / each), RATES[rate]


def _by_frame(chart: Chart, results: Results, rows: pd.DataFrame, metric: Metric) -> list[Chart]:
    """The chart's sequence frame by frame, at the middle QP."""
    if results.frame_scores is None:
        return []
    qps = sorted(rows.qp.unique())
    rows = rows[rows.qp == qps[len(qps) // 2]]
    its_frames = results.frame_scores[results.frame_scores.qp == rows.qp.iloc[0]]
    its_frames = its_frames[its_frames.image == rows.image.iloc[0]]

    def scores(of: pd.DataFrame) -> Array:
        frames = of[POINT].merge(its_frames).sort_values("frame")
        return np.asarray(frames[metric.name])

    anchor, curves = scores(results.anchor(rows)), []
    for curve in chart.curves:
        own = rows[rows.method == curve.method]
        if len(quality := scores(own)) != len(anchor) or not len(anchor):
            raise ChromafitError(f"{FRAME_SCORES} lacks frames of {rows.image.iloc[0]}")
        numbers, gain = np.arange(len(quality)), metric.sign * (quality - anchor)
        label, line = f"{curve.label}, {own.rate.iloc[0]:.0f} kbit/s", np.array([numbers, gain])
        curves.append(
            replace(
                curve,
                label=label,
                qps=numbers,
                gain=gain,
                rate=numbers,
                quality=quality,
                gain_line=line,
            )
        )
    title = f"{chart.title}, {chart.qp_name} {rows.qp.iloc[0]:.0f}"
    return [
        replace(
            chart,
            title=title,
            curves=curves,
            rate_label="Frame",
            qp_name="frame",
            is_over_time=True,
        )
    ]


def _through(means: pd.DataFrame, metric: Metric) -> PchipInterpolator | None:
    """Quality by the logarithm of the rate, with no value past the curve's ends."""
    rates, first = np.unique(means.rate, return_index=True)
    quality = means[metric.name].to_numpy()[first]
    return PchipInterpolator(np.log(rates), quality, extrapolate=False) if len(rates) > 1 else None


def _curve(
    rows: pd.DataFrame, anchor: pd.DataFrame, metric: Metric, line_style: LineStyle
) -> Curve:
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
    usual = first.aim in (anchor.aim.iloc[0], NATIVE) or first.aim in first.label.lower()
    is_ours = first.method in METHODS and METHODS[first.method].is_built_in
    is_users = first.label not in (first.method, is_ours and METHODS[first.method].label)
    label = first.label + f", {first.aim}" * (not (usual or is_users))
    points = means.index.to_numpy(int), means.bits.to_numpy() / 1000, means.cpsnr.to_numpy()
    return Curve(first.method, label, *points, gain, rate, quality, line, line_style)
