"""Subsampled frames, filed by their recipe. A frame that is missing or corrupt is made again."""

import time
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from chromafit.arrays import Array, frozen
from chromafit.compiled.threads import thread_count
from chromafit.digests import digest_file
from chromafit.errors import ChromafitError, notify
from chromafit.experiment.jobs.prepared import load_prepared
from chromafit.experiment.jobs.recipes import FrameRecipe, Subject
from chromafit.frame import Frame
from chromafit.io.atomic import read_json, write_json
from chromafit.io.video import read_frames, write_frames
from chromafit.layout import parse_siting
from chromafit.paths import FRAMES
from chromafit.plugins import find_method, load_file
from chromafit.source import Source
from chromafit.subsamplers.apply import apply_method

_WARM_UP_SIDE = 32
_QUICK_SECONDS = 0.01


class Stored(NamedTuple):
    frame: Frame
    digest: str
    seconds: float | None  # CPU time of the subsampling alone, warm


def frame_path(recipe: FrameRecipe) -> Path:
    return FRAMES / recipe.key[:2] / f"{recipe.key}.y4m"


def read_stored(recipe: FrameRecipe) -> Stored | None:
    path = frame_path(recipe)
    try:
        note = read_json(path.with_suffix(".json"))
        if note["external"] != (recipe.external and digest_file(recipe.external)):
            return None
        if digest_file(path) == note["sha256"]:
            return Stored(next(read_frames(path)), note["sha256"], note["seconds"])
    except FileNotFoundError:
        return None
    except ChromafitError:
        pass
    notify(f"method {recipe.variant}: {path} is corrupt, and will be made again")
    return None


class FrameStore:
    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self._held: dict[str, Stored] = {}

    @cached_property
    def prepared(self) -> tuple[Array, Array]:
        return load_prepared(self.subject.prepared)

    def source(self, recipe: FrameRecipe) -> Source:
        rgb, samples = self.prepared
        return Source(
            rgb=frozen(rgb),
            target=frozen(self.subject.capture.spread(samples)),
            kind=self.subject.capture,
            colour=recipe.colour,
            format=recipe.format,
            siting=parse_siting(recipe.siting),  # type: ignore[arg-type]
            upsampler=recipe.upsampler,
            qp=recipe.qp,
            effort=recipe.effort,
            threads=thread_count(None, rgb.size // 3),
        )

    def get(self, recipe: FrameRecipe) -> Stored:
        if recipe.key not in self._held:
            self._held = {recipe.key: read_stored(recipe) or self._make(recipe)}
        return self._held[recipe.key]

    def _make(self, recipe: FrameRecipe) -> Stored:
        source = self.source(recipe)
        frame, seconds = (_adopt if recipe.external else _compute)(recipe, source)
        path = frame_path(recipe)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_frames(path, frame)
        digest, external = digest_file(path), recipe.external and digest_file(recipe.external)
        note = {"sha256": digest, "seconds": seconds, "external": external}
        write_json(path.with_suffix(".json"), note)
        return Stored(frame, digest, seconds)


def _adopt(recipe: FrameRecipe, source: Source) -> tuple[Frame, None]:
    frames = read_frames(
        recipe.external,
        source.shape[::-1],
        matrix=recipe.matrix,
        range=recipe.range,
        depth=recipe.depth,
        format=recipe.format,
        siting=source.siting,
        single=True,
    )
    return next(frames), None


def _compute(recipe: FrameRecipe, source: Source) -> tuple[Frame, float]:
    if recipe.plugin:
        load_file(recipe.plugin)
    method = find_method(recipe.method)
    if isinstance(method.code, str):
        # A corner loads the kernels. A user's method might not accept one, so it runs cold.
        corner = slice(_WARM_UP_SIDE), slice(_WARM_UP_SIDE)
        rgb, target = frozen(source.rgb[corner]), frozen(source.target[corner])
        apply_method(method, replace(source, rgb=rgb, target=target))
    times: list[float] = []
    while not times or (len(times) < 3 and sum(times) < _QUICK_SECONDS):
        start = time.process_time()
        frame = apply_method(method, replace(source))  # a copy, with nothing cached
        times.append(time.process_time() - start)
    return frame, min(times)
