"""report.html: one file, which needs no network."""

import base64
import math
from typing import Any

import jinja2
from matplotlib.markers import MarkerStyle

from chromafit.common.paths import TEMPLATES
from chromafit.report.curves import Chart, charts
from chromafit.report.figure_options import FigureOptions
from chromafit.report.file_names import usual_table_files
from chromafit.report.labels import as_unicode
from chromafit.report.results import Results
from chromafit.report.tabulation import Tables, build_tables

_DASHES = {"-": "", "--": "6 3", "-.": "7 3 2 3", ":": "2 3"}


def _outline(marker: str) -> str:
    """As an SVG path, 7 units wide."""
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


def page_text(results: Results, figure: bytes, tables: Tables | None = None) -> str:
    """The page, as HTML. `figure` is the figure of crops as a PNG file, or is empty."""
    tables = tables or build_tables(results)
    usual = usual_table_files(results)
    inputs = results.rows.drop_duplicates(["dataset", "image"])
    loader = jinja2.FileSystemLoader(TEMPLATES)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    return environment.get_template("page.html").render(
        name=results.name,
        images=len(inputs) - (sequences := inputs.dataset.isin(results.sequence_sets).sum()),
        sequences=sequences,
        summary=tables.main[0],
        tables=[table for table in tables.main[1:] if f"{table.name}.md" in usual],
        figure=base64.b64encode(figure).decode(),
        image_tables=tables.by_image,
        charts=[_chart_data(chart, results.figures) for chart in charts(results)],
        shown=lambda cell: as_unicode(cell.text) if cell.is_label else cell.text,
    )
