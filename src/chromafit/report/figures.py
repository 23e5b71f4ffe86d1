"""The figures of an experiment."""

from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter, StrMethodFormatter

from chromafit.report.curves import Chart, charts
from chromafit.report.paper import follows_the_paper
from chromafit.report.results import Results
from chromafit.report.style import look_of, save_figure, styled
from chromafit.report.surface import descent_figure, steepest_block, surface_figure


def write_figures(results: Results, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with styled():
        for chart in charts(results):
            save_figure(rd_figure(chart), folder / chart.name)
        if follows_the_paper(results):
            block = steepest_block()
            save_figure(surface_figure(block), folder / "distortion_surface")
            save_figure(descent_figure(block), folder / "descent_path")


def rd_figure(chart: Chart) -> Figure:
    """The curves lie close together, so a second panel shows their distance from the anchor's."""
    figure = Figure(figsize=(4.4, 5.2), layout="constrained")
    upper, lower = figure.subplots(2, sharex=True, height_ratios=(3, 2))
    for curve in chart.curves:
        look = {**look_of(curve.method)._asdict(), "markerfacecolor": "none"}
        upper.plot(curve.kilobits, curve.cpsnr, label=curve.label, **look)
        lower.plot(curve.kilobits, curve.gain, **look)
    upper.set(title=chart.title, ylabel=f"{chart.metric} (dB)", xscale="log")
    upper.legend(handlelength=3)
    lower.set(
        xlabel="Mean rate (kbit an image)", ylabel=f"Gain over {chart.anchor}\nat equal rate (dB)"
    )
    low, high = lower.get_xlim()
    marks = (1,) if high > 300 * low else (1, 2, 5) if high > 6 * low else (1, 1.5, 2, 3, 4, 5, 7)
    lower.xaxis.set_major_locator(LogLocator(subs=marks))
    lower.xaxis.set_major_formatter(StrMethodFormatter("{x:g}"))
    lower.xaxis.set_minor_formatter(NullFormatter())
    return figure
