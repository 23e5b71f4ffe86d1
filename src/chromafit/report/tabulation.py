"""All of an experiment's tables, worked out once for its files and its page."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from chromafit.report.bd_tables import bd_tables, first_band, per_image_deltas
from chromafit.report.captions import captioned
from chromafit.report.file_names import usual_table_files
from chromafit.report.jvet import jvet_tables
from chromafit.report.output_folder import write_owned
from chromafit.report.overview import (
    mismatch_table,
    overview_records,
    overview_table,
    quality_table,
)
from chromafit.report.paper import paper_tables
from chromafit.report.prediction import prediction_tables
from chromafit.report.results import KIND_NAMES, Results, own_upsampler
from chromafit.report.typesetting import Table, csv_text, number

_Deltas = Mapping[str, pd.DataFrame]  # by metric


@dataclass(frozen=True)
class Tables:
    main: list[Table]  # the summary first
    by_image: list[Table]  # for the page alone
    files: dict[str, str]

    def chosen(self, names: Collection[str]) -> dict[str, str]:
        return {name: text for name, text in self.files.items() if name in names}

    def as_json(self) -> list[list[dict[str, Any]]]:
        return [[table.as_json() for table in tables] for tables in (self.main, self.by_image)]

    @classmethod
    def from_json(cls, stored: list[list[dict[str, Any]]]) -> "Tables":
        main, by_image = (list(map(Table.from_json, tables)) for tables in stored)
        return cls(main, by_image, {})


def build_tables(results: Results) -> Tables:
    deltas = {metric.name: per_image_deltas(results, metric) for metric in results.bd_metrics}
    main = all_tables(results, deltas)
    files = {name: text for table in main for name, text in table.files().items()}
    for name, each in deltas.items():
        if len(each):
            text = csv_text(each.drop(columns="own").round(4))
            files[f"bd_per_image{results.metric(name).suffix}.csv"] = text
    return Tables(main, _image_tables(results, deltas), files)


def empty_table(file: str) -> str:
    """For a declared table that the scores leave no row."""
    cells = pd.DataFrame({"Note": ["No image has the scores that this table needs."]})
    return Table(file.rpartition(".")[0], "Nothing to show", cells).files()[file]


def write_tables(results: Results, folder: Path) -> Tables:
    tables = build_tables(results)
    write_owned(folder, tables.chosen(usual_table_files(results)))
    return tables


def all_tables(results: Results, deltas: pd.DataFrame | _Deltas) -> list[Table]:
    by_metric = deltas if isinstance(deltas, Mapping) else {results.bd_metrics[0].name: deltas}
    tables = [
        overview_table(results, overview_records(results, by_metric, every_pair=brief), brief=brief)
        for brief in (True, False)
    ]
    if len(results.uncoded):
        metrics = dict.fromkeys([results.metrics[0], *results.bd_metrics])
        tables += [quality_table(results), *(mismatch_table(results, m) for m in metrics)]
    for name, each in by_metric.items():
        tables += bd_tables(results, each, results.metric(name))
        tables += prediction_tables(results, first_band(each), results.metric(name))
    tables += jvet_tables(results, by_metric) + paper_tables(results)
    return [captioned(table, results) for table in tables]


def _image_tables(results: Results, deltas: _Deltas) -> list[Table]:
    parts = []
    for metric in results.bd_metrics:
        for kind, rows in own_upsampler(results.uncoded).groupby("kind", sort=False):
            title = f"{metric.label} with no codec, {KIND_NAMES.get(kind, kind)}"
            parts.append((title, rows, [number(v, metric.decimals) for v in rows[metric.name]]))
        if (every := first_band(deltas[metric.name])).empty:
            continue
        for (kind, codec), rows in every[every.own].groupby(["kind", "codec"], sort=False):
            through = f"through {codec}, {KIND_NAMES.get(kind, kind)}"
            texts = list(map(_rate_text, rows.bd_rate, rows.bd_rate_reason))
            parts.append((f"BD-rate (%) on {metric.plain_label} {through}", rows, texts))
    return [Table("", title, _wide(r, t), labels=results.labels) for title, r, t in parts]


def _rate_text(value: float, reason: str) -> str:
    return reason if pd.isna(value) else number(value, 2, "+") + f" ({reason})" * bool(reason)


def _wide(rows: pd.DataFrame, texts: list[str]) -> pd.DataFrame:
    by = ["dataset", "image"]
    wide = rows.assign(text=texts).pivot_table("text", by, "method", "first", sort=False)
    return wide.rename_axis(["Data set", "Image"]).reset_index()
