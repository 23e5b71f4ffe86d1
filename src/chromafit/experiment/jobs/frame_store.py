"""Subsampled frames, filed by their recipe. A frame that is missing or corrupt is made again."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from chromafit.arrays import Array, frozen
from chromafit.compiled.threads import thread_count
from chromafit.digests import digest_bytes, digest_file
from chromafit.errors import ChromafitError, notify
from chromafit.experiment.jobs.freshness import ANY_AGE, Freshness
from chromafit.experiment.jobs.prepared import cached
from chromafit.experiment.jobs.recipes import FrameRecipe, Subject
from chromafit.frame import Frame
from chromafit.io.atomic import read_json, write_json
from chromafit.io.video import read_frames, write_frames
from chromafit.paths import FRAMES
from chromafit.plugins import find_method
from chromafit.source import Source
from chromafit.subsamplers.apply import apply_method
from chromafit.subsamplers.plausibility import check_plausible

_WARM_UP_SIDE = 32
_QUICK_SECONDS = 0.01
_Timed = tuple[Frame, float | None]
_warm: set[object] = set()


class Stored(NamedTuple):
    frame: Frame
    digest: str
    seconds: float | None  # CPU time of the subsampling alone, warm
    samples: str = ""  # the hash of its planes alone, under which its encodes are filed


def frame_path(recipe: FrameRecipe) -> Path:
    return FRAMES / recipe.key[:2] / f"{recipe.key}.y4m"


def read_note(recipe: FrameRecipe, fresh: Freshness = ANY_AGE) -> dict[str, Any] | None:
    """What lies beside a frame: its hashes, size and time. None if it is missing or outdated."""
    path = frame_path(recipe).with_suffix(".json")
    if not fresh.accepts("subsample", path):
        return None
    try:
        note: dict[str, Any] = read_json(path)
        current = note["external"] == (recipe.external and digest_file(recipe.external))
    except (FileNotFoundError, ChromafitError):
        return None
    return note if current else None


def read_stored(recipe: FrameRecipe, fresh: Freshness = ANY_AGE) -> Stored | None:
    path, note = frame_path(recipe), read_note(recipe, fresh)
    if note is None or not path.exists():
        return None
    if digest_file(path) == note["sha256"]:
        return Stored(next(read_frames(path)), note["sha256"], note["seconds"], note["samples"])
    notify(f"method {recipe.variant}: {path} is corrupt, and will be made again")
    return None


class FrameStore:
    def __init__(
        self,
        subject: Subject,
        fresh: Freshness = ANY_AGE,
        *,
        keeps: bool = True,
        threads: int | None = None,
    ) -> None:
        """Without `keeps`, as in a dry run, nothing is written."""
        self.subject, self.fresh, self._keeps, self._threads = subject, fresh, keeps, threads
        self._held: dict[str, Stored] = {}

    @cached_property
    def prepared(self) -> tuple[Array, Array]:
        return cached(self.subject, self.fresh, self._keeps)

    @cached_property
    def reference(self) -> list[object]:
        """All that its scores are measured against."""
        subject, prepared = self.subject, (digest_bytes(each.tobytes()) for each in self.prepared)
        return [subject.kind, subject.pattern, subject.as_in_paper, *prepared]

    def source(self, recipe: FrameRecipe) -> Source:
        rgb, samples = self.prepared
        return Source(
            rgb=frozen(rgb),
            target=frozen(self.subject.capture.spread(samples)),
            rgb_peak=self.subject.peak,
            kind=self.subject.capture,
            colour=recipe.colour,
            format=recipe.format,
            siting=recipe.sited,
            upsampler=recipe.upsampler,
            qp=recipe.qp,
            effort=recipe.effort,
            threads=thread_count(self._threads, rgb.size // 3),
        )

    def get(self, recipe: FrameRecipe) -> Stored:
        if recipe.key not in self._held:
            make = _adopt if recipe.external else _compute
            self._held = {recipe.key: self.filed(recipe, partial(make, recipe))}
        return self._held[recipe.key]

    def filed(self, recipe: FrameRecipe, make: Callable[[Source], _Timed]) -> Stored:
        """The frame under the recipe's key, from `make` if the cache lacks it."""
        if stored := read_stored(recipe, self.fresh):
            return stored
        frame, seconds = make(self.source(recipe))
        path, samples = frame_path(recipe), digest_bytes(frame.tobytes())
        if not self._keeps:
            return Stored(frame, "", seconds, samples)
        path.parent.mkdir(parents=True, exist_ok=True)
        write_frames(path, frame)
        stored = Stored(frame, digest_file(path), seconds, samples)
        note = {
            "sha256": stored.digest,
            "samples": stored.samples,
            "shape": frame.y.shape,
            "seconds": seconds,
            "external": recipe.external and digest_file(recipe.external),
        }
        write_json(path.with_suffix(".json"), note)
        return stored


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
    frame = next(frames)
    check_plausible(recipe.method, source, frame)
    return frame, None


def _compute(recipe: FrameRecipe, source: Source) -> _Timed:
    method = find_method(recipe.method)
    kernels = method.name, source.kind, source.rgb_peak, recipe.depth, recipe.upsampler
    if method.is_built_in and kernels not in _warm:
        # A corner loads the kernels. A user's method might not accept one, so it runs cold.
        corner = slice(_WARM_UP_SIDE), slice(_WARM_UP_SIDE)
        rgb, target = frozen(source.rgb[corner]), frozen(source.target[corner])
        apply_method(method, replace(source, rgb=rgb, target=target))
        _warm.add(kernels)
    times: list[float] = []
    while not times or (len(times) < 3 and sum(times) < _QUICK_SECONDS):
        start = time.process_time()
        frame = apply_method(method, replace(source), recipe.parameters)  # nothing is cached
        times.append(time.process_time() - start)
    return frame, min(times)
