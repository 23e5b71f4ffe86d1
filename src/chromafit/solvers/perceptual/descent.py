"""A fixed number of Gauss-Newton steps with momentum, on one tile.

Nothing is summed over the tile, so a sample depends only on the pixels near it. The passes are
joined in kernels: they are so short that threads would spend more time in passing the GIL around.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.jit import lean_kernel
from chromafit.solvers.perceptual import colours, strokes, updates
from chromafit.solvers.perceptual.buffers import PIXELS, Tile, parts, places, start
from chromafit.solvers.perceptual.filters import follow_edges, to_blocks, to_pixels
from chromafit.solvers.perceptual.model import Model
from chromafit.upsamplers import MAX_RADIUS


def _taps(*weights: float) -> Array:
    return frozen(
        np.tile(np.pad(np.array(weights, np.float32), MAX_RADIUS - len(weights) // 2), (2, 2, 1))
    )


_SURROUNDING, _REPEATING = _taps(1 / 16, 1 / 8, 1 / 8, 1 / 8, 1 / 16), _taps(1)

_CHROMA, _CHROMA_STEP = start("chroma"), start("chroma_step")
_GRADIENT, _HESSIAN, _RECON_STEP = start("chroma_gradient"), start("hessian"), start("recon_step")
_UPSAMPLE, _UPSAMPLE_STEP = places("chroma", "recon_chroma"), places("chroma_step", "recon_step")
_SHRINK_EXCESS = places("cone_excess", "half_excess")
_SPREAD_GRADIENT = places("half_gradient", "cone_gradient")
_COLLECT_GRADIENT = places("recon_gradient", "chroma_gradient")
_COLLECT_HESSIAN = places("pixel_hessian", "hessian")


class Step(NamedTuple):
    gain: float
    momentum: float = 0.0
    updates_hessian: bool = False  # the first step must
    is_rough: bool = False  # it replaces a mix of upsamplers by their mean filter


class Descent(NamedTuple):
    work: Array
    model: Model
    tile: Tile

    def set_target(self) -> None:
        """Take the target from `luma` and `recon_chroma`.

        Chroma starts as a filtered copy of that.
        """
        work, model, tile = self
        to_blocks(work, places("recon_chroma", "chroma"), model.starting, tile.sample_rows, 0, tile)
        follow_edges(work, _CHROMA, parts("chroma"), False, tile)
        strokes.measure_saturation(work, model.constants, tile)
        to_blocks(work, places("surroundings", "block_saturation"), _SURROUNDING, 1, 0, tile)
        to_pixels(work, places("block_saturation", "surroundings"), _REPEATING, 1, 0, tile)
        strokes.emphasise_strokes(work, tile)
        colours.compare_pixels(work, model.constants, True, tile)
        to_blocks(work, places("target_cones", "half_target"), model.shrinking, 1, 0, tile)

    def fit(self, steps: Sequence[Step]) -> None:
        """Chroma ends rounded, and luma makes up for that."""
        self._descend((*steps, Step(0.0)), moves_chroma=True)

    def fit_luma(self, steps: Sequence[Step]) -> None:
        self._descend(tuple(steps), moves_chroma=False)

    def _descend(self, steps: tuple[Step, ...], *, moves_chroma: bool) -> None:
        work, model, tile = self
        filters = model.mixed, model.mixed_size, model.shrinking
        _descend(work, model.constants, *filters, *model.stacked, _table(steps), moves_chroma, tile)


@cache
def _table(steps: tuple[Step, ...]) -> Array:
    return frozen(np.array(steps, float).reshape(-1, len(Step._fields)))


@lean_kernel
def _descend(
    work: Array,
    constants: Array,
    mixed: Array,
    mixed_size: Array,
    shrinking: Array,
    decoders: Array,
    shares: Array,
    steps: Array,
    moves_chroma: bool,
    tile: Tile,
) -> None:
    """Each row of `steps` is a `Step`. One with no gain only rounds."""
    rows = tile.sample_rows
    for step in steps:
        gain, momentum, updates_hessian, is_rough = step[0], step[1], step[2], step[3]
        for index in range(0 if not gain else 1 if is_rough else len(shares)):
            taps, share = (mixed, 1.0) if is_rough else (decoders[index], shares[index])
            kept = min(index, 1)
            to_pixels(work, _UPSAMPLE, taps, rows, 0, tile)
            colours.compare_pixels(work, constants, False, tile)
            to_blocks(work, _SHRINK_EXCESS, shrinking, 1, 0, tile)
            colours.compare_halves(work, constants, tile)
            to_pixels(work, _SPREAD_GRADIENT, shrinking, 1, 1, tile)
            colours.backpropagate(work, constants, share, kept, tile)
            if moves_chroma:
                to_blocks(work, _COLLECT_GRADIENT, taps, rows, kept, tile)
        if updates_hessian:
            colours.couple_luma(work, constants, tile)
        if not moves_chroma:
            for i in range(_RECON_STEP, _RECON_STEP + 2 * PIXELS):
                work[np.uintp(i)] = 0  # it shares its room with the gradient
        else:
            if updates_hessian:
                to_blocks(work, _COLLECT_HESSIAN, mixed_size, rows, 0, tile)
                follow_edges(work, _HESSIAN, 3, True, tile)
            if gain:
                updates.eliminate_luma(work, tile)
                to_blocks(work, _COLLECT_GRADIENT, mixed, rows, 1, tile)
                follow_edges(work, _GRADIENT, 2, True, tile)
            updates.move_chroma(work, constants, gain, momentum, tile)
            follow_edges(work, _CHROMA, 2, False, tile)
            follow_edges(work, _CHROMA_STEP, 2, False, tile)
            to_pixels(work, _UPSAMPLE_STEP, mixed, rows, 0, tile)
        updates.move_luma(work, constants, gain, momentum, tile)
