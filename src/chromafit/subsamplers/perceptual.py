"""The method for people's eyes, and for decoders that we do not choose."""

import numpy as np

from chromafit.common.arrays import Array, sample_type
from chromafit.pixels.source import Source
from chromafit.solvers.perceptual.descent import Step
from chromafit.solvers.perceptual.model import Weights, model_of
from chromafit.solvers.perceptual.tiles import Blocks, fit_tiles, support_of, tiles_of
from chromafit.upsamplers import UPSAMPLERS

# By effort. A step for a mix of three decoders costs about as much as two for one.
_STEPS_FOR_ONE, _STEPS_FOR_A_MIX = (1, 8, 20, 40), (1, 3, 10, 20)
_GAIN, _MOMENTUM = 1.4, 0.3
_FEWEST_HDR_STEPS = 8  # its curves are far steeper


def perceptual(source: Source) -> list[Array]:
    counts = _STEPS_FOR_A_MIX if UPSAMPLERS[source.upsampler].mix else _STEPS_FOR_ONE
    count = max(counts[source.effort], _FEWEST_HDR_STEPS if source.transfer in ("pq", "hlg") else 0)
    return fitted(source, Weights(), steps_of(count))


def steps_of(count: int) -> list[Step]:
    """The step schedule. The last step is small, to settle what the others overshot."""
    if count <= 2:
        return [Step(1.3, updates_hessian=True), Step(1.2, 0.15)][:count]
    if count == 3:  # so few stay near enough to the start for its Hessian to serve
        return [Step(1.3, updates_hessian=True, is_rough=True), Step(1.3, 0.2), Step(1.1, 0.2)]
    middle = (Step(_GAIN, _MOMENTUM, n % 2 == 0, is_rough=n == 1) for n in range(1, count - 1))
    return [Step(1.3, updates_hessian=True, is_rough=True), *middle, Step(1.0)]


def fitted(source: Source, weights: Weights, steps: list[Step]) -> list[Array]:
    """The fitted frame. In a clip, only the tiles whose pixels have changed are fitted again."""
    tiles, memory = tiles_of(*source.shape), source.memory
    pixels = source.given.planes if source.given else [source.rgb]
    settings = _settings_of(source), weights, steps
    if memory and memory.get("settings") == settings:
        planes = [plane.copy() for plane in memory["planes"]]

        def has_changed(tile: Blocks) -> bool:
            pairs = zip(pixels, memory["pixels"], strict=True)
            return any(
                (now[support_of(tile)] != then[support_of(tile)]).any() for now, then in pairs
            )

        tiles = list(filter(has_changed, tiles))
    else:
        shapes = source.shape, source.chroma_shape, source.chroma_shape
        planes = [np.empty(shape, sample_type(source.colour.peak)) for shape in shapes]
    fit_tiles(source, model_of(source, weights, quick=source.effort == 0), steps, tiles, planes)
    if memory is not None:  # copies, since the caller may reuse its arrays
        memory["pixels"], memory["planes"] = (list(map(np.copy, each)) for each in (pixels, planes))
        memory["settings"] = settings
    return planes


def _settings_of(source: Source) -> tuple[object, ...]:
    """All that a fit depends on, besides the pixels."""
    coding = source.given and (source.given.range, source.given.depth)
    frame = source.shape, source.colour, source.format, source.siting, source.legal
    return *frame, source.rgb_peak, coding, source.transfer, source.upsampler, source.effort
