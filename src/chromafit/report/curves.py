"""Mean rate-distortion curves, which the figures and the page both draw."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

from chromafit.codecs import NATIVE
from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.paths import FRAME_SCORES
from chromafit.common.registry import parse_variant
from chromafit.metrics import Metric
from chromafit.report.figure_list import Charted, charted, chosen_methods
from chromafit.report.figure_options import RATES, FigureOptions
from chromafit.report.line_styles import LineStyle, line_styles_of
from chromafit.report.loading import POINT
from chromafit.report.results import DATASET_NAMES, KIND_NAMES, Results, codec_name
from chromafit.report.sweeps import OFFSET, offset_sweeps
from chromafit.report.tuned import tuned_records
from chromafit.subsamplers import METHODS

_FRAME = "frame"


@dataclass(frozen=True)
class Curve:
    method: str
    label: str
    qps: Array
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

    @property
    def is_over_time(self) -> bool:
        """Whether its points are frames at one QP, and not QPs."""
        return self.qp_name == _FRAME

    @property
    def gain_at(self) -> str:
        return "equal QP" if self.is_over_time else "equal rate"

    @property
    def has_gain(self) -> bool:
        """Whether any curve differs from the anchor's."""
        return len(self.curves) > 1 or bool((np.abs(self.curves[0].gain_line[1]) > 1e-9).any())


def charts(
    results: Results, choices: FigureOptions | None = None, names: Collection[str] | None = None
) -> list[Chart]:
    """The curves of each RD figure; or of those with these `names` alone."""
    choices, found = choices or results.figures, []
    for each in charted(results, choices):
        if names is not None and each.name not in names and each.by_frame not in names:
            continue
        rows = each.rows if each.codec in results.codec_names else _at_best_offsets(results, each)
        if chart := _chart(results, choices, each, rows, _against(results, choices, each)):
            found.append(chart)
        if each.by_frame and (own := _chart(results, choices, each, rows, rows[:0])):
            rows = _with_rates(results, rows, "")[0]
            found += _by_frame(replace(own, name=each.by_frame), results, rows, each.metric)
    return found


def _at_best_offsets(results: Results, each: Charted) -> pd.DataFrame:
    """Each method's rows at its best chroma QP offset."""
    rows, names = each.rows, offset_sweeps(each.rows)[each.codec]
    if (best := tuned_records(results, each.metric)).empty:
        return rows[:0]
    best = best[best.codec == each.codec]
    best = best.assign(codec=best[OFFSET].map(names), best_offset=best[OFFSET])
    return rows.merge(best[["dataset", "kind", "codec", "method", "upsampler", "best_offset"]])


def _against(results: Results, choices: FigureOptions, each: Charted) -> pd.DataFrame:
    """The anchor's rows in the codec that the config sets this one `against`; else none."""
    rows, codec = results.coded, results.codings.get(each.codec, {}).get("against")
    keys = ["kind", "dataset", "image"]
    rows = rows[rows.codec == codec].merge(each.rows[keys].drop_duplicates())
    if rows.qp.isin(choices.qps).any():
        rows = rows[rows.qp.isin(choices.qps)]
    return results.anchor(rows) if len(rows) else rows


def _chart(
    results: Results, choices: FigureOptions, each: Charted, own: pd.DataFrame, other: pd.DataFrame
) -> Chart | None:
    """The chart of the `own` rows. Gains are over the `other` rows if any, and else the anchor."""
    rows, metric = pd.concat([own, other]) if len(other) else own, each.metric
    rows, rate_label = _with_rates(results, rows, "" if each.sequence else choices.rate)
    # An image without a finite score somewhere leaves every curve, to keep them comparable.
    unscored = rows.image[~np.isfinite(rows[metric.name])].unique()
    rows = rows[~rows.image.isin(unscored)]
    kept, anchor = rows[rows.codec.isin(own.codec)], rows[~rows.codec.isin(own.codec)]
    order = chosen_methods(results, choices) if choices.methods else kept.method.unique()
    if not (shown := [method for method in order if (kept.method == method).any()]):
        return None
    styles, curves = line_styles_of(list(results.labels)), []
    if anchor.empty:
        anchor_label = (anchor := results.anchor(kept)).label.iloc[0]
    else:
        anchor_label = f"{anchor.label.iloc[0]} in {anchor.codec.iloc[0]}"
        curve = _curve(anchor, anchor, metric, LineStyle("#555555", ".", ":"))
        curves.append(replace(curve, method=anchor_label, label=anchor_label))
    curves += [_curve(kept[kept.method == m], anchor, metric, styles[m]) for m in shown]
    title, label = _title(results, each, len(unscored)), metric.plain_label
    on = "PSNR" if (own.kind.iloc[0], metric.name) == ("bayer", "cpsnr") else label
    unit, qp_name = metric.label.removeprefix(label), results.qp_name(own.codec.iloc[0])
    return Chart(each.name, title, on, anchor_label, curves, unit, rate_label, qp_name)


