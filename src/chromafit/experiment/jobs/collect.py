"""Gathering an experiment's rows into measurements.csv, with its manifest."""

import json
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
from chromafit.common.digests import digest_text
from chromafit.common.errors import ChromafitError
from chromafit.common.paths import FRAME_SCORES, MANIFEST, MEASUREMENTS, forced_stamp
from chromafit.experiment.jobs.backups import (
    commit_staged,
    keep_dropped_measurements,
    keep_earlier_results,
    stage_files,
)
from chromafit.io.atomic import read_json, write_atomic, write_json
from chromafit.metrics import PLANE_METRICS
from chromafit.report.loading import POINT
from chromafit.report.typesetting import csv_text

FORMAT_VERSION = 2
_LIBRARIES = "numpy numba scipy pillow pandas snakemake imagecodecs scikit-image"
_DECIMALS = {
    "cpsnr": 6,
    "ssim": 8,
    "fsim": 8,
    "ssimulacra2": 4,
    "ciede2000": 6,
    "luma_psnr": 4,
    "seconds": 5,
    "encode_seconds": 3,
    "rate": 8,
    "developed_psnr": 6,
    "ms_ssim": 8,
    "psnr_hvs_m": 6,
    "vmaf": 4,
    "vmaf_neg": 4,
    **dict.fromkeys(PLANE_METRICS, 6),
}


def point_name(row: dict[str, Any]) -> str:
    qp = "" if row["qp"] is None else f" {row['qp']}"
    return f"{row['dataset']}/{row['image']} {row['kind']} {row['method']} {row['codec']}{qp}"


def collect(job: dict[str, Any], flag: Path) -> list[str]:
    """Write measurements.csv and the manifest. Returns messages about any backups."""
    rows = [row for part in job["parts"] for row in read_json(part)]
    if len(rows) != job["rows"]:
        raise ChromafitError(f"{len(rows)} of {job['rows']} rows were measured; run again with -F")
    reused = _reused(rows, job.get("sources", {}))
    manifest = job["manifest"]
    experiment = manifest["experiment"]
    frames = _frame_scores(rows)
    later = pd.DataFrame([_later_columns(row, manifest) for row in rows])
    table = pd.DataFrame(rows).astype({"qp": "Int64", "bits": "Int64", "seconds": float})
    _describe_own_libraries(manifest, job.get("libraries", {}))
    # Subsampling is timed once for a frame, so only its first row keeps the time.
    repeated = table.duplicated(["dataset", "image", "kind", "method", "seconds"])
    table["seconds"] = table.seconds.mask(repeated | (not experiment["timing"]))
    labels = {v["name"]: v["label"] for group in experiment["variants"].values() for v in group}
    table["label"] = table.method.map(labels)
    for column in ("encoder", "settings"):
        table[column] = table.codec.map({n: c[column] for n, c in manifest["codecs"].items()})
    moving = table.codec.map({n: c.get("sequence_settings") for n, c in manifest["codecs"].items()})
    table["settings"] = table.settings.mask(later.rate.notna() & table.qp.notna(), moving)
    aims = {v["name"]: v["aim"] for group in experiment["variants"].values() for v in group}
    table["fitted_to"] = table.method.map(aims)
    folder = Path(job["folder"])
    table = table.join(later.drop(columns=experiment["metrics"], errors="ignore"))
    text = csv_text(table.round(_DECIMALS))
    texts = {MEASUREMENTS: text}
    if len(frames):
        texts[FRAME_SCORES] = csv_text(frames.astype({"qp": "Int64"}).round(_DECIMALS))
        manifest["frames_sha256"] = digest_text(texts[FRAME_SCORES].encode())
    manifest |= {"measurements_sha256": digest_text(text.encode()), "reused": reused}
    manifest = {"format": FORMAT_VERSION, "versions": _versions(), **manifest}
    texts[MANIFEST] = json.dumps(manifest, indent=1, ensure_ascii=False) + "\n"
    events = _make_way(folder, manifest, texts, flag.with_name("measured"))
    stage_files(folder, texts)
    write_json(flag, {"rows": len(rows)})
    # What was taken from other folders is not in our caches.
    write_atomic(flag.with_name("measured"), "" if reused else manifest["measurements_sha256"])
    shutil.rmtree(forced_stamp(experiment["name"], ""), ignore_errors=True)  # all is fresh now
    commit_staged(folder)
    return list(filter(None, events))


