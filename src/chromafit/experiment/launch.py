"""Starting the packaged workflow in the current folder."""

import json
import os
import sys
from pathlib import Path
from typing import NoReturn

from chromafit.errors import ChromafitError
from chromafit.paths import BUNDLE

_PROFILES = BUNDLE / "workflow" / "profiles"


def launch(arguments: list[str], images: Path | None, codec: str | None) -> NoReturn:
    """Become Snakemake, so that signals reach it and its exit status is ours."""
    arguments = list(arguments)
    named = bool(arguments) and not arguments[0].startswith("-")
    target = arguments.pop(0).lower() if named else "images" if images else "demo"
    if images and not images.is_dir():
        raise ChromafitError(f"{images}: no such folder")
    for at, word in enumerate(arguments[:-1]):
        profile = arguments[at + 1]
        if word == "--profile" and not Path(profile).exists() and (_PROFILES / profile).is_dir():
            arguments[at + 1] = str(_PROFILES / profile)
    # Of several --config options Snakemake keeps only the last, so ours join the user's.
    if not {"--config", "-C"} & set(arguments):
        arguments.append("--config")
    at = max(index for index, word in enumerate(arguments) if word in ("--config", "-C"))
    settings = {"target": target, "images": images, "codec": codec}
    arguments[at + 1 : at + 1] = [
        f"{key}={json.dumps(str(value), ensure_ascii=False)}"
        for key, value in settings.items()
        if value is not None
    ]
    snakefile = str(BUNDLE / "workflow" / "Snakefile")
    os.execv(sys.executable, [sys.executable, "-m", "snakemake", "-s", snakefile, *arguments])
