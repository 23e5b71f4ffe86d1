"""Gathering an experiment's rows into measurements.csv, with its manifest."""

import platform
import shutil
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd

import chromafit
from chromafit.errors import ChromafitError
from chromafit.io.atomic import read_json, write_atomic, write_json
from chromafit.paths import MANIFEST, MEASUREMENTS, forced_stamp
from chromafit.report.table import csv_text

FORMAT_VERSION = 1
_LIBRARIES = "numpy", "numba", "scipy", "pillow", "pandas", "bjontegaard", "snakemake"
_DECIMALS = {
    "cpsnr": 6,
    "ssim": 8,
    "fsim": 8,
    "ssimulacra2": 4,
    "ciede2000": 6,
    "luma_psnr": 4,
    "seconds": 5,
}


def collect(job: dict[str, Any], flag: Path) -> None:
    rows = [row for part in job["parts"] for row in read_json(part)]
    if len(rows) != job["rows"]:
        raise ChromafitError(f"{len(rows)} of {job['rows']} rows were measured; run again with -F")
    table = pd.DataFrame(rows).astype({"qp": "Int64", "bits": "Int64", "seconds": float})
    manifest = job["manifest"]
    experiment = manifest["experiment"]
    # A time belongs to a frame, so one row of it is enough.
    repeated = table.duplicated(["dataset", "image", "kind", "method", "seconds"])
    table["seconds"] = table.seconds.mask(repeated | (not experiment["timing"]))
    labels = {v["name"]: v["label"] for group in experiment["variants"].values() for v in group}
    table["label"] = table.method.map(labels)
    for column in ("encoder", "settings"):
        table[column] = table.codec.map({n: c[column] for n, c in manifest["codecs"].items()})
    aims = {v["name"]: v["aim"] for group in experiment["variants"].values() for v in group}
    table["fitted_to"] = table.method.map(aims)
    folder = Path(job["folder"])
    write_atomic(folder / MEASUREMENTS, csv_text(table.round(_DECIMALS)))
    write_json(folder / MANIFEST, {"format": FORMAT_VERSION, "versions": _versions(), **manifest})
    shutil.rmtree(forced_stamp(experiment["name"], ""), ignore_errors=True)  # all is fresh now
    write_json(flag, {"rows": len(rows)})


def _versions() -> dict[str, str]:
    versions = {"chromafit": chromafit.__version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            versions[library] = version(library)
        except PackageNotFoundError:
            continue
    return versions
