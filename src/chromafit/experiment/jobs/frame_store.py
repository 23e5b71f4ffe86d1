"""The cache of subsampled frames, keyed by their recipes. A missing or corrupt one is made again."""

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

from chromafit.basics.arrays import Array, frozen, rescaled
from chromafit.basics.digests import digest_bytes, digest_file, digest_values
from chromafit.basics.errors import ChromafitError, notify
from chromafit.basics.paths import FRAMES
from chromafit.calls.one_picture import YUV_RGB_PEAK
from chromafit.calls.plugins import find, find_method
from chromafit.capture.apply import demosaicked
from chromafit.capture.demosaickers import DEFAULT_DEMOSAICKER, DEMOSAICKERS
from chromafit.capture.develop import Development, completed, developed
from chromafit.capture.source import Source, with_windows
from chromafit.codecs.motion import Clip
from chromafit.compiled.threads import thread_count
from chromafit.experiment.jobs.freshness import ANY_AGE, Freshness
from chromafit.experiment.jobs.prepared import cached
from chromafit.experiment.jobs.prepared_sequences import (
    Prepared,
    as_prepared,
    cached_sequence,
    read_arrays,
    stored_arrays,
)
from chromafit.experiment.jobs.recipes import FrameRecipe, Subject, numbered
from chromafit.io.atomic import read_json, write_json
from chromafit.io.full_colour import with_rate
from chromafit.io.y4m import DEFAULT_TIMING
from chromafit.io.yuv_files import read_frames, write_frames
from chromafit.pixels.frame import Frame
from chromafit.subsamplers.apply import apply_method
from chromafit.subsamplers.plausibility import check_plausible

_WARM_UP_SIDE = 32
_QUICK_SECONDS = 0.01
_Timed = tuple[Frame, float | None]
_warm: set[object] = set()


class Stored(NamedTuple):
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


def read_note(recipe: FrameRecipe, fresh: Freshness = ANY_AGE) -> dict[str, Any] | None:
    """The JSON beside a cached frame, with its hashes, size and time. None if missing or outdated."""
    path = frame_path(recipe).with_suffix(".json")
    if not fresh.accepts("subsample", path):
        return None
    try:
        note: dict[str, Any] = read_json(path)
        current = note["external"] == _external_digest(recipe, len(note.get("sides", ())) or 1)
    except (FileNotFoundError, ChromafitError):
        return None
    return note if current else None


def read_stored(recipe: FrameRecipe, fresh: Freshness = ANY_AGE) -> Stored | None:
    path, note = frame_path(recipe), read_note(recipe, fresh)
    if note is None or not path.exists():
        return None
    if digest_file(path) == note["sha256"]:
        first, sides = next(read_frames(path)), tuple(map(bytes.fromhex, note.get("sides", ())))
        return Stored(first, note["sha256"], note["seconds"], note["samples"], sides)
    notify(f"method {recipe.variant}: {path} is corrupt, and will be made again")
    return None


