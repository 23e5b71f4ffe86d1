"""A fixed number of Gauss-Newton steps with momentum, on one tile.

Nothing is summed over the tile, so a sample depends only on the pixels near it. The passes are
joined here in Python: as one kernel they would take twice as long to compile.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.solvers.perceptual import colours, strokes, updates
from chromafit.solvers.perceptual.buffers import PIXELS, Tile, parts, places, start
from chromafit.solvers.perceptual.filters import follow_edges, to_blocks, to_pixels
from chromafit.solvers.perceptual.model import Model
from chromafit.upsamplers.taps import MAX_RADIUS


def _taps(*weights: float) -> Array:
    return frozen(
        np.tile(np.pad(np.array(weights, np.float32), MAX_RADIUS - len(weights) // 2), (2, 2, 1))
    )


_SURROUNDING, _REPEATING = _taps(1 / 16, 1 / 8, 1 / 8, 1 / 8, 1 / 16), _taps(1)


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
        self._onto_samples("recon_chroma", "chroma", model.starting)
        self._repeat_edges("chroma")
        strokes.measure_saturation(work, model.constants, tile)
        self._shrink("saturation", "block_saturation", _SURROUNDING)
        to_pixels(work, places("block_saturation", "surroundings"), _REPEATING, 1, 0, tile)
        strokes.emphasise_strokes(work, tile)
        colours.compare_pixels(work, model.constants, True, tile)
        self._shrink("target_cones", "half_target", model.shrinking)

    def fit(self, steps: Sequence[Step]) -> None:
        """Chroma ends rounded, and luma makes up for that."""
        work, model, tile = self
        for step in steps:
            self._find_gradients(step, on_chroma=True)
            if step.updates_hessian:
                colours.couple_luma(work, model.constants, tile)
                self._onto_samples("pixel_hessian", "hessian", model.mixed_size)
                self._fold_edges("hessian")
            updates.eliminate_luma(work, tile)
            self._onto_samples("recon_gradient", "chroma_gradient", model.mixed, kept=1)
            self._fold_edges("chroma_gradient")
            self._move(step.gain, step.momentum)
        self._move(0.0, 0.0)

    def fit_luma(self, steps: Sequence[Step]) -> None:
        work, model, tile = self
        for step in steps:
            self._find_gradients(step, on_chroma=False)
            if step.updates_hessian:
                colours.couple_luma(work, model.constants, tile)
            work[start("recon_step") :][: 2 * PIXELS] = 0  # chroma has not moved
            updates.move_luma(work, model.constants, step.gain, step.momentum, tile)

    def _find_gradients(self, step: Step, *, on_chroma: bool) -> None:
        work, model, tile = self
        decoders = [(model.mixed, 1.0)] if step.is_rough else model.decoders
        for index, (taps, share) in enumerate(decoders):
            kept = min(index, 1)
            to_pixels(work, places("chroma", "recon_chroma"), taps, tile.sample_rows, 0, tile)
            colours.compare_pixels(work, model.constants, False, tile)
            self._shrink("cone_excess", "half_excess", model.shrinking)
            colours.compare_halves(work, model.constants, tile)
            to_pixels(work, places("half_gradient", "cone_gradient"), model.shrinking, 1, 1, tile)
            colours.backpropagate(work, model.constants, share, kept, tile)
            if on_chroma:
                self._onto_samples("recon_gradient", "chroma_gradient", taps, kept)

    def _move(self, gain: float, momentum: float) -> None:
        work, model, tile = self
        updates.move_chroma(work, model.constants, gain, momentum, tile)
        self._repeat_edges("chroma")
        self._repeat_edges("chroma_step")
        to_pixels(work, places("chroma_step", "recon_step"), model.mixed, tile.sample_rows, 0, tile)
        updates.move_luma(work, model.constants, gain, momentum, tile)

    def _onto_samples(self, source: str, into: str, taps: Array, kept: int = 0) -> None:
        to_blocks(self.work, places(source, into), taps, self.tile.sample_rows, kept, self.tile)

    def _shrink(self, source: str, into: str, taps: Array) -> None:
        to_blocks(self.work, places(source, into), taps, 1, 0, self.tile)

    def _repeat_edges(self, quantity: str) -> None:
        follow_edges(self.work, start(quantity), parts(quantity), False, self.tile)

    def _fold_edges(self, quantity: str) -> None:
        follow_edges(self.work, start(quantity), parts(quantity), True, self.tile)
