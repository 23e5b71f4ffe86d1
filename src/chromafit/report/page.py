"""report.html: one file, which needs no network."""

import base64
import math
import re
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib.markers import MarkerStyle

from chromafit.common.paths import TEMPLATES
from chromafit.io.atomic import write_atomic
from chromafit.report.curves import Chart, charts
from chromafit.report.figure_options import FigureOptions
from chromafit.report.file_names import usual_table_files
from chromafit.report.labels import as_unicode
from chromafit.report.loading import POINT
from chromafit.report.results import KIND_NAMES, Results
from chromafit.report.tabulation import Tables, build_tables

_SHEETS = 6
_DASHES = {"-": "", "--": "6 3", "-.": "7 3 2 3", ":": "2 3"}


def hardest_images(results: Results) -> list[tuple[str, str, str]]:
    """(dataset, image, kind) where the anchor does worst, spread over data sets and kinds."""
    rows = results.uncoded if len(results.uncoded) else results.rows
    anchors = pd.concat(results.anchor(of_kind) for _, of_kind in rows.groupby("kind", sort=False))
    ranked = anchors.groupby(["kind", "dataset", "image"], sort=False).cpsnr.mean().reset_index()
    ranked["place"] = ranked.groupby(["kind", "dataset"]).cpsnr.rank(method="first")
    chosen = ranked.sort_values("place", kind="stable").head(_SHEETS)
    return list(zip(chosen.dataset, chosen.image, chosen.kind, strict=True))


def worst_frame(results: Results, key: tuple[str, str, str]) -> int:
    """Where the anchor does worst: with no codec, if that was measured. A still's is 0."""
    rows = results.uncoded if len(results.uncoded) else results.rows
    rows = rows[(rows[["dataset", "image", "kind"]] == key).all(axis=1)]
    if results.frame_scores is None or key[0] not in results.sequence_sets:
        return 0
    frames = results.anchor(rows)[POINT].merge(results.frame_scores)
    return int(frames.groupby("frame").cpsnr.mean().idxmin())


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


def write_page(
    results: Results,
    path: Path,
    sheets: list[dict[str, Any]] | None,
    tables: Tables | None = None,
    figure: bytes = b"",
) -> None:
    """With None for `sheets`, the page keeps its crops, which measurements cannot give back.

    `figure` is the figure of crops, as a PNG file.
    """
    earlier = path.read_text("utf-8", "replace") if sheets is None and path.is_file() else ""
    crops = re.search(r'<section id="crops">.*?</section>', earlier, re.DOTALL)
    tables = tables or build_tables(results)
    usual = usual_table_files(results)
    inputs = results.rows.drop_duplicates(["dataset", "image"])
    loader = jinja2.FileSystemLoader(TEMPLATES)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    page = environment.get_template("page.html").render(
        name=results.name,
        images=len(inputs) - (sequences := inputs.dataset.isin(results.sequence_sets).sum()),
        sequences=sequences,
        summary=tables.main[0],
        tables=[table for table in tables.main[1:] if f"{table.name}.md" in usual],
        figure=base64.b64encode(figure).decode(),
        image_tables=tables.by_image,
        charts=[_chart_data(chart, results.figures) for chart in charts(results)],
        sheets=sheets,
        kept_crops=crops[0] if crops else "",
        kind_names=KIND_NAMES,
        labels={name: as_unicode(label) for name, label in results.labels.items()},
        shown=lambda cell: as_unicode(cell.text) if cell.is_label else cell.text,
    )
    write_atomic(path, page)
