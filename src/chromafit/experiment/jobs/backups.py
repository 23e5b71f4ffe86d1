"""Replacing a results folder's measurements atomically, with a backup of any that would be lost."""

import csv
import re
import shutil
from collections.abc import Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from chromafit.common.errors import ChromafitError
from chromafit.common.paths import KEPT_FILES, MANIFEST, MEASUREMENTS, RESULTS
from chromafit.io.atomic import read_json, refuse_if_input, write_atomic
from chromafit.metrics import OTHER_COLUMNS

KEPT = "kept"  # the suffix of a backup folder
_NEXT = ".next"  # the staging folder: it appears only once all the new files are in it
_IDENTITY = (*OTHER_COLUMNS[:7], "encoder", "settings", "reference_sha256", "samples_sha256")
_TIMES = "seconds", "encode_seconds"
_NOT_MEASURED = {*OTHER_COLUMNS, "structure"} - {"bits", "luma_psnr", *_TIMES}


def readable_folder(folder: Path) -> Path:
    """The folder to read the results from: the staging one, if a write was cut off."""
    return folder / _NEXT if (folder / _NEXT).is_dir() else folder


def stage_files(folder: Path, texts: Mapping[str, str]) -> None:
    """Write the new files into the staging folder. `commit_staged` then moves them into place."""
    shutil.rmtree(partial := folder / f"{_NEXT}.part", ignore_errors=True)
    for name, text in texts.items():
        refuse_if_input(folder / name)
        write_atomic(partial / name, text)
    partial.rename(folder / _NEXT)


def commit_staged(folder: Path) -> None:
    if (folder / _NEXT).is_dir():
        for file in (folder / _NEXT).iterdir():
            write_atomic(folder / file.name, file.read_bytes())
        shutil.rmtree((folder / _NEXT).rename(folder / f"{_NEXT}.part"))


def keep_dropped_measurements(folder: Path, new_text: str) -> str:
    """Copy the folder aside if it has any that are nowhere else. Returns what to tell the user."""
    dropped = _measurements_in(folder) - _measurements(new_text)
    for other in folder.parent.glob(f"{folder.name}.*") if dropped else ():
        dropped -= _measurements_in(other)
    if not dropped:
        return ""
    return f"Measurements that this run does not have are kept in {copy_aside(folder, KEPT)}/."


def _measurements_in(folder: Path) -> set[tuple[str, ...]]:
    with suppress(OSError, csv.Error):
        return _measurements((folder / MEASUREMENTS).read_text("utf-8-sig", "replace"))
    return set()


def _measurements(text: str) -> set[tuple[str, ...]]:
    """The table's values as a set. Times differ between runs, so only their presence counts."""
    return {
        (*(row.get(key, "") for key in _IDENTITY), column, "" if column in _TIMES else str(value))
        for row in csv.DictReader(text.splitlines())
        for column, value in row.items()
        if value and column not in _NOT_MEASURED
    }


def keep_earlier_results(manifest: dict[str, Any]) -> str:
    """Copy the results aside if they are of other images. Returns what to tell the user."""
    folder = RESULTS / manifest["experiment"]["name"]
    try:
        earlier = read_json(folder / MANIFEST)
        (folder / MEASUREMENTS).stat()
    except (OSError, ChromafitError):
        return ""
    # The first release's manifests name no folders, so there any change of images counts.
    same_folders = earlier.get("folders", {"unknown": ""}) == manifest["folders"]
    same_images = earlier.get("inputs_sha256") == manifest["inputs_sha256"]
    if same_folders or same_images or not (manifest["folders"] or earlier.get("folders")):
        return ""
    names = [each["name"] for each in earlier.get("folders", {}).values()]
    suffix = re.sub(r"[^\w-]+", "_", "-".join(names))[:80] or "earlier"
    return f"The results for the earlier images are kept in {copy_aside(folder, suffix)}/."


def copy_aside(folder: Path, suffix: str) -> Path:
    """Back the folder up as NAME.suffix, without `files/`, which is large and can be made again."""
    measurements = (folder / MEASUREMENTS).read_bytes()
    for number in count(1):
        aside = folder.with_name(f"{folder.name}.{suffix}" + f".{number}" * (number > 1))
        if not aside.exists():
            partial = aside.with_name(f".{aside.name}.part")
            shutil.rmtree(partial, ignore_errors=True)
            skipped = shutil.ignore_patterns("files", KEPT_FILES)
            shutil.copytree(folder, partial, symlinks=True, ignore=skipped)
            partial.rename(aside)
        if (aside / MEASUREMENTS).is_file() and (aside / MEASUREMENTS).read_bytes() == measurements:
            break
    return aside
