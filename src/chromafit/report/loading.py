"""Reading measurements.csv and its manifest, and checking that the table is whole."""

from contextlib import suppress
from pathlib import Path
from textwrap import shorten
from typing import Any

import numpy as np
import pandas as pd

from chromafit.codecs import CODECS
from chromafit.common.digests import digest_text
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.paths import MANIFEST, MEASUREMENTS
from chromafit.io.atomic import read_json
from chromafit.metrics import (
    DEMOSAICKER,
    LATER_COLUMNS,
    METRICS,
    OTHER_COLUMNS,
    PAPER_METRICS,
    Metric,
)
from chromafit.report.spreadsheet import decimal_mark, numbers, read_sheet
from chromafit.report.typesetting import from_text_cell
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS

POINT = ["dataset", "image", "kind", "method", "upsampler", "codec", "qp"]
_NUMBERS = "qp", "bits", "luma_psnr", "seconds", "width", "height"
_COUNTS = "bits", "width", "height"
_NAMES = "dataset", "kind", "method", "upsampler", "codec", "aim"


def read_measurements(path: Path) -> tuple[pd.DataFrame, list[Metric], dict[str, Any]]:
    """The rows, their metrics, and the manifest, which is empty if there is none."""
    file = path / MEASUREMENTS if path.is_dir() else path
    beside = file.with_name(MANIFEST)
    manifest = read_json(beside) if beside.is_file() else {}
    rows = read_sheet(file, [*POINT, "bits", "cpsnr"], verbatim=is_as_written(file, manifest))
    cells, mark = rows.copy(), decimal_mark(rows.cpsnr)
    later = later_columns(rows)
    for name in rows:
        if name in (*_NUMBERS, *METRICS.names(), *manifest.get("metrics", ())):
            rows[name] = numbers(rows[name], mark, file, grouped=name in _COUNTS)
        elif name in later and name != "structure":
            rows[name] = numbers(rows[name], mark, file)
        elif name in (*OTHER_COLUMNS, *later) or (name == DEMOSAICKER and _are_names(rows[name])):
            rows[name] = rows[name].map(from_text_cell)
        elif not manifest:
            with suppress(ChromafitError):  # a column of the user's own remarks
                rows[name] = numbers(rows[name], mark, file)
    rows = _with_defaults(rows)
    _check_whole(rows, cells, file)
    _note_miscounts(rows, manifest, file)
    return rows.reset_index(drop=True), _metrics(rows, manifest.get("metrics", {})), manifest


def _are_names(cells: pd.Series) -> bool:
    return bool(cells.str.contains("[a-z]{2}", case=False).any())


def later_columns(rows: pd.DataFrame) -> list[str]:
    """The `LATER_COLUMNS` that are present. If there is only one, it is a user's metric."""
    present = [name for name in LATER_COLUMNS if name in rows]
    return present if len(present) > 1 else []


def is_as_written(file: Path, manifest: dict[str, Any]) -> bool:
    """Whether it is one of the tables whose checksums the manifest has."""
    recorded = manifest.get("measurements_sha256"), manifest.get("frames_sha256")
    return digest_text(file.read_bytes()) in recorded


def read_frame_scores(file: Path, *, verbatim: bool = False) -> pd.DataFrame:
    rows = read_sheet(file, [*POINT, "frame", "cpsnr"], verbatim=verbatim)
    mark = decimal_mark(rows.cpsnr)
    for name in rows:
        is_text = name in (*POINT[:-1], "remark")
        rows[name] = rows[name].map(from_text_cell) if is_text else numbers(rows[name], mark, file)
    return rows.reset_index(drop=True)


def miscounted_codecs(rows: pd.DataFrame, manifest: dict[str, Any]) -> list[str]:
    """The codecs whose bit counts include VVenC's printed warning, as in the first two releases."""
    if manifest.get("format", 1) > 1 or "samples_sha256" in rows:
        return []
    warned = rows.encoder.str.startswith("VVenC") & rows.settings.str.match(r"fast(er)?\b")
    return list(rows.codec[warned].unique())


def miscount_note(codecs: list[str]) -> str:
    return (
        f"The bits of {', '.join(codecs)} are an earlier release's, which counted a warning of "
        "VVenC's as 832 bits of each stream. Run the experiment again to correct them."
    )


def _note_miscounts(rows: pd.DataFrame, manifest: dict[str, Any], file: Path) -> None:
    if codecs := miscounted_codecs(rows, manifest):
        notify(f"{file}: {miscount_note(codecs)}")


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
        is_ours = name in later_columns(rows) and name not in described
        if name in OTHER_COLUMNS or is_ours or rows[name].isna().all():
            continue
        if name in described:
            metrics.append(Metric(name, code="", **described[name]))
        elif name in METRICS:
            metrics.append(METRICS[name])
        elif rows[name].nunique() > 1:
            notify(f"no manifest says which way {name} is better, so it is shown but not compared")
            metrics.append(Metric(name, name, "", higher_is_better=None))
    return metrics


def _check_whole(rows: pd.DataFrame, cells: pd.DataFrame, file: Path) -> None:
    """Refuse a table with missing rows, whose means would cover different images."""
    faults = {
        "cpsnr": (rows.cpsnr.isna(), "every row needs a number"),
        **{name: (rows[name] == "", "every row needs a name") for name in POINT[:-1]},
        "qp": (rows.qp.isna() & rows.bits.notna(), "a row with bits needs a QP"),
        "bits": (rows.qp.notna() & ~(rows.bits > 0), "a row with a QP needs bits above 0"),
    }
    for column, (faulty, need) in faults.items():
        if faulty.any():
            row = cells.loc[faulty.idxmax()].str.strip()
            others = shorten(", ".join(filter(None, row)), 80, placeholder=" ...")
            held = f"it holds '{row[column]}'" if row[column] else f"it is empty beside '{others}'"
            raise ChromafitError(f"{file}: row {row.name}, column {column}: {held}; {need}")
    repeated = rows[rows.duplicated(POINT)]
    if len(repeated):
        raise ChromafitError(f"{file}: row {repeated.index[0]} repeats an earlier point")
    images = {k: set(zip(its.dataset, its.image, strict=True)) for k, its in rows.groupby("kind")}
    for (kind, method, upsampler, codec, qp), group in rows.groupby(POINT[2:], dropna=False):
        everything = images[kind]  # a raw file is of one kind alone
        if len(group) < len(everything):
            dataset, image = min(everything - set(zip(group.dataset, group.image, strict=True)))
            at = "" if np.isnan(qp) else f" QP {qp:.0f}"
            raise ChromafitError(
                f"{file}: image {dataset}/{image} has no row for {kind} {method}, "
                f"{upsampler}, {codec}{at}"
            )
