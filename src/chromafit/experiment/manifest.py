"""What an experiment's manifest.json says of its plan. It names no path of the machine."""

import os
from dataclasses import asdict
from pathlib import Path

from chromafit.codecs import BY_RULE, CODECS, NATIVE
from chromafit.codecs.setup import without_folders
from chromafit.common.digests import digest_bytes
from chromafit.datasets.catalogue import LEVELS, DatasetItem, own_folder, own_sequences
from chromafit.experiment.config import CodecConfig
from chromafit.experiment.stages.settings import Settings
from chromafit.experiment.sweep import Sweep
from chromafit.experiment.versions import library_version
from chromafit.io.folders import printable
from chromafit.metrics import Metric

_LOCATIONS = "ffmpeg", "path", "config"  # a codec's settings that name its programs


def describe_sweep(sweep: Sweep) -> Settings:
    experiment, items = asdict(sweep.experiment), sweep.selected
    for coding in experiment["codings"]:
        settings = coding["settings"].items()
        coding["settings"] = {k: without_folders(v) for k, v in settings if k not in _LOCATIONS}
    del experiment["keep"]  # it changes no measurement
    experiment["reuse"] = without_folders(experiment["reuse"])
    methods = {block.variant.name: block.method for block in sweep.blocks}
    with_libraries = [method for method in methods.values() if method.library]
    originals = (original for block in sweep.blocks for original in block.originals)
    config = sweep.config
    folders = {n: own_sequences(n, config) or own_folder(n, config) for n in experiment["datasets"]}
    optional = {
        "takes": {
            f"{i.dataset}/{i.name}": i.read_options for i in items if i.read_options is not None
        },
        "levels": {f"{i.dataset}/{i.name}": given for i in items if (given := _levels_of(i))},
        "developments": {
            f"{o.dataset}/{o.image}": o.development for o in originals if o.development is not None
        },
        "rules": sorted(name for name, method in methods.items() if method.is_rule),
    }
    codings = sweep.experiment.codings
    pictures = [c for c in codings if CODECS[c.type].colour and not sweep.ready(c).missing]
    return {
        "experiment": experiment,
        "metrics": {metric.name: _describe_metric(metric) for metric in sweep.metrics},
        "codecs": {coding.name: describe_codec(sweep, coding) for coding in codings},
        "parts": describe_parts(sweep),
        "libraries": {method.name: library_version(method) for method in with_libraries},
        "folders": {name: _describe_folder(path) for name, path in folders.items() if path},
        **{key: value for key, value in optional.items() if value},
        "inputs_sha256": {f"{item.dataset}/{item.name}": item.digest for item in items},
        "in_this_environment": {  # for `collect` to describe, and to remove
            "methods": {m.name: m.library for m in with_libraries if sweep.libraries},
            "codecs": {coding.name: coding.type for coding in pictures if sweep.libraries},
        },
    }


def _levels_of(item: DatasetItem) -> Settings:
    levels = {key: getattr(item, key) for key in LEVELS}
    return {key: value for key, value in levels.items() if value is not None}


def _describe_metric(metric: Metric) -> Settings:
    traits = ["label", "decimals", "higher_is_better", *(["bd_in_db"] if metric.bd_in_db else [])]
    return {trait: getattr(metric, trait) for trait in traits}


def describe_codec(sweep: Sweep, coding: CodecConfig) -> Settings:
    if setup := sweep.setup(coding.name):
        own, colour = sweep.settings, sweep.colour_of(coding)
        return setup.description(coding.name, colour, own.format, own.transfer or "srgb")
    if coding.type != BY_RULE:
        return {"type": coding.type, "encoder": "", "settings": ""}
    return {"type": BY_RULE, "encoder": coding.name, "settings": "", **coding.settings}


def describe_parts(sweep: Sweep) -> dict[str, dict[str, str]]:
    """The lasting version of each upsampler and metric."""
    version = sweep.parts.lasting_version
    names = {name for block in sweep.blocks for name in block.all_upsamplers}
    upsamplers = {NATIVE: "the codec's"} if NATIVE in names else {}
    upsamplers |= {entry.name: version(entry) for entry in sweep.entries("upsampler", names)}
    metrics = {entry.name: version(entry) for entry in sweep.metrics}
    return {"upsamplers": dict(sorted(upsamplers.items())), "metrics": metrics}


def _describe_folder(path: Path) -> dict[str, str]:
    """The folder's name, and a hash of its path that tells it from others of that name."""
    place = os.fsencode(os.path.relpath(path.resolve()))
    return {"name": printable(path.resolve().name), "place_sha256": digest_bytes(place)}


def has_same_code(stored: Settings, planned: Settings) -> bool:
    """Whether two manifests of one experiment agree on the user's code and the codecs' setups.

    A codec that is missing here is not compared, so that tables can be drawn without it.
    """
    installed = (name for name, codec in planned["codecs"].items() if "programs_sha256" in codec)
    return stored.get("code_sha256") == planned["code_sha256"] and all(
        stored["codecs"][name].get("setup_sha256") == planned["codecs"][name]["setup_sha256"]
        for name in installed
    )


def without_machine_paths(checksums: dict[str, str]) -> dict[str, str]:
    """The checksums by path. A file outside the project has its name and its checksum's start."""
    return {
        printable(f"{Path(path).name} ({checksum[:8]})" if os.path.isabs(path) else path): checksum
        for path, checksum in checksums.items()
    }
