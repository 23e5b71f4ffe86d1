"""The rule `collect`, which gathers an experiment's rows into measurements.csv."""

import json
import platform
import subprocess
from collections import Counter
from contextlib import suppress
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from pkgutil import resolve_name

import pandas as pd

import chromafit
from chromafit.codecs import CODECS
from chromafit.codecs.base import open_codec
from chromafit.common.digests import digest_text
from chromafit.common.paths import FRAME_SCORES, MANIFEST, MEASUREMENTS
from chromafit.experiment.stages.needs import Needs
from chromafit.experiment.stages.settings import Settings
from chromafit.experiment.stages.stored import MANIFEST_FORMAT, POINT, TAKEN_FROM, read_rows
from chromafit.metrics import (
    CODED_METRICS,
    DEMOSAICKER,
    HDR_METRICS,
    LATER_COLUMNS,
    LUMA_PSNR,
    PLANE_METRICS,
)
from chromafit.report.output_folder import write_results
from chromafit.report.typesetting import csv_text

_LIBRARIES = "numpy numba scipy pillow pandas snakemake imagecodecs scikit-image"
_DECIMALS = {
    "encode_seconds": 3,
    "decode_seconds": 4,
    **dict.fromkeys((*HDR_METRICS, *CODED_METRICS), 6),
    **dict.fromkeys(("ssimulacra2", "luma_psnr", "vmaf", "vmaf_neg"), 4),
    "seconds": 5,
    **dict.fromkeys(("cpsnr", "ciede2000", "developed_psnr", "psnr_hvs_m", *PLANE_METRICS), 6),
    **dict.fromkeys(("ssim", "fsim", "ms_ssim", "rate"), 8),
}
_COLUMNS_AFTER_SCORES = (
    *("seconds", "width", "height", "pattern", "aim", "colour", DEMOSAICKER, "reference_sha256"),
    *("samples_sha256", "label", "encoder", "settings", "fitted_to", *LATER_COLUMNS),
)


def collect(manifest: Settings, needs: Needs, scores: list[Path], measurements: Path) -> None:
    """Write measurements.csv, with frames.csv and the manifest beside it."""
    names = [*manifest["experiment"]["metrics"], LUMA_PSNR.name]
    every = _in_order(_read(scores, names), manifest)
    table, frames = every[every.frame.isna()].copy(), every[every.frame.notna()]
    _describe_libraries(manifest, manifest.pop("in_this_environment"))
    _add_columns(table, frames, manifest)
    columns = [*POINT, "bits", *names, *(c for c in _COLUMNS_AFTER_SCORES if c in table)]
    texts = {
        MEASUREMENTS: csv_text(table[columns].round(_DECIMALS)),
        FRAME_SCORES: csv_text(frames[[*POINT, "frame", *names, "remark"]].round(_DECIMALS)),
    }
    manifest |= {
        "frames_sha256": digest_text(texts[FRAME_SCORES].encode()),
        "measurements_sha256": digest_text(texts[MEASUREMENTS].encode()),
        "reused": _reused(table, manifest["reused"]),
    }
    manifest = {"format": MANIFEST_FORMAT, "versions": _versions(), "git": _git(), **manifest}
    texts[MANIFEST] = json.dumps(manifest, indent=1, ensure_ascii=False) + "\n"
    needs.check_unchanged()
    write_results(measurements.parent, texts, precious=[MEASUREMENTS])


