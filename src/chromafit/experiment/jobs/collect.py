"""Gathering an experiment's rows into measurements.csv, with its manifest."""

import platform
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any

import pandas as pd

import chromafit
from chromafit.errors import ChromafitError
from chromafit.io.atomic import read_json, write_atomic, write_json
from chromafit.report.results import MANIFEST, MEASUREMENTS
from chromafit.report.table import csv_text

FORMAT_VERSION = 1
_LIBRARIES = "numpy", "numba", "scipy", "pillow", "pandas", "bjontegaard", "snakemake"
_DECIMALS = {"cpsnr": 6, "ssim": 8, "fsim": 8, "luma_psnr": 4, "seconds": 5}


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
    table["colour"] = (
        "{matrix} {range} {depth} ".format(**experiment["colour"]) + experiment["format"]
    )
    folder = Path(job["folder"])
    write_atomic(folder / MEASUREMENTS, csv_text(table.round(_DECIMALS)))
    write_json(folder / MANIFEST, {"format": FORMAT_VERSION, "versions": _versions(), **manifest})
    write_json(flag, {"rows": len(rows)})


def _versions() -> dict[str, str]:
    versions = {"chromafit": chromafit.__version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            versions[library] = version(library)
        except PackageNotFoundError:
            continue
    return versions
