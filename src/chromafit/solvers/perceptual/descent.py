"""A fixed number of Gauss-Newton steps with momentum, on one tile.

Nothing is summed over the tile, so a sample depends only on the pixels near it. The passes are
joined here in Python: as one kernel they would take twice as long to compile.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from chromafit.arrays import Array, frozen
from chromafit.solvers.perceptual import colours, moves, strokes
from chromafit.solvers.perceptual import memory as m
from chromafit.solvers.perceptual.filters import follow_edges, to_blocks, to_pixels
from chromafit.solvers.perceptual.model import Model
from chromafit.upsamplers.taps import REACH


def _taps(*weights: float) -> Array:
    return frozen(
        np.tile(np.pad(np.array(weights, np.float32), REACH - len(weights) // 2), (2, 2, 1))
    )


_SURROUNDING, _REPEATING = _taps(1 / 16, 1 / 8, 1 / 8, 1 / 8, 1 / 16), _taps(1)


class Step(NamedTuple):
    gain: float
    momentum: float = 0.0
    stiffens: bool = False  # the stiffness is worked out anew for it; the first step's must be
    is_rough: bool = False  # it takes a mix of decoders for their mean


class Descent(NamedTuple):
    work: Array
    model: Model
    tile: m.Tile

    def set_target(self) -> None:
        """From LUMA and SHOWN. Luma starts at its own value, and chroma at a filter of SHOWN."""
        work, model, tile = self
        to_blocks(work, (m.CHROMA, m.SHOWN, 2), model.starting, tile.sample_rows, 0, tile)
        follow_edges(work, m.CHROMA, 2, False, tile)
        strokes.measure_saturation(work, model.constants, tile)
        to_blocks(work, (m.HALF, m.SATURATION, 1), _SURROUNDING, 1, 0, tile)
        to_pixels(work, (m.SURROUNDINGS, m.HALF, 1), _REPEATING, 1, 0, tile)
        strokes.emphasise_strokes(work, tile)
        colours.compare_pixels(work, model.constants, True, tile)
        to_blocks(work, (m.HALF_TARGET, m.EXCESS, 3), model.shrinking, 1, 0, tile)

    def fit(self, steps: Sequence[Step]) -> None:
        """Chroma ends rounded, and luma makes up for that."""
        work, model, tile = self
        for step in steps:
            self._find_pulls(step, on_chroma=True)
            if step.stiffens:
                colours.couple_luma(work, model.constants, tile)
                places = m.STIFFNESS, m.PULL, 3
                to_blocks(work, places, model.mixed_size, tile.sample_rows, 0, tile)
                follow_edges(work, m.STIFFNESS, 3, True, tile)
            moves.relieve(work, tile)
            to_blocks(work, (m.CHROMA_PULL, m.SHOWN, 2), model.mixed, tile.sample_rows, 1, tile)
            follow_edges(work, m.CHROMA_PULL, 2, True, tile)
            self._move(step.gain, step.momentum)
        self._move(0.0, 0.0)

    def fit_luma(self, steps: Sequence[Step]) -> None:
        work, model, tile = self
        for step in steps:
            self._find_pulls(step, on_chroma=False)
            if step.stiffens:
                colours.couple_luma(work, model.constants, tile)
            work[m.SHOWN :][: 2 * m.PIXELS] = 0  # chroma has not moved
            moves.move_luma(work, model.constants, step.gain, step.momentum, tile)

    def _find_pulls(self, step: Step, *, on_chroma: bool) -> None:
        work, model, tile = self
        rows, constants = tile.sample_rows, model.constants
        decoders = [(model.mixed, 1.0)] if step.is_rough else model.decoders
        for index, (taps, share) in enumerate(decoders):
            kept = min(index, 1)
            to_pixels(work, (m.SHOWN, m.CHROMA, 2), taps, rows, 0, tile)
            colours.compare_pixels(work, constants, False, tile)
            to_blocks(work, (m.HALF, m.EXCESS, 3), model.shrinking, 1, 0, tile)
            colours.compare_halves(work, constants, tile)
            to_pixels(work, (m.PULL, m.HALF, 3), model.shrinking, 1, 1, tile)
            colours.pull_samples(work, constants, share, kept, tile)
            if on_chroma:
                to_blocks(work, (m.CHROMA_PULL, m.SHOWN, 2), taps, rows, kept, tile)

    def _move(self, gain: float, momentum: float) -> None:
        work, model, tile = self
        moves.move_chroma(work, model.constants, gain, momentum, tile)
        follow_edges(work, m.CHROMA, 4, False, tile)  # with its step, which lies after it
        to_pixels(work, (m.SHOWN, m.CHROMA_STEP, 2), model.mixed, tile.sample_rows, 0, tile)
        moves.move_luma(work, model.constants, gain, momentum, tile)
