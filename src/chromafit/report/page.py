"""report.html: one file, which needs no network."""

import base64
import math
from collections.abc import Iterator
from typing import Any

import jinja2
import pandas as pd
from matplotlib.markers import MarkerStyle

from chromafit.common.paths import TEMPLATES
from chromafit.report.curves import Chart, charts
from chromafit.report.deltas import first_band, per_image_deltas
from chromafit.report.figure_options import FigureOptions
from chromafit.report.labels import as_unicode
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.tabulation import build_table, usual_tables
from chromafit.report.typesetting import Table, number, suffixes_of

_DASHES = {"-": "", "--": "6 3", "-.": "7 3 2 3", ":": "2 3"}


def _outline(marker: str) -> str:
    """A marker as an SVG path, 7 units wide."""
    style = MarkerStyle(marker)
    lines: Any = style.get_path().to_polygons(style.get_transform(), closed_only=False)
    return "".join("M" + "L".join(f"{7 * x:.1f},{-7 * y:.1f}" for x, y in line) for line in lines)


def _chart_data(chart: Chart, choices: FigureOptions) -> dict[str, Any]:
    curves = [
        {
            "method": curve.method,
            "label": as_unicode(curve.label),
            "colour": curve.line_style.color,
            "marker": _outline(curve.line_style.marker),
            "dashes": _DASHES[curve.line_style.linestyle],
            "points": [
                {
                    "qp": int(qp),
                    "rate": float(rate),
                    "quality": quality,
                    "gain": None if math.isnan(g) else g,
                }
                for qp, rate, quality, g in zip(
                    curve.qps, curve.rate, curve.quality, curve.gain, strict=True
                )
            ],
            "gainLine": curve.gain_line.T.tolist(),
        }
        for curve in chart.curves
    ]
    names = {"rateLabel": chart.rate_label, "qpName": chart.qp_name, "unit": chart.unit}
    axis: dict[str, Any] = {"isOverTime": chart.is_over_time, "gainAt": chart.gain_at}
    axis |= {"isLinear": choices.scale == "linear", "hasGain": choices.gain and chart.has_gain}
    return (
        {"title": chart.title, "metric": as_unicode(chart.metric), "curves": curves} | names | axis
    )


def _image_tables(results: Results) -> Iterator[Table]:
    """Each image's score with no codec, and its BD-rates, with a column for each method."""

    def table(title: str, kind: str, rows: pd.DataFrame, texts: list[str]) -> Table:
        by = ["dataset", "image"]
        wide = rows.assign(text=texts).pivot_table("text", by, "method", "first", sort=False)
        cells = wide.rename_axis(["Data set", "Image"]).reset_index().fillna("")
        return Table(f"{title}, {KIND_NAMES.get(kind, kind)}", cells, labels=results.labels)

    for metric in results.bd_metrics:
        for kind, rows in own_upsampler(results.uncoded).groupby("kind", sort=False):
            scores = [number(score, metric.decimals) for score in rows[metric.name]]
            yield table(f"{metric.label} with no codec", kind, rows, scores)
        every = first_band(per_image_deltas(results, metric))
        for (kind, codec), rows in every[every.own].groupby(["kind", "codec"], sort=False):
            rates = list(map(_rate_text, rows.bd_rate, rows.bd_rate_reason))
            yield table(f"BD-rate (%) on {metric.plain_label} through {codec}", kind, rows, rates)


def _rate_text(value: float, reason: str) -> str:
    if math.isnan(value):
        return reason
    return f"{number(value, 2, '+')} ({reason})" if reason else number(value, 2, "+")


def page_text(results: Results, figure: bytes) -> str:
    """The page, as HTML. `figure` is the figure of crops as a PNG file, or is empty."""
    names = (name for name in usual_tables(results) if "md" in suffixes_of(name))
    summary, *tables = (build_table(results, name) for name in names)
    inputs = results.rows.drop_duplicates(["dataset", "image"])
    loader = jinja2.FileSystemLoader(TEMPLATES)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("page.html").render(
        name=results.name,
        is_pq=results.is_pq,
        images=len(inputs) - (sequences := inputs.dataset.isin(results.sequence_sets).sum()),
        sequences=sequences,
        summary=summary,
        tables=tables,
        figure=base64.b64encode(figure).decode(),
        image_tables=list(_image_tables(results)),
        charts=[_chart_data(chart, results.figures) for chart in charts(results)],
        shown=lambda cell: as_unicode(cell.text) if cell.is_label else cell.text,
    )
