"""The cache of subsampled frames, keyed by their recipes.

A missing or corrupt one is made again.
"""

import csv
import hashlib
import json
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple

from chromafit.api.plugins import find, find_method
from chromafit.api.subsampling import YUV_RGB_PEAK
from chromafit.codecs.clip import Clip
from chromafit.common.arrays import Array, frozen, rescaled
from chromafit.common.digests import digest_bytes, digest_file, digest_values
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.paths import FRAMES
from chromafit.compiled.threads import thread_count
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, DEMOSAICKERS
from chromafit.demosaickers.apply import demosaicked
from chromafit.demosaickers.develop import Development, completed, developed
from chromafit.experiment.jobs.freshness import ANY_AGE, Freshness
from chromafit.experiment.jobs.prepared import cached
from chromafit.experiment.jobs.prepared_sequences import (
    Prepared,
    as_prepared,
    cached_sequence,
    read_arrays,
    stored_arrays,
)
from chromafit.experiment.jobs.recipes import FrameRecipe, Original, numbered
from chromafit.io.atomic import read_json, write_json
from chromafit.io.full_colour import with_rate
from chromafit.io.y4m import DEFAULT_TIMING
from chromafit.io.yuv_files import read_frames, write_frames
from chromafit.pixels.frame import Frame
from chromafit.pixels.source import Source, with_windows
from chromafit.subsamplers.apply import apply_method
from chromafit.subsamplers.plausibility import check_plausible

_WARM_UP_SIDE = 32
_QUICK_SECONDS = 0.01
_Timed = tuple[Frame, float | None]
_warm: set[object] = set()


class CachedFrames(NamedTuple):
    """A cached frame or sequence, with its hashes."""

    frame: Frame  # a sequence's first
    digest: str
    seconds: float | None  # CPU time of the subsampling alone, warm, for one frame
    samples: str = ""  # the hash of its planes alone, under which its encodes are filed
    sides: tuple[bytes, ...] = ()  # the side information, where it is not in the frame

    @property
    def side_info(self) -> tuple[bytes, ...]:
        return self.sides or (self.frame.side_info,)


def frame_path(recipe: FrameRecipe) -> Path:
    return FRAMES / recipe.key[:2] / f"{recipe.key}.y4m"


def _external_digest(recipe: FrameRecipe, frames: int) -> str:
    return " ".join(map(digest_file, recipe.external_files(frames)))


def read_sidecar(recipe: FrameRecipe, fresh: Freshness = ANY_AGE) -> dict[str, Any] | None:
    """The JSON beside a cached frame, with its hashes, size and time.

    None if missing or outdated.
    """
    path = frame_path(recipe).with_suffix(".json")
    if not fresh.accepts("subsample", path):
        return None
    try:
        note: dict[str, Any] = read_json(path)
        current = note["external"] == _external_digest(recipe, len(note.get("sides", ())) or 1)
    except (FileNotFoundError, ChromafitError):
        return None
    return note if current else None


def read_cached(recipe: FrameRecipe, fresh: Freshness = ANY_AGE) -> CachedFrames | None:
    path, note = frame_path(recipe), read_sidecar(recipe, fresh)
    if note is None or not path.exists():
        return None
    if digest_file(path) == note["sha256"]:
        first, sides = next(read_frames(path)), tuple(map(bytes.fromhex, note.get("sides", ())))
        return CachedFrames(first, note["sha256"], note["seconds"], note["samples"], sides)
    notify(f"method {recipe.variant}: {path} is corrupt, and will be made again")
    return None


