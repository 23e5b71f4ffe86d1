"""Reading measurements.csv and its manifest, and checking that the table is whole."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chromafit.codecs import CODECS
from chromafit.errors import ChromafitError, notify
from chromafit.io.atomic import read_json
from chromafit.metrics import METRICS, OTHER_COLUMNS, PAPER_METRICS, Metric
from chromafit.paths import MANIFEST, MEASUREMENTS
from chromafit.report.spreadsheet import decimal_mark, numbers, read_sheet
from chromafit.report.table import from_text_cell
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS

POINT = ["dataset", "image", "kind", "method", "upsampler", "codec", "qp"]
_NUMBERS = "qp", "bits", "luma_psnr", "seconds", "width", "height"
_COUNTS = "bits", "width", "height"
_NAMES = "dataset", "kind", "method", "upsampler", "codec", "aim"


def read_measurements(path: Path) -> tuple[pd.DataFrame, list[Metric], dict[str, Any]]:
    """The rows, their metrics, and the manifest, which is empty if there is none."""
    file = path / MEASUREMENTS if path.is_dir() else path
    rows = read_sheet(file, [*POINT, "bits", "cpsnr"])
    beside = file.with_name(MANIFEST)
    manifest = read_json(beside) if beside.is_file() else {}
    mark = decimal_mark(rows.cpsnr)
    for name in rows:
        if name in (*_NUMBERS, *METRICS.names(), *manifest.get("metrics", ())):
            rows[name] = numbers(rows[name], mark, file, grouped=name in _COUNTS)
        elif name in OTHER_COLUMNS:
            rows[name] = rows[name].str.strip().map(from_text_cell)
        elif not manifest:
            with suppress(ChromafitError):  # a column of the user's own remarks
                rows[name] = numbers(rows[name], mark, file)
    rows = _with_defaults(rows)
    _check_whole(rows, file)
    return rows.reset_index(drop=True), _metrics(rows, manifest.get("metrics", {})), manifest


def _with_defaults(rows: pd.DataFrame) -> pd.DataFrame:
    built_in = {"rgb", "bayer", "dtdi", "kodak", "imax", *METHODS.names()}
    built_in |= {*UPSAMPLERS.names(), *CODECS.names()}
    for name in set(_NAMES) & set(rows):
        rows[name] = rows[name].mask(rows[name].str.lower().isin(built_in), rows[name].str.lower())
    defaults = {
        "label": rows.method,
        "encoder": rows.codec,
        "aim": rows.groupby(["kind", "method", "codec"]).upsampler.transform("first"),
        **dict.fromkeys(("settings", "colour", "pattern", "fitted_to"), ""),
        **dict.fromkeys((*_NUMBERS, *PAPER_METRICS), np.nan),
    }
    return rows.assign(**{name: value for name, value in defaults.items() if name not in rows})


def _metrics(rows: pd.DataFrame, described: dict[str, dict[str, Any]]) -> list[Metric]:
    metrics = []
    for name in dict.fromkeys([*PAPER_METRICS, *rows.select_dtypes("number")]):
        if name in OTHER_COLUMNS or rows[name].isna().all():
            continue
        if name in described:
            metrics.append(Metric(name, code="", **described[name]))
        elif name in METRICS:
            metrics.append(METRICS[name])
        elif rows[name].nunique() > 1:
            rises = bool(rows[name].rank().corr(rows.cpsnr.rank()) >= 0)
            better = "higher" if rises else "lower"
            notify(f"assumed that the column {name} is a metric, and that {better} is better")
            metrics.append(Metric(name, name, "", higher_is_better=rises))
    return metrics


def _check_whole(rows: pd.DataFrame, file: Path) -> None:
    """A mean over fewer images than its neighbours' would mislead."""
    faults = {
        "cpsnr": (rows.cpsnr.isna(), "it is empty"),
        "qp": (rows.qp.isna() & rows.bits.notna(), "it is empty, though the row has bits"),
        "bits": (rows.qp.notna() & ~(rows.bits > 0), "a row with a QP needs bits above 0"),
        **{name: (rows[name] == "", "it is empty") for name in POINT[:-1]},
    }
    for column, (faulty, cause) in faults.items():
        if faulty.any():
            raise ChromafitError(f"{file}: row {faulty.idxmax()}, column {column}: {cause}")
    repeated = rows[rows.duplicated(POINT)]
    if len(repeated):
        raise ChromafitError(f"{file}: row {repeated.index[0]} repeats an earlier point")
    everything = set(zip(rows.dataset, rows.image, strict=True))
    for (kind, method, upsampler, codec, qp), group in rows.groupby(POINT[2:], dropna=False):
        if len(group) < len(everything):
            dataset, image = min(everything - set(zip(group.dataset, group.image, strict=True)))
            at = "" if np.isnan(qp) else f" QP {qp:.0f}"
            raise ChromafitError(
                f"{file}: image {dataset}/{image} has no row for {kind} {method}, "
                f"{upsampler}, {codec}{at}"
            )
