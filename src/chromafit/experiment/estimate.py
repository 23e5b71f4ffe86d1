"""How many of a sweep's encodes are still to do, and roughly what they will cost."""

import json
import math
from contextlib import suppress
from pathlib import Path

from chromafit.codecs.cache import EncodeCache
from chromafit.common.paths import ENCODES, FRAMES_RECORD
from chromafit.experiment.blocks import Block
from chromafit.experiment.stages.settings import Original
from chromafit.io.y4m import frames_in

_JOB_STARTS = 1.0  # seconds, for a curve
_BYTES_A_PIXEL = 0.75  # of a photograph's bitstream at QP 0; they halve with every 8 QPs


def describe_cost(every: list[Block], to_measure: list[Block], prefix: str) -> str:
    left, seconds, is_sure = 0, 0.0, True
    for block in (block for block in to_measure if block.coding.qps):
        for original in block.originals:
            cached = _cached(block, original, prefix)
            is_sure &= len(cached) == len(block.qps)
            if qps := tuple(qp for qp in block.qps if not cached.get(qp)):
                todo = block.narrowed([original], qps)
                passes = 2 if block.variant.closed_loop else 1
                seconds += passes * todo.encode_seconds() + todo.score_seconds() + _JOB_STARTS
                left += len(qps)
    total = sum(len(block.originals) * len(block.coding.qps) for block in every)
    time = (
        f"{seconds / 3600:.1f} CPU-hours" if seconds > 5400 else f"{seconds / 60:.1f} CPU-minutes"
    )
    count = f"{left} of {total} encodes" if is_sure else f"up to {left} of {total} encodes"
    return f"{count} to do, roughly {time} in all, and {_disk(every)} of disk"


def _cached(block: Block, original: Original, prefix: str) -> dict[int | None, bool]:
    """Whether the cache has each QP's encode, where the method's frames are there and current."""
    found, setup = dict[int | None, bool](), block.setup
    if not setup or setup.missing or block.variant.closed_loop:
        return found
    cache = EncodeCache(ENCODES, setup.codec, setup.probe.digest)
    for fit in dict.fromkeys(map(block.fit, block.qps)):
        path = Path(prefix + FRAMES_RECORD.format(**block.place(original), fit=fit))
        with suppress(OSError, ValueError):
            record = json.loads(path.read_text())
            if record["job"] and record["job"] == block.frames_job(original, fit)["job"]:
                like = next(frames_in(path.with_suffix(".y4m")))
                for qp in (qp for qp in block.qps if block.fit(qp) == fit):
                    key = cache.key(like, record["sent"], qp or 0, original.sequence_info)
                    found[qp] = cache.path(key).exists()
    return found


def _disk(blocks: list[Block]) -> str:
    """What work/ will hold: sources, frames, and each bitstream in its stage and in the cache."""
    sizes: dict[object, float] = {}
    for block in blocks:
        streams = 2 * sum(
            _BYTES_A_PIXEL * 2 ** (-min(max(qp, 0), 51) / 8) for qp in block.coding.qps
        )
        sample_bytes = 2 if block.experiment.colour.depth > 8 else 1
        for own in block.originals:
            pixels, image = own.pixels * own.frames, (own.dataset, own.image, own.kind)
            planes = {"rgb": 6 if own.matrix else 3, "bayer": 4, "dtdi": 5}[own.kind]
            sizes[image] = pixels * planes * sample_bytes
            sizes[image, block.variant.name, block.coding.name] = pixels * streams
            sizes |= dict.fromkeys(
                block.narrowed([own], block.qps).frames(), 1.5 * pixels * sample_bytes
            )
    total = sum(sizes.values())
    return f"{total / 1e9:.1f} GB" if total >= 1e9 else f"{math.ceil(total / 1e6)} MB"
