"""Gathering an experiment's rows into measurements.csv, with its manifest."""

import platform
import shutil
from collections import defaultdict
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import pandas as pd

import chromafit
from chromafit.codecs import CODECS
from chromafit.codecs.base import open_codec
from chromafit.digests import digest_text
from chromafit.errors import ChromafitError
from chromafit.io.atomic import read_json, write_atomic, write_json
from chromafit.paths import MANIFEST, MEASUREMENTS, forced_stamp
from chromafit.report.table import csv_text

FORMAT_VERSION = 2
_LIBRARIES: tuple[str, ...] = (
    "numpy",
    "numba",
    "scipy",
    "pillow",
    "pandas",
    "bjontegaard",
    "snakemake",
)
_LIBRARIES += "imagecodecs", "scikit-image"
_DECIMALS = {
    "cpsnr": 6,
    "ssim": 8,
    "fsim": 8,
    "ssimulacra2": 4,
    "ciede2000": 6,
    "luma_psnr": 4,
    "seconds": 5,
}


def point_name(row: dict[str, Any]) -> str:
    qp = "" if row["qp"] is None else f" {row['qp']}"
    return f"{row['dataset']}/{row['image']} {row['kind']} {row['method']} {row['codec']}{qp}"


def collect(job: dict[str, Any], flag: Path) -> None:
    rows = [row for part in job["parts"] for row in read_json(part)]
    if len(rows) != job["rows"]:
        raise ChromafitError(f"{len(rows)} of {job['rows']} rows were measured; run again with -F")
    reused = _reused(rows, job.get("sources", {}))
    table = pd.DataFrame(rows).astype({"qp": "Int64", "bits": "Int64", "seconds": float})
    manifest = job["manifest"]
    experiment = manifest["experiment"]
    _describe_own_libraries(manifest, job.get("libraries", {}))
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
    text = csv_text(table.round(_DECIMALS))
    manifest |= {"measurements_sha256": digest_text(text.encode()), "reused": reused}
    manifest = {"format": FORMAT_VERSION, "versions": _versions(), **manifest}
    write_atomic(folder / MEASUREMENTS, text)
    write_json(folder / MANIFEST, manifest)
    shutil.rmtree(forced_stamp(experiment["name"], ""), ignore_errors=True)  # all is fresh now
    write_json(flag, {"rows": len(rows)})


def _reused(rows: list[dict[str, Any]], sources: dict[str, Any]) -> dict[str, Any]:
    """Each folder's points. The rows lose the field that named it."""
    taken = defaultdict(list)
    for row in rows:
        taken[row.pop("taken from", None)].append(point_name(row))
    return {
        folder: {"source": sources[folder], "rows": len(each), "points": list(dict.fromkeys(each))}
        for folder, each in taken.items()
        if folder
    }


def _describe_own_libraries(manifest: dict[str, Any], libraries: dict[str, Any]) -> None:
    """Where jobs have an environment of their own, the planner could not see their libraries."""
    for name, describe in libraries.get("methods", {}).items():
        manifest["libraries"][name] = resolve_name(describe)()
    for name, type in libraries.get("codecs", {}).items():
        manifest["codecs"][name] |= open_codec(type).probe().described(CODECS[type].label)


def _versions() -> dict[str, str]:
    versions = {"chromafit": chromafit.__version__, "python": platform.python_version()}
    for library in _LIBRARIES:
        try:
            versions[library] = version(library)
        except PackageNotFoundError:
            continue
    return versions