class FrameStore:
    """Loads one image or sequence, and gives its subsampled frames through the cache."""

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
        self._rgb: dict[str, Array] = {}  # by the demosaicker

    @cached_property
    def prepared(self) -> tuple[Array, Array]:
        """The RGB image and the true samples; of a sequence, those of the first frame."""
        if self.subject.motion:
            return next(self.prepared_frames())[:2]
        return cached(self.subject, self.fresh, self._keeps)

    @cached_property
    def _is_filed(self) -> bool:
        return bool(cached_sequence(self.subject, self.fresh, self._keeps))

    def _arrays(self, start: int = 0) -> Iterator[list[Array]]:
        if self._is_filed:
            return read_arrays(self.subject, start)
        return islice(stored_arrays(self.subject), start, None)

    def prepared_frames(self, start: int = 0) -> Iterator[Prepared]:
        if not self.subject.motion:
            return iter([Prepared(*self.prepared)])
        return (as_prepared(arrays, self.subject) for arrays in self._arrays(start))

    @cached_property
    def reference(self) -> list[object]:
        """Hashes and settings that identify the reference, for the score cache's keys."""
        subject = self.subject
        arrays = chain.from_iterable(self._arrays()) if subject.motion else self.prepared
        digests = [digest_bytes(each.tobytes()) for each in arrays]
        if subject.motion:
            digests = [digest_values(digests, subject.matrix, subject.range)]
        of_sensor = [subject.sensor_peak, subject.development] * (subject.development is not None)
        return [subject.kind, subject.pattern, subject.as_in_paper, *digests, *of_sensor]

    @cached_property
    def development(self) -> Development:
        return completed(self.subject.development, self.prepared[1], self.subject.capture)

    def developed(self, samples: Array) -> Array:
        return developed(samples, self.subject.capture, self.subject.scored_peak, self.development)

    def source(self, recipe: FrameRecipe) -> Source:
        """A method's input; of a sequence, that of the first frame."""
        return self.source_of(next(self.prepared_frames()), recipe)

    def source_of(self, prepared: Prepared, recipe: FrameRecipe, number: int = 0) -> Source:
        rgb, given = prepared.rgb, prepared.given
        samples = rescaled(prepared.samples, self.subject.scored_peak, self.subject.peak)
        if recipe.demosaicker != DEFAULT_DEMOSAICKER:
            rgb = self._demosaicked(samples, recipe.demosaicker)
        return Source(
            rgb=None if given else frozen(rgb),
            target=None if given else frozen(self.subject.capture.spread(samples)),
            rgb_peak=YUV_RGB_PEAK if given else self.subject.peak,
            kind=self.subject.capture,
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
        if self.subject.motion or name not in self._rgb:
            entry = find(DEMOSAICKERS, name)
            self._rgb = {name: demosaicked(samples, self.subject.capture, self.subject.peak, entry)}
        return self._rgb[name]

    def sources(self, recipe: FrameRecipe) -> Iterator[Source]:
        return (self.source_of(each, recipe, n) for n, each in enumerate(self.prepared_frames()))

    def get(self, recipe: FrameRecipe) -> Stored:
        if recipe.key not in self._held:
            make: Callable[[Source], _Timed]
            make = partial(_compute, recipe, memory={} if self.subject.motion else None)
            if recipe.external:
                files = (
                    numbered(f, self.subject.frames) for f in (recipe.external, recipe.benchmark)
                )
                make = partial(_adopt, recipe, zip(*files, strict=True))
            self._held = {recipe.key: self.filed(recipe, make)}
        return self._held[recipe.key]

    def clip(self, recipe: FrameRecipe) -> Clip:
        """The recipe's frames. A sequence's side information is not in them, but in `CachedFrames`."""
        first, motion = self.get(recipe).frame, self.subject.motion
        return (
            Clip(first, partial(read_frames, frame_path(recipe)), motion)
            if motion
            else Clip.of(first)
        )

    def filed(self, recipe: FrameRecipe, make: Callable[[Source], _Timed]) -> Stored:
        """The frames under the recipe's key, from `make` if the cache lacks them."""
        if stored := read_stored(recipe, self.fresh):
            return stored
        path, motion, samples = frame_path(recipe), self.subject.motion, hashlib.sha256()
        window = 0 if recipe.external else find_method(recipe.method).window
        first, times, sides = list[Frame](), list[float | None](), list[bytes]()

        def made() -> Iterator[Frame]:
            for frame, seconds in map(make, with_windows(self.sources(recipe), window)):
                samples.update(frame.tobytes())
                times.append(seconds)
                if motion or recipe.inverse:  # a y4m header has room for little of it
                    sides.append(frame.side_info)
                    frame = replace(frame, side_info=b"")
                first[:] = first or [frame]
                yield frame

        if self._keeps:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_frames(path, made(), timing=with_rate(DEFAULT_TIMING, self.subject.rate or None))
        else:
            deque(made(), 0)
        seconds = None if None in times else sum(filter(None, times)) / len(times)
        digest = digest_file(path) if self._keeps else ""
        note = {
            "sha256": digest,
            "samples": samples.hexdigest(),
            "shape": first[0].y.shape,
            "seconds": seconds,
            "external": _external_digest(recipe, self.subject.frames),
            "sides": [side.hex() for side in sides],
        }
        if self._keeps:
            write_json(path.with_suffix(".json"), note)
        return Stored(first[0], digest, seconds, samples.hexdigest(), tuple(sides))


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
