"""The contents of manifest.json. It names no path of the machine."""

import os
import re
import shlex
from collections.abc import Mapping
from dataclasses import asdict, astuple, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from chromafit.codecs import CODECS
from chromafit.codecs.clip import SequenceInfo
from chromafit.common.digests import digest_bytes, digest_values
from chromafit.common.registry import Registry
from chromafit.experiment.config import CodecConfig
from chromafit.experiment.planning.external import EXTERNAL
from chromafit.experiment.planning.plan import Plan
from chromafit.experiment.planning.versions import lasting_version, library_version
from chromafit.io.folders import printable
from chromafit.metrics import METRICS
from chromafit.pixels.frame import blank_frame
from chromafit.pixels.layout import CENTRE, TOP_LEFT
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS

PARTS: dict[str, Registry[Any]] = {"upsamplers": UPSAMPLERS, "metrics": METRICS}
_LOCATIONS = "ffmpeg", "path", "config"
_MARKER_SIZE, _MARKER_QP = (72, 104), 57  # stand for the size and the QP in a command line
_MARKER_SEQUENCE = SequenceInfo(4093, Fraction(4091))


def describe_plan(plan: Plan, folders: Mapping[str, Path] | None = None) -> dict[str, Any]:
    """`folders` are those of the user's own data sets."""
    experiment = asdict(plan.experiment)
    for coding in experiment["codings"]:
        settings = coding["settings"].items()
        coding["settings"] = {k: _without_folders(v) for k, v in settings if k not in _LOCATIONS}
    del experiment["keep"]  # it changes no measurement
    experiment["reuse"] = list(map(_without_folders, experiment["reuse"]))
    methods = [METHODS[variant.method] for group in plan.variants.values() for variant in group]
    takes = {
        f"{p.dataset}/{p.name}": p.read_options
        for p in plan.dataset_items
        if p.read_options is not None
    }
    variants = (variant for group in plan.variants.values() for variant in group)
    rules = sorted({each.name for each in variants if METHODS[each.method].code == EXTERNAL})
    originals = (batch.original for batch in plan.batches.values())
    developments = {
        f"{s.dataset}/{s.image}": s.development for s in originals if s.development is not None
    }
    traits = "label", "decimals", "higher_is_better"
    return {
        "experiment": experiment,
        "metrics": {m: {t: getattr(METRICS[m], t) for t in traits} for m in experiment["metrics"]},
        "codecs": {
            name: plan.reused["borrowed"].get(name, codec)
            for name, codec in describe_codecs(plan).items()
        },
        "parts": describe_parts(plan),
        "libraries": {m.name: library_version(m) for m in methods if m.library},
        "folders": {name: _folder(path) for name, path in (folders or {}).items()},
        **({"takes": takes} if takes else {}),
        **({"developments": developments} if developments else {}),
        **({"rules": rules} if rules else {}),
        "inputs_sha256": {f"{p.dataset}/{p.name}": p.digest for p in plan.dataset_items},
    }


def describe_codecs(plan: Plan) -> dict[str, dict[str, Any]]:
    return {coding.name: _codec(plan, coding) for coding in plan.experiment.codings}


def describe_parts(plan: Plan) -> dict[str, dict[str, str]]:
    return {
        part: {name: lasting_version(registry, name) for name in plan.code[part]}
        for part, registry in PARTS.items()
    }


def _without_folders(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_without_folders, value))
    return re.sub(r"(?<![^\s='\"])~?/\S*/", "", value) if isinstance(value, str) else value


def _folder(path: Path) -> dict[str, str]:
    """The folder's name, and a hash of its path that tells it from others of that name."""
    place = os.fsencode(os.path.relpath(path.resolve()))
    return {"name": printable(path.resolve().name), "place_sha256": digest_bytes(place)}


def _codec(plan: Plan, coding: CodecConfig) -> dict[str, Any]:
    if coding.name not in plan.codecs:
        return {"type": coding.type, "encoder": "", "settings": ""}
    (codec, probe), experiment = plan.codecs[coding.name], plan.experiment
    frame = blank_frame(*_MARKER_SIZE, plan.colour_of(coding), experiment.format, CENTRE)
    command, moving = _marked(codec.encoder_arguments(frame, _MARKER_QP)), {}
    if plan.has_sequences:
        moving = {
            "structure": codec.structure,
            "sequence_settings": _without_folders(", ".join(codec.describe_sequences())),
            "sequence_arguments": _marked(codec.arguments_for(frame, _MARKER_QP, _MARKER_SEQUENCE)),
        }
    sited = _marked(codec.encoder_arguments(replace(frame, siting=TOP_LEFT), _MARKER_QP))
    lines = _without_folders([command, shlex.join(codec.decoder_arguments(frame))])
    programs: dict[str, Any] = probe.described(
        CODECS[coding.type].label if probe.version else coding.name
    )
    if coding.name in plan.missing_codecs:
        programs = {"setup_sha256": codec.stated_setup()}
    own_words = _without_folders(codec.command_lines())
    return {
        "type": coding.type,
        **programs,
        "settings": _without_folders(", ".join(codec.describe())),
        "encoder_arguments": lines[0],
        "decoder_arguments": lines[1],
        "arguments_sha256": digest_values(
            lines, own_words, codec.alignment, codec.smallest, *moving.values()
        ),
        **moving,
        **({"cut_from_sequences": codec.uncounted} if moving and codec.uncounted else {}),
        **({"top_left_arguments": sited} if sited != command else {}),
        **(
            {"paths_sha256": digest_values(paths)}
            if (paths := plan.named[coding.name].paths)
            else {}
        ),
    }


def _marked(arguments: list[str]) -> str:
    """The command line, with placeholders such as <QP> in place of the marker values."""
    command, markers = (
        shlex.join(arguments),
        (*_MARKER_SIZE, _MARKER_QP, *astuple(_MARKER_SEQUENCE)),
    )
    for marker, name in zip(markers, ("HEIGHT", "WIDTH", "QP", "FRAMES", "RATE"), strict=True):
        command = re.sub(rf"(?<![\d.]){marker}(?!\d)", f"<{name}>", command)
    command = command.replace(f"-qp {_MARKER_QP + 12} ", "-qp <QP+12> ")  # x264's, at 10 bits
    command = command.replace(f"-qmin {_MARKER_QP - _MARKER_QP // 8} ", "-qmin <QP-QP/8> ")  # aom's
    return str(_without_folders(command))