def _title(results: Results, each: Charted, left_out: int) -> str:
    kind, other_sweeps = each.rows.kind.iloc[0], parse_variant(each.codec)[1].values()
    tuned = ", ".join([each.rows.encoder.iloc[0], *other_sweeps, "at the best chroma QPs"])
    title = f"{KIND_NAMES.get(kind, kind)}, {each.sequence or images_name(results, each.rows)}: "
    title += codec_name(each.rows) if each.codec in results.codec_names else tuned
    if (upsampler := results.codings.get(each.codec, {}).get("upsampler")) not in (None, NATIVE):
        title += f", shown by {upsampler}"  # two codecs may differ in nothing else
    why = "lossless" if each.metric.name == "cpsnr" else "unscored"
    return f"{title}\n{left_out} {why} image(s) left out" if left_out else title


def images_name(results: Results, rows: pd.DataFrame) -> str:
    """The data set's name; for a selection of its images, their name or their number."""
    dataset, images = rows.dataset.iloc[0], rows.image.unique()
    name = DATASET_NAMES.get(dataset, dataset)
    if not results.is_selection:
        return name
    return f"{name} image {images[0]}" if len(images) == 1 else f"{len(images)} images from {name}"


def _with_rates(results: Results, rows: pd.DataFrame, rate: str) -> tuple[pd.DataFrame, str]:
    """The rows with the column `rate`, and its axis's label. `rate` is empty for a sequence."""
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
            Curve(curve.method, label, numbers, gain, numbers, quality, line, curve.line_style)
        )
    title = f"{chart.title}, {chart.qp_name} {rows.qp.iloc[0]:.0f}"
    return [replace(chart, title=title, curves=curves, rate_label="Frame", qp_name=_FRAME)]


def _through(means: pd.DataFrame, metric: Metric) -> PchipInterpolator | None:
    """Quality by the logarithm of the rate, with no value past the curve's ends."""
    rates, first = np.unique(means.rate, return_index=True)
    quality = means[metric.name].to_numpy()[first]
    return PchipInterpolator(np.log(rates), quality, extrapolate=False) if len(rates) > 1 else None


def _curve(
    rows: pd.DataFrame, anchor: pd.DataFrame, metric: Metric, line_style: LineStyle
) -> Curve:
    columns = ["rate", metric.name]
    means, anchor_means = (each.groupby("qp")[columns].mean() for each in (rows, anchor))
    rate, quality = means.rate.to_numpy(), means[metric.name].to_numpy()
    own, base = _through(means, metric), _through(anchor_means, metric)
    gain, line = np.full(len(rate), np.nan), np.empty((2, 0))
    if own and base:
        gain = metric.sign * (quality - base(np.log(rate)))
        places = np.union1d(own.x, base.x[[0, -1]])
        line = np.array([np.exp(places), metric.sign * (own(places) - base(places))])
        line = line[:, np.isfinite(line[1])]
    first, label = rows.iloc[0], legend_label(rows.iloc[0], anchor.aim.iloc[0])
    if "best_offset" in rows:
        label += f" ({first.best_offset:+})".replace("-", "\u2212")
    points = means.index.to_numpy(int), gain, rate, quality, line
    return Curve(first.method, label, *points, line_style)


def legend_label(row: pd.Series, usual: str) -> str:
    """A method's label, with its upsampler unless that is the `usual`. A user's label stands."""
    is_ours = row.method in METHODS and METHODS[row.method].is_built_in
    is_users = row.label not in (row.method, is_ours and METHODS[row.method].label)
    is_plain = is_users or row.aim in (usual, NATIVE) or row.aim in row.label.lower()
    return str(row.label) if is_plain else f"{row.label}, {row.aim}"
