"""How many encodes a plan still needs, and roughly what the run will cost."""

import math
from collections import defaultdict
from functools import cache

from chromafit.experiment.jobs.coding import Caches, pointer_path
from chromafit.experiment.jobs.frame_store import read_sidecar
from chromafit.experiment.jobs.recipes import SCORED_TOGETHER
from chromafit.experiment.planning.chunks import Chunk, chunks_of, step_seconds
from chromafit.experiment.planning.plan import Plan
from chromafit.pixels.frame import blank_frame

JOB_START_SECONDS = 0.6
_BYTES_A_PIXEL = 0.75  # of a photograph at QP 0; they halve with every 8 QPs
_SCRATCH_A_PIXEL = 6  # a codec's input and output at 10 bits


def encodes_to_do(plan: Plan, chunks: dict[str, Chunk] | None = None, forced: bool = False) -> str:
    caches = Caches(plan.codec_recipes)
    blank, chunks = cache(blank_frame), chunks or chunks_of(plan)
    total, left, seconds, unsure = 0, 0, 0.0, False
    for batch in plan.batches.values():
        wanted, coded = defaultdict(list), [point for point in batch.points if point.needs_encode]
        for point, cost in zip(coded, step_seconds(plan, "encode", batch), strict=True):
            wanted[point.frame, point.codec, point.variant].append((point, cost))
        notes = {recipe.key: (recipe, read_sidecar(recipe)) for recipe in batch.frames}
        missing = 0
        for (frame, codec, _), costs in wanted.items():
            recipe, note = notes[frame]
            is_known = note and not forced and codec not in plan.missing_codecs
            if note and is_known and (costs[0][0].loop or costs[0][0].full_chroma):
                costs = [
                    c for c in costs if not pointer_path(c[0], note["samples"], batch).exists()
                ]
            elif note and is_known:
                encodes = caches[codec]
                like = blank(*note["shape"], recipe.colour, recipe.format, recipe.sited)
                keys = encodes.keys(
                    like,
                    [p.qp or 0 for p, _ in costs],
                    note["samples"],
                    batch.original.sequence_info,
                )
                costs = [(p, c) for p, c in costs if not encodes.path(keys[p.qp or 0]).exists()]
            unsure |= note is None or any(point.reusable for point, _ in costs)
            missing += len(costs)
            seconds += sum(cost for _, cost in costs)
        others = (sum(step_seconds(plan, stage, batch)) for stage in ("subsample", "measure"))
        unmade = sum(note is None for _, note in notes.values()) / len(notes)
        seconds += sum(others) * (missing / len(coded) if coded else unmade)
        total += sum(point.qp is not None for point in batch.points)
        left += missing
    jobs = sum(3 + len(chunk.encodes) for chunk in chunks.values())
    seconds += JOB_START_SECONDS * jobs * bool(left)
    time = (
        f"{seconds / 3600:.1f} CPU-hours" if seconds > 5400 else f"{seconds / 60:.1f} CPU-minutes"
    )
    # A frame that is not made yet may turn out to have its encodes in the cache.
    bound = "up to " * unsure
    todo = f"{bound}{left} of {total} encodes to do, roughly {time} in all"
    return f"{plan.experiment.name}: {todo}, and {_disk(plan)}"


def _disk(plan: Plan) -> str:
    """What work/ will hold once all is made, and the temporary files of one job."""
    kept, largest = 0.0, 0
    for batch in plan.batches.values():
        original, colour = batch.original, plan.experiment.colour
        pixels, wide = original.pixels * original.frames, 1 + (colour.depth > 8)
        kept += (
            pixels
            * (3 + {"rgb": 0, "bayer": 1, "dtdi": 2}[original.kind])
            * (1 + (original.peak > 255))
        )
        frames = len({recipe.key for recipe in batch.frames})
        kept += pixels * wide * frames * (1.5 if plan.experiment.format == "420" else 2)
        qps = (min(max(point.qp or 0, 0), 51) for point in batch.points if point.needs_encode)
        kept += pixels * sum(_BYTES_A_PIXEL * 2 ** (-qp / 8) for qp in qps)
        largest = max(
            largest, pixels * _SCRATCH_A_PIXEL * SCORED_TOGETHER * bool(original.sequence_info)
        )
    scratch = f" (and up to {_size(largest)} for each running job, in TMPDIR)" * bool(largest)
    return f"{_size(kept)} of disk{scratch}"


def _size(count: float) -> str:
    return f"{count / 1e9:.1f} GB" if count >= 1e9 else f"{math.ceil(count / 1e6)} MB"
