"""All of an experiment's tables, worked out once for its files and its page."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import partial

import pandas as pd

from chromafit.common.errors import choose
from chromafit.metrics import Metric
from chromafit.report.bd_tables import bd_tables, first_band, per_image_deltas
from chromafit.report.captions import captioned
from chromafit.report.file_names import table_files
from chromafit.report.jvet import jvet_tables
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


def build_tables(results: Results) -> Tables:
    deltas = _deltas(results, results.bd_metrics)
    main = [table for _, build in _BUILDERS for table in build(results, deltas)]
    main = [captioned(table, results) for table in main]
    return Tables(main, _image_tables(results, deltas), _texts(results, main, deltas))


def table_texts(results: Results, name: str) -> dict[str, str]:
    """The files of the table of that name, and of few others: only what it needs is worked out."""
    stems = dict.fromkeys(file.rpartition(".")[0] for file in table_files(results))
    name, metrics = choose("table", name, [*stems, *results.more_tables]), list[Metric]()
    if name.startswith(("summary", "overview", "jvet")):
        metrics = results.bd_metrics
    elif name.startswith(("bd_", "prediction")):
        metrics = [m for m in results.bd_metrics if name.endswith(m.suffix)]
    deltas = _deltas(results, metrics)
    built = (build(results, deltas) for starts, build in _BUILDERS if name.startswith(starts))
    own = [captioned(table, results) for tables in built for table in tables if table.name == name]
    return _texts(results, own, deltas)


def _deltas(results: Results, metrics: list[Metric]) -> _Deltas:
    return {metric.name: per_image_deltas(results, metric) for metric in metrics}


def _texts(results: Results, tables: list[Table], deltas: _Deltas) -> dict[str, str]:
    files = {name: text for table in tables for name, text in table.files().items()}
    for name, each in deltas.items():
        if len(each):
            text = csv_text(each.drop(columns="own").round(4))
            files[f"bd_per_image{results.metric(name).suffix}.csv"] = text
    return files


def _overview(results: Results, deltas: _Deltas, *, brief: bool) -> list[Table]:
    records = overview_records(results, deltas, every_pair=brief)
    return [overview_table(results, records, brief=brief)]


def _uncoded(results: Results, _: _Deltas) -> list[Table]:
    if results.uncoded.empty:
        return []
    metrics = dict.fromkeys([results.metrics[0], *results.bd_metrics])
    return [quality_table(results), *(mismatch_table(results, metric) for metric in metrics)]


def _by_metric(results: Results, deltas: _Deltas) -> list[Table]:
    tables = []
    for name, each in deltas.items():
        tables += bd_tables(results, each, results.metric(name))
        tables += prediction_tables(results, first_band(each), results.metric(name))
    return tables


# How the names of each builder's tables begin.
_BUILDERS: list[tuple[tuple[str, ...], Callable[[Results, _Deltas], list[Table]]]] = [
    (("summary",), partial(_overview, brief=True)),
    (("overview",), partial(_overview, brief=False)),
    (("quality", "other_upsamplers"), _uncoded),
    (("bd_rate", "bd_psnr", "bd_quality", "prediction"), _by_metric),
    (("jvet",), jvet_tables),
    (("table", "comparison", "beside_the_paper"), lambda results, _: paper_tables(results)),
]


def empty_table(file: str) -> str:
    """For a declared table that the scores leave no row."""
    cells = pd.DataFrame({"Note": ["No image has the scores that this table needs."]})
    return Table(file.rpartition(".")[0], "Nothing to show", cells).files()[file]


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
