"""Cutting a plan into jobs that are long enough to pay for starting Python.

The cuts depend on the plan alone, since a cluster's jobs plan again and must find the same ones.
They never decide what is computed: the caches do that.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import groupby
from typing import TypeVar

from chromafit.common.digests import digest_values
from chromafit.experiment.jobs.recipes import Batch, Point
from chromafit.experiment.planning.plan import Plan
from chromafit.metrics import METRICS

Item = TypeVar("Item")

_SHORTEST, _LONGEST, _ENOUGH_JOBS = 8, 120, 200  # seconds, seconds, jobs of one stage
_PROGRAM_START, _TAKING = 0.025, 0.002


@dataclass(frozen=True)
class Chunk:
    """Images of one kind that are prepared, subsampled and measured in the same jobs."""

    batches: list[Batch]
    encodes: dict[str, list[Batch]]  # their encode jobs, by name

    @property
    def megapixels(self) -> float:
        """Of its largest image."""
        return max(batch.original.pixels for batch in self.batches) / 1e6

    @property
    def has_sequences(self) -> bool:
        return any(batch.original.sequence_info for batch in self.batches)


def step_seconds(plan: Plan, stage: str, batch: Batch) -> list[float]:
    """Rough CPU time for each step that the stage's script takes on the batch."""
    pixels = batch.original.pixels * batch.original.frames
    megapixels = pixels / 1e6

    def encoding(point: Point) -> float:
        codec = plan.codecs[point.codec][0]
        is_inter = batch.original.sequence_info and codec.structure != "all-intra"
        once = _PROGRAM_START + codec.cost(pixels, point.qp or 0) * (
            codec.inter_cost if is_inter else 1
        )
        return once * (2 if point.loop else 1)

    if stage == "prepare":
        return [0.002 + megapixels * (0.05 if batch.original.kind == "rgb" else 0.2)]
    if stage == "subsample":
        return [0.005 + 0.15 * megapixels] * len(batch.frames)
    if stage in ("encode", "write_file"):
        return [encoding(point) for point in batch.points if point.needs_encode]
    if stage == "keep_files":
        return [_PROGRAM_START + 0.4 * megapixels * len(point.upsamplers) for point in batch.points]
    scoring = 0.002 + megapixels * sum(METRICS[name].seconds for name in batch.code["metrics"])
    decoding = _PROGRAM_START + 0.12 * megapixels
    return [
        _TAKING if p.is_reused else scoring * len(p.upsamplers) + decoding * p.needs_encode
        for p in batch.points
    ]


def chunks_of(plan: Plan) -> dict[str, Chunk]:
    def seconds(batch: Batch, *stages: str) -> float:
        return sum(sum(step_seconds(plan, stage, batch)) for stage in stages)

    own = {key: seconds(b, "prepare", "subsample", "measure") for key, b in plan.batches.items()}
    encoding = _job_length(sum(seconds(batch, "encode") for batch in plan.batches.values()))
    chunks = {}
    length, by_kind = _job_length(sum(own.values())), groupby(own, lambda key: key[-1])
    for keys in [c for _, kind in by_kind for c in _packed(list(kind), own.__getitem__, length)]:
        batches = [plan.batches[key] for key in keys]
        parts = [batch.part(*pair) for batch in batches for pair in _coded_pairs(batch)]
        parts = [
            each
            for part in parts
            for each in (_by_point(part) if seconds(part, "encode") > _LONGEST else [part])
        ]
        groups = _packed(parts, lambda part: seconds(part, "encode"), encoding)
        name = f"{'.'.join(keys[0])}-{digest_values(keys)[:8]}"
        chunks[name] = Chunk(batches, {_content_name(group): group for group in groups})
    return chunks


def _coded_pairs(batch: Batch) -> list[tuple[str, str]]:
    return list(dict.fromkeys((p.variant, p.codec) for p in batch.points if p.needs_encode))


def _by_point(part: Batch) -> list[Batch]:
    """So that a long encode is a job of its own."""
    return [replace(part, points=[point], frames=[part.frame(point)]) for point in part.points]


def _content_name(parts: list[Batch]) -> str:
    points = [
        (p.frame, p.codec, p.qp, p.loop, p.full_chroma) for part in parts for p in part.points
    ]
    return digest_values(points, [vars(codec) for part in parts for codec in part.codecs])[:12]


def _job_length(total: float) -> float:
    return min(max(total / _ENOUGH_JOBS, _SHORTEST), _LONGEST)


def _packed(items: list[Item], cost: Callable[[Item], float], length: float) -> list[list[Item]]:
    """Group consecutive items to a cost of about `length` each. A costlier item stands alone."""
    costs = list(map(cost, items))
    share = sum(costs) / max(1, round(sum(costs) / length))
    groups: list[list[Item]] = []
    filled = 0.0
    for item, its_cost in zip(items, costs, strict=True):
        if not groups or filled + its_cost / 2 > share:
            groups.append([])
            filled = 0
        groups[-1].append(item)
        filled += its_cost
    return groups
