"""The figures of an experiment, and the drawing of its RD curves."""

from collections.abc import Collection

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from chromafit.report.curves import Chart, charts
from chromafit.report.figure_list import BLOCK_FIGURES, sweep_charts
from chromafit.report.figure_options import FigureOptions
from chromafit.report.labels import wrapped
from chromafit.report.results import Results
from chromafit.report.style import (
    INCHES,
    figure_files,
    figure_with_legend,
    set_label,
    set_title,
    styled,
)
from chromafit.report.surface import descent_figure, steepest_block, surface_figure
from chromafit.report.sweep_figure import sweep_figure

_MOST_MARKERS = 34
_BLOCK_FIGURES = dict(zip(BLOCK_FIGURES, (surface_figure, descent_figure), strict=True))


def draw_figures(
    results: Results, choices: FigureOptions, names: Collection[str]
) -> dict[str, bytes]:
    """The files of the figures of these names. One that the scores leave no curve says so."""
    by_name = {chart.name: chart for chart in charts(results, choices, names)}
    sweeps, files = sweep_charts(results, choices), dict[str, bytes]()
    with styled():
        for name in names:
            if name in by_name:
                figure = rd_figure(by_name[name], choices)
            elif name in sweeps:
                figure = sweep_figure(results, choices, sweeps[name])
            elif name in _BLOCK_FIGURES:
                figure = _BLOCK_FIGURES[name](steepest_block())
                figure.suptitle(figure.get_suptitle() if choices.title else "", fontsize=8.5)
            else:
                figure = Figure(figsize=(INCHES[1], 1))
                figure.text(0.5, 0.5, "No image has a finite score at every point.", ha="center")
            files |= figure_files(figure, name, choices.formats)
    return files


def rd_figure(chart: Chart, choices: FigureOptions) -> Figure:
    """RD curves. They lie close together, so a second panel has their gains over the anchor."""
    has_gain, gains = choices.gain and chart.has_gain, None
    panels = 2.6 if choices.width == 2 or not has_gain else 3.7
    figure, add_legend = figure_with_legend([each.label for each in chart.curves], choices, panels)
    if not has_gain:
        curves = figure.subplots()
    elif choices.width == 1:
        curves, gains = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    else:
        curves, gains = figure.subplots(1, 2, sharex=True)
        curves.set_xlabel(chart.rate_label)
    for curve in chart.curves:
        line_style = {**curve.line_style._asdict(), "markerfacecolor": "none"}
        if chart.is_over_time:
            line_style["markevery"] = 1 + len(curve.rate) // _MOST_MARKERS
        curves.plot(curve.rate, curve.quality, **line_style)
        if gains:
            gains.plot(*curve.gain_line, **line_style | {"marker": "none"})
            gains.plot(curve.rate, curve.gain, **line_style | {"linestyle": "none"})
    set_label(curves.yaxis.label, chart.metric + chart.unit)
    if gains:
        over = "\n".join(wrapped(f"Gain over {chart.anchor}", 24))
        set_label(gains.yaxis.label, f"{over}\nat {chart.gain_at}{chart.unit}")
    (last := gains or curves).set_xlabel(chart.rate_label)
    if chart.is_over_time:
        last.xaxis.set_major_locator(MaxNLocator(integer=True))
    elif choices.scale == "log":
        _set_logarithmic(last)
    add_legend(curves.lines)
    if choices.title:
        set_title(figure, chart.title)
    figure.align_ylabels()
    return figure


def _set_logarithmic(axes: Axes) -> None:
    axes.set_xscale("log")
    low, high = axes.get_xlim()
    marks = (1,) if high > 100 * low else (1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 4, 5, 7)
    axes.xaxis.set_major_locator(LogLocator(subs=marks) if high > 2 * low else MaxNLocator(5))
    axes.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
