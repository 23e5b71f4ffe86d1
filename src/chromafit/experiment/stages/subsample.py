"""The rule `subsample`: a method's frames as a y4m file, and a JSON record of them beside it."""

import csv
import hashlib
import json
import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from chromafit.api.plugins import find_method
from chromafit.common.arrays import frozen, quantise, rescaled
from chromafit.common.errors import error_context
from chromafit.compiled.threads import thread_count
from chromafit.experiment.stages.prepare import Prepared, read_prepared
from chromafit.experiment.stages.settings import Original, Recipe, Settings
from chromafit.io import y4m
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import parse_siting
from chromafit.pixels.source import YUV_RGB_PEAK, Source, with_windows
from chromafit.subsamplers.apply import apply_method
from chromafit.subsamplers.plain_average import unrounded_average
from chromafit.subsamplers.plausibility import check_plausible

_WARM_UP_SIDE = 32
_NUMPY_PIXELS = 2_000_000  # numpy averages this many in the time that numba takes to load
_QUICK_SECONDS = 0.01  # a still that takes less is timed up to three times
Timed = tuple[Frame, float | None]


def source_of(prepared: Prepared, original: Original, recipe: Recipe, number: int = 0) -> Source:
    """What the recipe's method is given for one frame. YUV in another matrix goes through RGB."""
    given, peak = prepared.given if original.matrix == recipe.matrix else None, recipe.rgb_peak
    rgb = target = None
    if not given:
        rgb = frozen(rescaled(prepared.rgb, original.peak, peak))
        samples = rescaled(prepared.samples, original.scored_peak, peak)
        target = (
            rgb if prepared.samples is prepared.rgb else frozen(original.capture.spread(samples))
        )
    return Source(
        rgb=rgb,
        target=target,
        rgb_peak=YUV_RGB_PEAK if given else peak,
        kind=original.capture,
        colour=recipe.colour,
        format=recipe.format,
        siting=parse_siting(recipe.siting),  # type: ignore[arg-type]
        upsampler=recipe.upsampler,
        qp=recipe.qp,
        effort=recipe.effort,
        threads=thread_count(None, prepared.rgb.size // 3),
        transfer=original.transfer,
        given=given,
        structure=recipe.structure,
        number=number,
    )


def sources_of(original: Original, recipe: Recipe, source: Path, samples: Path) -> Iterator[Source]:
    frames = enumerate(read_prepared(original, source, samples))
    return (source_of(prepared, original, recipe, number) for number, prepared in frames)


def subsample(
    original: Settings,
    recipe: Settings,
    job: str,
    source: Path,
    samples: Path,
    frames: Path,
    record: Path,
    made: Sequence[str] = (),
    benchmarks: Sequence[str] = (),
) -> None:
    """Run a method that is a function; or check and join the frames that a rule has `made`."""
    own, asked = Original(**original), Recipe(**recipe)
    sources = sources_of(own, asked, source, samples)
    with error_context(f"{own}, method {asked.variant}"):
        if made:
            make = partial(_read_rules_frame, asked, map(Path, made), map(Path, benchmarks))
        else:
            sources = with_windows(sources, find_method(asked.method).window)
            make = partial(_apply, asked, {} if own.rate else None)
        facts = _write(frames, own, asked, sources, make)
    facts |= {"recipe": recipe, "job": job}
    record.write_text(json.dumps(facts))


def _write(
    path: Path,
    original: Original,
    recipe: Recipe,
    sources: Iterable[Source],
    make: Callable[[Source], Timed],
) -> Settings:
    """Write each source's frame. Returns their checksums, side information and mean time."""
    made, sent, sides, times = hashlib.sha256(), hashlib.sha256(), [], []
    with path.open("wb") as file:
        for source in sources:
            frame, seconds = make(source)
            made.update(frame.tobytes())
            sides.append(frame.side_info.hex())
            times += [] if seconds is None else [seconds]
            siting = [float(step) for offset in frame.siting for step in offset]
            layout = frame.y.shape, vars(frame.colour), frame.format, siting
            if recipe.full_chroma:
                y, u, v = quantise(source.yuv, source.colour.peak).transpose(2, 0, 1)
                frame = Frame(y, u, v, source.colour, "444", transfer=source.transfer)
            sent.update(y4m.append_frame(file, replace(frame, side_info=b""), original.rate))
    seconds = sum(times) / len(times) if recipe.timing and times else None
    hashes = {"samples": made.hexdigest(), "sent": sent.hexdigest()}
    return hashes | {"layout": layout, "sides": sides, "seconds": seconds}


def _apply(recipe: Recipe, memory: dict[str, Any] | None, source: Source) -> Timed:
    """A function's frame and CPU time. `memory` is one dict for all frames of a sequence."""
    method, times = find_method(recipe.method), list[float]()
    is_brief = memory is None and not recipe.timing and math.prod(source.shape) < _NUMPY_PIXELS
    if method.name == "a" and is_brief:
        method = replace(method, code=unrounded_average)
    if recipe.timing and method.is_built_in and not source.number:
        # Loading its kernels must not be timed. A user's method may refuse a crop, so is cold.
        apply_method(method, _corner(source))
    repeats = 3 if recipe.timing and memory is None else 1
    while len(times) < repeats and sum(times) < _QUICK_SECONDS:
        lazy: dict[str, Any] = {"rgb": None, "target": None} if source.given else {}
        fresh = replace(source, memory=memory, **lazy)  # with none of its conversions cached
        start = time.process_time()
        frame = apply_method(method, fresh, recipe.parameters)
        times.append(time.process_time() - start)
    return frame, min(times)


def _corner(source: Source) -> Source:
    corner = slice(_WARM_UP_SIDE), slice(_WARM_UP_SIDE)
    source = replace(source, neighbours=())
    if not source.given:
        return replace(source, rgb=frozen(source.rgb[corner]), target=frozen(source.target[corner]))
    y, u, v = (frozen(plane[corner]) for plane in source.given.planes)
    return replace(source, rgb=None, target=None, given=replace(source.given, planes=(y, u, v)))


def _read_rules_frame(
    recipe: Recipe, made: Iterator[Path], benchmarks: Iterator[Path], source: Source
) -> Timed:
    """A rule's frame, and its time by the clock: Snakemake misses a short job's CPU time."""
    from chromafit.io.yuv_files import read_frames

    layout: Settings = vars(recipe.colour) | {"format": recipe.format, "siting": source.siting}
    frame = next(read_frames(next(made), source.shape[::-1], **layout, single=True))
    check_plausible(recipe.method, source, frame := replace(frame, transfer=source.transfer))
    if not (benchmark := next(benchmarks)).is_file():
        return frame, None
    lines = benchmark.read_text().splitlines()
    is_json = benchmark.suffix == ".jsonl"
    runs = map(json.loads, lines) if is_json else csv.DictReader(lines, delimiter="\t")
    return frame, min(float(run["s"]) for run in runs)
