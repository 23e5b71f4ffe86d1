"""What a result folder says about how it was made. It names no path of the machine."""

import shlex
from dataclasses import asdict
from pkgutil import resolve_name
from typing import Any

import numpy as np

from chromafit.arrays import sample_type
from chromafit.codecs import CODECS
from chromafit.experiment.config.experiments import Coding
from chromafit.experiment.planning.plan import Plan
from chromafit.frame import Frame
from chromafit.layout import chroma_shape
from chromafit.subsamplers import METHODS

_LOCATIONS = "ffmpeg", "path", "config"
_MARKER_SIZE, _MARKER_QP = (72, 104), 57  # stand for the size and the QP in a command line


def describe_plan(plan: Plan) -> dict[str, Any]:
    experiment = asdict(plan.experiment)
    for coding in experiment["codings"]:
        coding["settings"] = {k: v for k, v in coding["settings"].items() if k not in _LOCATIONS}
    methods = [METHODS[variant.method] for group in plan.variants.values() for variant in group]
    return {
        "experiment": experiment,
        "codecs": {coding.name: _codec(plan, coding) for coding in plan.experiment.codings},
        "libraries": {m.name: resolve_name(m.library)() for m in methods if m.library},
        "inputs_sha256": {f"{p.dataset}/{p.name}": p.digest for p in plan.pictures},
    }


def _codec(plan: Plan, coding: Coding) -> dict[str, str]:
    if coding.name not in plan.codecs:
        return {"encoder": "", "settings": ""}
    (codec, probe), experiment = plan.codecs[coding.name], plan.experiment
    shapes = _MARKER_SIZE, *[chroma_shape(*_MARKER_SIZE, experiment.format)] * 2
    y, u, v = (np.zeros(shape, sample_type(experiment.colour.peak)) for shape in shapes)
    frame = Frame(y, u, v, experiment.colour, experiment.format)
    command = shlex.join(codec.encoder_arguments(frame, _MARKER_QP))
    for marker, name in zip((*_MARKER_SIZE, _MARKER_QP), ("HEIGHT", "WIDTH", "QP"), strict=True):
        command = command.replace(str(marker), f"<{name}>")
    offset = coding.settings.get("chroma_qp_offset")
    settings = [str(getattr(codec, "preset", "all-intra"))] + [f"chroma QP {offset or 0:+}"] * bool(
        offset
    )
    return {
        "encoder": f"{CODECS[coding.type].label} {probe.version}",
        "settings": ", ".join(settings),
        "programs_sha256": probe.digest,
        "encoder_arguments": command,
        "decoder_arguments": shlex.join(codec.decoder_arguments(frame)),
    }
