"""report.html: one file, which needs no network."""

import math
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from chromafit.io.atomic import write_atomic
from chromafit.paths import TEMPLATES
from chromafit.report.curves import Chart, charts
from chromafit.report.deltas import per_image_deltas
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.style import look_of
from chromafit.report.table import Table, number
from chromafit.report.tables import all_tables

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


def _image_tables(results: Results, deltas: pd.DataFrame) -> list[Table]:
    tables = []
    own_deltas = deltas[deltas.own].groupby(["kind", "codec"], sort=False) if len(deltas) else []
    parts = [
        (
            f"CPSNR (dB) with no codec, {KIND_NAMES.get(kind, kind)}",
            rows,
            rows.cpsnr.map("{:.2f}".format),
        )
        for kind, rows in own_upsampler(results.uncoded).groupby("kind", sort=False)
    ] + [
        (
            f"BD-rate (%) through {codec}, {KIND_NAMES.get(kind, kind)}",
            rows,
            rows.bd_rate_reason.where(
                rows.bd_rate.isna(), rows.bd_rate.map(lambda v: number(v, 2, "+"))
            ),
        )
        for (kind, codec), rows in own_deltas
    ]
    for title, rows, texts in parts:
        wide = rows.assign(text=texts).pivot_table(
            "text", ["dataset", "image"], "method", "first", sort=False
        )
        cells = wide.rename_axis(["Data set", "Image"]).reset_index()
        tables.append(Table("", title, cells))
    return tables


def _chart_data(chart: Chart) -> dict[str, Any]:
    curves = [
        {
            "method": curve.method,
            "label": curve.label,
            "colour": look_of(curve.method).color,
            "dashes": _DASHES[look_of(curve.method).linestyle],
            "points": [
                {
                    "qp": int(qp),
                    "rate": rate,
                    "quality": cpsnr,
                    "gain": None if math.isnan(g) else g,
                }
                for qp, rate, cpsnr, g in zip(
                    curve.qps, curve.kilobits, curve.cpsnr, curve.gain, strict=True
                )
            ],
        }
        for curve in chart.curves
    ]
    return {"title": chart.title, "metric": chart.metric, "anchor": chart.anchor, "curves": curves}


def write_page(results: Results, path: Path, sheets: list[dict[str, Any]]) -> None:
    deltas = per_image_deltas(results)
    summary, *tables = all_tables(results, deltas)
    loader = jinja2.FileSystemLoader(TEMPLATES)
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    page = environment.get_template("page.html").render(
        name=results.name,
        images=len(results.rows.drop_duplicates(["dataset", "image"])),
        summary=summary,
        tables=tables,
        image_tables=_image_tables(results, deltas),
        charts=[_chart_data(chart) for chart in charts(results)],
        sheets=sheets,
        kind_names=KIND_NAMES,
    )
    write_atomic(path, page)
