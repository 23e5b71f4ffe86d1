"""Setting up a job's methods, upsamplers, demosaickers and metrics, beyond loading plug-ins.

The job registers the config's variants of them. It also hashes any `files` that a rule has
generated, such as weights, since the planner knew only their names.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from chromafit.api.plugins import find
from chromafit.common.digests import digest_path, digest_values
from chromafit.common.registry import Entry, Registry
from chromafit.demosaickers import DEMOSAICKERS
from chromafit.experiment.jobs.recipes import Batch, FrameRecipe
from chromafit.metrics import METRICS
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS

REGISTRIES: dict[str, Registry[Any]] = {
    "methods": METHODS,
    "upsamplers": UPSAMPLERS,
    "metrics": METRICS,
    "demosaickers": DEMOSAICKERS,
}
Made = dict[str, dict[str, list[str]]]  # by the registry, and then by the part


def makers(frame: FrameRecipe) -> dict[str, str]:
    """The parts that make a frame, by their registries."""
    return {
        "methods": frame.method,
        "upsamplers": frame.upsampler,
        "demosaickers": frame.demosaicker,
    }


def making_entries(frame: FrameRecipe) -> list[Entry]:
    return [REGISTRIES[kind][name] for kind, name in makers(frame).items()]


def register_variants(variants: Iterable[list[Any]]) -> None:
    for kind, base, name, label, values in variants:
        REGISTRIES[kind].vary(find(REGISTRIES[kind], base), name, label, values)


def with_generated_files(version: str, files: list[str]) -> str:
    return digest_values(version, list(map(digest_path, files))) if files else version


def completed_versions(
    versions: dict[str, dict[str, str]], made: Made
) -> dict[str, dict[str, str]]:
    return {
        kind: {
            n: with_generated_files(each, made.get(kind, {}).get(n, [])) for n, each in own.items()
        }
        for kind, own in versions.items()
    }


def completed(batch: Batch, made: Made) -> Batch:
    """Add the hashes of the generated files to the batch's cache keys."""

    def files(frame: FrameRecipe) -> list[str]:
        return [
            file
            for kind, name in makers(frame).items()
            for file in made.get(kind, {}).get(name, [])
        ]

    keys = {frame.key: with_generated_files(frame.key, files(frame)) for frame in batch.frames}
    return replace(
        batch,
        frames=[replace(frame, key=keys[frame.key]) for frame in batch.frames],
        points=[replace(point, frame=keys[point.frame]) for point in batch.points],
        code=completed_versions(batch.code, made),
    )
