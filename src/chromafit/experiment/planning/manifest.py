"""What a result folder says about how it was made. It names no path of the machine."""

import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from chromafit.codecs import CODECS
from chromafit.digests import digest_bytes
from chromafit.experiment.config import Coding
from chromafit.experiment.planning.plan import Plan
from chromafit.experiment.planning.versions import library_version
from chromafit.frame import blank_frame
from chromafit.io.folders import printable
from chromafit.layout import CENTRE
from chromafit.metrics import METRICS
from chromafit.subsamplers import METHODS

_LOCATIONS = "ffmpeg", "path", "config"
_MARKER_SIZE, _MARKER_QP = (72, 104), 57  # stand for the size and the QP in a command line


def describe_plan(plan: Plan, folders: Mapping[str, Path] | None = None) -> dict[str, Any]:
    """`folders` are those of the user's own data sets."""
    experiment = asdict(plan.experiment)
    for coding in experiment["codings"]:
        settings = coding["settings"].items()
        coding["settings"] = {k: _without_folders(v) for k, v in settings if k not in _LOCATIONS}
    methods = [METHODS[variant.method] for group in plan.variants.values() for variant in group]
    traits = "label", "decimals", "higher_is_better"
    return {
        "experiment": experiment,
        "metrics": {m: {t: getattr(METRICS[m], t) for t in traits} for m in experiment["metrics"]},
        "codecs": {coding.name: _codec(plan, coding) for coding in plan.experiment.codings},
        "libraries": {m.name: library_version(m) for m in methods if m.library},
        "folders": {name: _folder(path) for name, path in (folders or {}).items()},
        "inputs_sha256": {f"{p.dataset}/{p.name}": p.digest for p in plan.pictures},
    }


def _without_folders(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_without_folders, value))
    return re.sub(r"(?<![^\s='\"])~?/\S*/", "", value) if isinstance(value, str) else value


def _folder(path: Path) -> dict[str, str]:
    """Enough to tell it from another folder of the same name."""
    place = os.fsencode(os.path.relpath(path.resolve()))
    return {"name": printable(path.resolve().name), "place_sha256": digest_bytes(place)}


def _codec(plan: Plan, coding: Coding) -> dict[str, str]:
    if coding.name not in plan.codecs:
        return {"encoder": "", "settings": ""}
    (codec, probe), experiment = plan.codecs[coding.name], plan.experiment
    frame = blank_frame(*_MARKER_SIZE, plan.colour_of(coding), experiment.format, CENTRE)
    command = shlex.join(codec.encoder_arguments(frame, _MARKER_QP))
    for marker, name in zip((*_MARKER_SIZE, _MARKER_QP), ("HEIGHT", "WIDTH", "QP"), strict=True):
        command = re.sub(rf"(?<![\d.]){marker}(?!\d)", f"<{name}>", command)
    return {
        "encoder": f"{CODECS[coding.type].label} {probe.version}" if probe.version else coding.name,
        "settings": _without_folders(", ".join(codec.describe())),
        "programs_sha256": probe.digest,
        "encoder_arguments": _without_folders(command),
        "decoder_arguments": _without_folders(shlex.join(codec.decoder_arguments(frame))),
    }
