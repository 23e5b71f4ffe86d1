"""The figures of an experiment."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, StrMethodFormatter

from chromafit.common.errors import ChromafitError, choose
from chromafit.report.curves import Chart, charts
from chromafit.report.figure_options import FigureOptions
from chromafit.report.file_names import BLOCK_FIGURES, figure_names
from chromafit.report.labels import as_unicode, wrapped
from chromafit.report.results import Results
from chromafit.report.style import INCHES, figure_files, set_label, set_title, styled
from chromafit.report.surface import descent_figure, steepest_block, surface_figure

_HANDLE = 8  # letters' worth of a legend's line and its gaps
_LETTERS_AN_INCH, _MOST_MARKERS = 16, 34
_BLOCK_FIGURES = dict(zip(BLOCK_FIGURES, (surface_figure, descent_figure), strict=True))


def draw_figures(results: Results, choices: FigureOptions, only: str = "") -> dict[str, bytes]:
    """Those whose name is `only`; if there is none, those whose names hold it."""
    by_name = {chart.name: chart for chart in charts(results, choices, only)}
    names = figure_names(results, choices)
    if only and not any(only in name for name in names):
        raise ChromafitError(f"no figure has '{only}' in its name; they are {', '.join(names)}")
    drawable = (name for name in names if name in by_name or name in _BLOCK_FIGURES)
    wanted = [name for name in drawable if (name == only if only in names else only in name)]
    texts = (t for c in by_name.values() for t in (c.title, c.metric, *(v.label for v in c.curves)))
    files: dict[str, bytes] = {}
    with styled(texts):
        block = steepest_block() if set(wanted) & set(_BLOCK_FIGURES) else None
        for name in wanted:
            if block and name in _BLOCK_FIGURES:
                figure = _BLOCK_FIGURES[name](block)
                figure.suptitle(figure.get_suptitle() * choices.title, fontsize=8.5)
            else:
                figure = rd_figure(by_name[name], choices)
            files |= figure_files(figure, name, choices.formats)
    return files


def draw_figure(results: Results, choices: FigureOptions, name: str) -> dict[str, bytes]:
    """One figure's files. If the scores leave it no curve, it says so."""
    choose("figure", name, figure_names(results, choices))
    if drawn := draw_figures(results, choices, name):
        return drawn
    figure = Figure(figsize=(INCHES[1], 1))
    figure.text(0.5, 0.5, "No image has a finite score at every point.", ha="center", size=8)
    with styled():
        return figure_files(figure, name, choices.formats)


def rd_figure(chart: Chart, choices: FigureOptions | None = None) -> Figure:
    """The curves lie close together, so a second panel shows their distance from the anchor's."""
    choices = choices or FigureOptions()
    width, labels = INCHES[choices.width], [curve.label for curve in chart.curves]
    letters = int(width * _LETTERS_AN_INCH)
    lines = [wrapped(label, letters // (2 * choices.width) - _HANDLE) for label in labels]
    longest = max(len(as_unicode(line)) for each in lines for line in each)
    across = max(1, min(len(labels), letters // (longest + _HANDLE)))
    columns = np.array_split([0.05 + 0.11 * len(each) for each in lines], across)
    has_gain = choices.gain and chart.has_gain
    panels = 2.6 if choices.width == 2 or not has_gain else 3.7
    height = panels + max(map(sum, columns)) + 0.2 * choices.title
    figure, gains = Figure(figsize=(width, height), layout="constrained"), None
    if not has_gain:
        curves = figure.subplots()
    elif choices.width == 1:
        curves, gains = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    else:
        curves, gains = figure.subplots(1, 2, sharex=True)
        curves.set_xlabel(chart.rate_label)
    for curve in chart.curves:
        line_style = {**curve.line_style._asdict(), "markerfacecolor": "none"}
        line_style["markevery"] = 1 + len(curve.rate) // _MOST_MARKERS * chart.is_over_time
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
    legend = figure.legend(
        curves.lines, ["x"] * len(labels), loc="outside lower center", ncols=across, frameon=False
    )
    for text, each in zip(legend.texts, lines, strict=True):
        set_label(text, "\n".join(each))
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