def _read(scores: list[Path], metrics: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(row for path in scores for row in read_rows(path))
    counts = "qp", "bits", "luma_bits", "frame"
    times = "seconds", "encode_seconds", "decode_seconds"
    for name in (*counts, *metrics, *times, "rate", "remark", TAKEN_FROM):
        table[name] = table.get(name, "")
        if name not in ("remark", TAKEN_FROM):
            table[name] = table[name].fillna("").replace("", "nan").astype(float)
    return table.astype(dict.fromkeys(counts, "Int64"))


def _in_order(table: pd.DataFrame, manifest: Settings) -> pd.DataFrame:
    """Sort the rows by kind, image, method, codec and QP, each in the experiment's own order."""
    variants = manifest["experiment"]["variants"]
    orders = [
        (table.kind, variants),
        (table.dataset + "/" + table.image, manifest["inputs_sha256"]),
        (table.kind + table.method, [k + v["name"] for k in variants for v in variants[k]]),
        (table.codec, manifest["codecs"]),
    ]
    ranks = [cells.map({name: at for at, name in enumerate(order)}) for cells, order in orders]
    keys = pd.concat([*ranks, table.qp], axis=1, ignore_index=True)
    return table.loc[keys.sort_values(list(keys), kind="stable").index]


def _add_columns(table: pd.DataFrame, frames: pd.DataFrame, manifest: Settings) -> None:
    """Add what follows from the manifest, and the count of each sequence's lossless frames."""
    variants = [v for group in manifest["experiment"]["variants"].values() for v in group]
    is_coded, is_sequence = table.qp.notna(), table.rate.notna()

    def of_codec(key: str) -> pd.Series:
        return table.codec.map({n: codec.get(key, "") for n, codec in manifest["codecs"].items()})

    # Subsampling is timed once for a frame, so only its first row keeps the time.
    table["seconds"] = table.seconds.mask(table.duplicated([*POINT[:4], "seconds"]))
    table["label"] = table.method.map({each["name"]: each["label"] for each in variants})
    table["fitted_to"] = table.method.map({each["name"]: each["aim"] for each in variants})
    offsets = {
        coding["name"]: coding["settings"].get("chroma_qp_offset", 0)
        for coding in manifest["experiment"]["codings"]
        if "chroma_qp_offset" in CODECS[coding["type"]].settings
    }
    table["chroma_qp_offset"] = table.codec.map(offsets).astype("Int64")
    table["encoder"] = of_codec("encoder")
    table["settings"] = of_codec("settings").mask(is_sequence, of_codec("sequence_settings"))
    table["structure"] = of_codec("structure").where(is_sequence, "all-intra").where(is_coded, "")
    lossless = Counter(map(tuple, frames.loc[frames.remark != "", list(POINT)].astype(str).values))
    table["lossless_frames"] = [
        lossless[tuple(key)] for key in table[list(POINT)].astype(str).values
    ]


def _reused(table: pd.DataFrame, sources: Settings) -> Settings:
    """The manifest's `reused`: for each run that rows were taken from, their points."""
    points = table.dataset + "/" + table.image + " " + table.kind + " " + table.method
    points += " " + table.codec + (" " + table.qp.astype(str)).where(table.qp.notna(), "")
    return {
        name: {"source": sources[name], "rows": len(taken), "points": list(taken.unique())}
        for name, taken in points.groupby(table[TAKEN_FROM], sort=False)
        if name
    }


def _describe_libraries(manifest: Settings, wanted: Settings) -> None:
    """Give the versions in the jobs' conda environment, which the plan could not see."""
    for name, describe in wanted["methods"].items():
        manifest["libraries"][name] = resolve_name(describe)()
    for name, type in wanted["codecs"].items():
        manifest["codecs"][name] |= open_codec(type).probe().described(CODECS[type].label)


def _versions() -> dict[str, str]:
    versions = {"chromafit": chromafit.__version__, "python": platform.python_version()}
    for library in _LIBRARIES.split():
        with suppress(PackageNotFoundError):
            versions[library] = version(library)
    return versions


def _git() -> Settings | None:
    """The project's commit, and whether its files outside results/ differ; None without git."""

    def git(*words: str) -> str:
        return subprocess.check_output(
            ["git", *words], text=True, stderr=subprocess.DEVNULL
        ).strip()

    with suppress(OSError, subprocess.CalledProcessError):
        changes = git(
            "--no-optional-locks", "status", "--porcelain", "-uno", "--", ".", ":!results"
        )
        return {"commit": git("rev-parse", "HEAD"), "has_changes": bool(changes)}
    return None
