"""Keeping results that are of other images, or have other points, before a run replaces them."""

import re
import shutil
from itertools import count
from pathlib import Path
from typing import Any

from chromafit.basics.errors import ChromafitError
from chromafit.basics.paths import MANIFEST, MEASUREMENTS, RESULTS
from chromafit.io.atomic import read_json


def keep_earlier_results(manifest: dict[str, Any]) -> str:
    """Copy them aside, if there are any. Returns what to tell the user."""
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
    measurements = (folder / MEASUREMENTS).read_bytes()
    for number in count(1):
        aside = folder.with_name(f"{folder.name}.{suffix}" + f".{number}" * (number > 1))
        if not aside.exists():
            partial = aside.with_name(f".{aside.name}.part")
            shutil.rmtree(partial, ignore_errors=True)
            shutil.copytree(folder, partial, symlinks=True)
            partial.rename(aside)
        if (aside / MEASUREMENTS).is_file() and (aside / MEASUREMENTS).read_bytes() == measurements:
            break
    return aside