def _make_way(
    folder: Path, manifest: dict[str, Any], texts: dict[str, str], measured: Path
) -> list[str]:
    """Back up the measurements that this run would lose. Returns messages about that.

    The file `measured` holds the hash of the last table, if the caches can rebuild all of it.
    """
    commit_staged(folder)
    events, old = [keep_earlier_results(manifest)], folder / MEASUREMENTS
    is_cached = (
        measured.is_file()
        and old.is_file()
        and measured.read_text() == digest_text(old.read_bytes())
    )
    if manifest["experiment"]["reuse"] or not is_cached:
        events.append(keep_dropped_measurements(folder, texts[MEASUREMENTS]))
    if FRAME_SCORES not in texts and has_its_frame_scores(folder):  # else someone has changed it
        (folder / FRAME_SCORES).unlink(missing_ok=True)
    return events


def _later_columns(row: dict[str, Any], manifest: dict[str, Any]) -> dict[str, Any]:
    """The columns in `LATER_COLUMNS`. The fields that they come from are removed from `row`."""
    (frames, rate), seconds = row.pop("timing"), row.pop("encoded in", None)
    remarks = row.pop("by frame", {}).get("remark", ())
    structure = manifest["codecs"][row["codec"]].get("structure") if rate else "all-intra"
    return {
        "frames": frames,
        "rate": rate,
        "structure": "" if row["qp"] is None else structure,
        "lossless_frames": sum(map(bool, remarks)),
        "encode_seconds": seconds if manifest["experiment"]["timing"] else None,
    }


def _frame_scores(rows: list[dict[str, Any]]) -> pd.DataFrame:
    return pd.DataFrame(
        {key: row[key] for key in POINT} | {"frame": frame} | dict(zip(scores, values, strict=True))
        for row in rows
        for scores in [row.get("by frame", {})]
        for frame, values in enumerate(zip(*scores.values(), strict=True))
    )


def has_its_frame_scores(folder: Path) -> bool:
    """Whether frames.csv is as the manifest records it: that very file, or none."""
    try:
        path, recorded = folder / FRAME_SCORES, read_json(folder / MANIFEST).get("frames_sha256")
        return bool(recorded == (digest_text(path.read_bytes()) if path.exists() else None))
    except (OSError, ChromafitError):
        return False


def _reused(rows: list[dict[str, Any]], sources: dict[str, Any]) -> dict[str, Any]:
    """The manifest's `reused`: the points from each folder.

    It removes `taken from` from the rows.
    """
    taken = defaultdict(list)
    for row in rows:
        taken[row.pop("taken from", None)].append(point_name(row))
    return {
        folder: {"source": sources[folder], "rows": len(each), "points": list(dict.fromkeys(each))}
        for folder, each in taken.items()
        if folder
    }


def _describe_own_libraries(manifest: dict[str, Any], libraries: dict[str, Any]) -> None:
    """Add the versions of the libraries in the jobs' conda environment, which the planner cannot
    see.
    """
    for name, describe in libraries.get("methods", {}).items():
        manifest["libraries"][name] = resolve_name(describe)()
    for name, type in libraries.get("codecs", {}).items():
        manifest["codecs"][name] |= open_codec(type).probe().described(CODECS[type].label)


def _versions() -> dict[str, str]:
    versions = {"chromafit": chromafit.__version__, "python": platform.python_version()}
    for library in _LIBRARIES.split():
        try:
            versions[library] = version(library)
        except PackageNotFoundError:
            continue
    return versions
