"""The figures `sweep_*`: mean BD-rate against a swept parameter."""

import pandas as pd
from matplotlib.figure import Figure

from chromafit.report.curves import images_name, legend_label
from chromafit.report.deltas import first_band, mean_delta, per_image_deltas
from chromafit.report.figure_list import SweepChart, chosen_methods
from chromafit.report.figure_options import FigureOptions
from chromafit.report.labels import wrapped
from chromafit.report.line_styles import line_styles_of
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.style import figure_with_legend, set_label, set_title
from chromafit.report.sweeps import SWEEPABLE


def sweep_figure(results: Results, choices: FigureOptions, chart: SweepChart) -> Figure:
    """A line for each method and codec. All are against the anchor at a sweep's first setting."""
    metric, kind, dataset, swept = chart
    rows = first_band(per_image_deltas(results, metric))
    rows = rows[(rows.kind == kind) & (rows.dataset == dataset)]
    rows = rows[rows.method.isin(chosen_methods(results, choices))]
    rows = rows if swept.column == "upsampler" else rows[rows.own]
    rows = rows.assign(value=rows[swept.column].map(swept.value)).query("value != ''")
    coded = results.coded[(results.coded.kind == kind) & (results.coded.dataset == dataset)]
    defaults = list(dict.fromkeys(map(results.default_codec, rows.codec)))
    anchor = results.anchor(coded[coded.codec == next(iter(defaults), coded.codec.iloc[0])]).iloc[0]
    rows[swept.column] = rows[swept.column].map(swept.without)
    firsts = own_upsampler(coded).drop_duplicates("method").set_index("method", drop=False)
    lines, names, labels = rows.groupby(list(SWEEPABLE), sort=False), [], []
    for (codec, method, upsampler), _ in lines:
        others = [codec] if rows.codec.nunique() > 1 else []
        others += [upsampler] if swept.column == "upsampler" else []
        label = legend_label(firsts.loc[method], anchor.aim) if method in firsts.index else method
        names.append(", ".join([method, *others]))
        labels.append(", ".join([label, *others]))
    figure, add_legend = figure_with_legend(labels, choices, 2.4)
    axes, styles = figure.subplots(), line_styles_of(names)
    for name, (_, line) in zip(names, lines, strict=True):
        by_value = line.groupby("value", sort=False)
        means = pd.Series({v: mean_delta(each, "bd_rate_default").value for v, each in by_value})
        if (numbers := pd.to_numeric(means.index, errors="coerce")).notna().all():
            means = means.set_axis(numbers).sort_index()
            axes.set_xticks(numbers)
        axes.plot(means.index, means, **styles[name]._asdict(), markerfacecolor="none")
    against = f"vs {anchor.label} in {defaults[0] if len(defaults) == 1 else 'its codec'}"
    words = [f"BD-rate on {metric.plain_label} (%)", *wrapped(against, 36)]
    set_label(axes.yaxis.label, "\n".join(words))
    axes.set_xlabel(f"{swept.parameter} of {swept.family}")
    add_legend(axes.lines)
    if choices.title:
        encoders = ", ".join(coded.encoder[coded.codec.isin(defaults)].unique())
        set_title(
            figure, f"{KIND_NAMES.get(kind, kind)}, {images_name(results, coded)}: {encoders}"
        )
    return figure