class FrameStore:
    """Loads one image or sequence, and gives its subsampled frames through the cache."""

    def __init__(
        self,
        original: Original,
        fresh: Freshness = ANY_AGE,
        *,
        keeps: bool = True,
        threads: int | None = None,
    ) -> None:
        """Without `keeps`, as in a dry run, nothing is written."""
        self.original, self.fresh, self._keeps, self._threads = original, fresh, keeps, threads
        self._held: dict[str, CachedFrames] = {}
        self._rgb: dict[str, Array] = {}  # by the demosaicker

    @cached_property
    def prepared(self) -> tuple[Array, Array]:
        """The RGB image and the true samples; of a sequence, those of the first frame."""
        if self.original.sequence_info:
            return next(self.prepared_frames())[:2]
        return cached(self.original, self.fresh, self._keeps)

    @cached_property
    def _is_filed(self) -> bool:
        return bool(cached_sequence(self.original, self.fresh, self._keeps))

    def _arrays(self, start: int = 0) -> Iterator[list[Array]]:
        if self._is_filed:
            return read_arrays(self.original, start)
        return islice(stored_arrays(self.original), start, None)

    def prepared_frames(self, start: int = 0) -> Iterator[Prepared]:
        if not self.original.sequence_info:
            return iter([Prepared(*self.prepared)])
        return (as_prepared(arrays, self.original) for arrays in self._arrays(start))

    @cached_property
    def reference(self) -> list[object]:
        """Hashes and settings that identify the reference, for the score cache's keys."""
        original = self.original
        arrays = chain.from_iterable(self._arrays()) if original.sequence_info else self.prepared
        digests = [digest_bytes(each.tobytes()) for each in arrays]
        if original.sequence_info:
            digests = [digest_values(digests, original.matrix, original.range)]
        of_sensor = [original.sensor_peak, original.development] * (
            original.development is not None
        )
        return [original.kind, original.pattern, original.as_in_paper, *digests, *of_sensor]

    @cached_property
    def development(self) -> Development:
        return completed(self.original.development, self.prepared[1], self.original.capture)

    def developed(self, samples: Array) -> Array:
        return developed(
            samples, self.original.capture, self.original.scored_peak, self.development
        )

    def source(self, recipe: FrameRecipe) -> Source:
        """A method's input; of a sequence, that of the first frame."""
        return self.source_of(next(self.prepared_frames()), recipe)

    def source_of(self, prepared: Prepared, recipe: FrameRecipe, number: int = 0) -> Source:
        rgb, given = prepared.rgb, prepared.given
        samples = rescaled(prepared.samples, self.original.scored_peak, self.original.peak)
        if recipe.demosaicker != DEFAULT_DEMOSAICKER:
            rgb = self._demosaicked(samples, recipe.demosaicker)
        return Source(
            rgb=None if given else frozen(rgb),
            target=None if given else frozen(self.original.capture.spread(samples)),
            rgb_peak=YUV_RGB_PEAK if given else self.original.peak,
            kind=self.original.capture,
            colour=recipe.colour,
            format=recipe.format,
            siting=recipe.sited,
            upsampler=recipe.upsampler,
            qp=recipe.qp,
            effort=recipe.effort,
            threads=thread_count(self._threads, rgb.size // 3),
            given=given,
            structure=recipe.structure,
            number=number,
        )

    def _demosaicked(self, samples: Array, name: str) -> Array:
        """A still's result is kept, since a learned demosaicker may take longer than all else."""
        if self.original.sequence_info or name not in self._rgb:
            entry = find(DEMOSAICKERS, name)
            self._rgb = {
                name: demosaicked(samples, self.original.capture, self.original.peak, entry)
            }
        return self._rgb[name]

    def sources(self, recipe: FrameRecipe) -> Iterator[Source]:
        return (self.source_of(each, recipe, n) for n, each in enumerate(self.prepared_frames()))

    def get(self, recipe: FrameRecipe) -> CachedFrames:
        if recipe.key not in self._held:
            make: Callable[[Source], _Timed]
            make = partial(_compute, recipe, memory={} if self.original.sequence_info else None)
            if recipe.external:
                files = (
                    numbered(f, self.original.frames) for f in (recipe.external, recipe.benchmark)
                )
                make = partial(_adopt, recipe, zip(*files, strict=True))
            self._held = {recipe.key: self.filed(recipe, make)}
        return self._held[recipe.key]

    def clip(self, recipe: FrameRecipe) -> Clip:
        """The recipe's frames.

        A sequence's side information is not in them, but in `CachedFrames`.
        """
        first, sequence_info = self.get(recipe).frame, self.original.sequence_info
        return (
            Clip(first, partial(read_frames, frame_path(recipe)), sequence_info)
            if sequence_info
            else Clip.of(first)
        )

    def filed(self, recipe: FrameRecipe, make: Callable[[Source], _Timed]) -> CachedFrames:
        """The frames under the recipe's key, from `make` if the cache lacks them."""
        if stored := read_cached(recipe, self.fresh):
            return stored
        path, sequence_info, samples = (
            frame_path(recipe),
            self.original.sequence_info,
            hashlib.sha256(),
        )
        window = 0 if recipe.external else find_method(recipe.method).window
        first, times, sides = list[Frame](), list[float | None](), list[bytes]()

        def made() -> Iterator[Frame]:
            for frame, seconds in map(make, with_windows(self.sources(recipe), window)):
                samples.update(frame.tobytes())
                times.append(seconds)
                if sequence_info or recipe.inverse:  # a y4m header has room for little of it
                    sides.append(frame.side_info)
                    frame = replace(frame, side_info=b"")
                first[:] = first or [frame]
                yield frame

        if self._keeps:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_frames(path, made(), timing=with_rate(DEFAULT_TIMING, self.original.rate or None))
        else:
            deque(made(), 0)
        seconds = None if None in times else sum(filter(None, times)) / len(times)
        digest = digest_file(path) if self._keeps else ""
        note = {
            "sha256": digest,
            "samples": samples.hexdigest(),
            "shape": first[0].y.shape,
            "seconds": seconds,
            "external": _external_digest(recipe, self.original.frames),
            "sides": [side.hex() for side in sides],
        }
        if self._keeps:
            write_json(path.with_suffix(".json"), note)
        return CachedFrames(first[0], digest, seconds, samples.hexdigest(), tuple(sides))


def _adopt(recipe: FrameRecipe, files: Iterator[tuple[str, str]], source: Source) -> _Timed:
    planes, benchmark = next(files)
    frames = read_frames(
        planes,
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
    return frame, _benchmarked_seconds(benchmark)


def _benchmarked_seconds(path: str) -> float | None:
    """A rule's wall-clock time. Snakemake only samples CPU time, and misses a short job's."""
    with suppress(OSError, LookupError, ValueError):
        lines = Path(path).read_text().splitlines()
        records = (
            map(json.loads, lines)
            if path.endswith(".jsonl")
            else csv.DictReader(lines, delimiter="\t")
        )
        return min(float(record["s"]) for record in records)
    return None


def _compute(recipe: FrameRecipe, source: Source, memory: dict[str, Any] | None) -> _Timed:
    """`memory` is one dict for all frames of a sequence."""
    method = find_method(recipe.method)
    kernels = method.name, source.kind, source.rgb_peak, recipe.depth, recipe.upsampler
    if method.is_built_in and kernels not in _warm:
        # Warm up on a small crop, so that loading kernels is not timed. A user's method may not
        # accept a crop, so it is timed cold.
        apply_method(method, _corner(source))
        _warm.add(kernels)
    times: list[float] = []
    repeats = 3 if memory is None else 1
    while not times or (len(times) < repeats and sum(times) < _QUICK_SECONDS):
        lazy: dict[str, Any] = {"rgb": None, "target": None} if source.given else {}
        anew = replace(source, memory=memory, **lazy)  # so nothing is cached
        start = time.process_time()
        frame = apply_method(method, anew, recipe.parameters)
        times.append(time.process_time() - start)
    return frame, min(times)


def _corner(source: Source) -> Source:
    corner = slice(_WARM_UP_SIDE), slice(_WARM_UP_SIDE)
    source = replace(source, neighbours=())
    if not source.given:
        return replace(source, rgb=frozen(source.rgb[corner]), target=frozen(source.target[corner]))
    y, u, v = (frozen(plane[corner]) for plane in source.given.planes)
    return replace(source, rgb=None, target=None, given=replace(source.given, planes=(y, u, v)))
