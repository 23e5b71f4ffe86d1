"""Functions of the workflow that a release had, and that chromafit itself no longer calls."""

from pathlib import Path

import numpy as np

from chromafit.common.arrays import Array
from chromafit.datasets.catalogue import DatasetItem
from chromafit.experiment.jobs.frame_store import FrameStore
from chromafit.experiment.jobs.measure import upsampled_rgb
from chromafit.experiment.jobs.prepared import captured, export
from chromafit.experiment.jobs.recipes import FrameRecipe
from chromafit.experiment.planning.fingerprint import Code, any_mentions, covered_files
from chromafit.io.images import read_image
from chromafit.pixels.frame import Frame
from chromafit.pixels.kinds import Kind
from chromafit.report import crops


def shown_by(upsampler: str, frame: Frame, store: FrameStore, recipe: FrameRecipe) -> Array:
    """The frame upsampled to RGB, at the depth that is scored."""
    return upsampled_rgb(upsampler, frame, store.source(recipe), store.original.scored_peak)


def prepare(item: DatasetItem, kind: Kind, path: Path, peak: int = 255) -> None:
    """For a user's rule: a PPM on 0..`peak`, and the samples beside it."""
    export(*captured(item, kind, peak), path, peak)


def load_prepared(path: str) -> tuple[Array, Array]:
    """What `prepare` wrote."""
    return read_image(path, keep_depth=True), np.load(Path(path).with_suffix(".npy"))


def mentions(code: Code, attribute: str) -> bool:
    """Whether the function's file, or a module of ours that it imports, could read it."""
    return any_mentions(covered_files(code), attribute)


def worst_region(error: Array, side: int = 32) -> tuple[slice, slice]:
    return crops.worst_region(error, side)
