"""All of an experiment's tables."""

from pathlib import Path

import pandas as pd

from chromafit.io.atomic import write_atomic
from chromafit.report.deltas import bd_tables, per_image_deltas
from chromafit.report.overview import (
    mismatch_table,
    overview_records,
    overview_table,
    quality_table,
)
from chromafit.report.paper import paper_tables
from chromafit.report.results import Results
from chromafit.report.table import Table, csv_text


def all_tables(results: Results, deltas: pd.DataFrame) -> list[Table]:
    records = overview_records(results, deltas)
    tables = [overview_table(results, records, brief=brief) for brief in (True, False)]
    if len(results.uncoded):
        tables += [quality_table(results), mismatch_table(results)]
    return tables + bd_tables(results, deltas) + paper_tables(results)


def write_tables(results: Results, folder: Path) -> None:
    deltas = per_image_deltas(results)
    for table in all_tables(results, deltas):
        table.write(folder)
    if len(deltas):
        write_atomic(folder / "bd_per_image.csv", csv_text(deltas.drop(columns="own").round(4)))
