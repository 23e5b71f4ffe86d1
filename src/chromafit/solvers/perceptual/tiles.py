"""Fitting a picture tile by tile.

The tiles depend on the picture's size alone, and each on its own pixels alone. So the number of
threads changes no sample, and in a video a tile that has not changed need not be fitted again.
"""

import threading
from collections.abc import Sequence
from itertools import pairwise, product

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.simd_float import LANES
from chromafit.compiled.threads import parallel_map
from chromafit.pixels.frame import Frame
from chromafit.pixels.source import Source
from chromafit.solvers.perceptual import buffers as m
from chromafit.solvers.perceptual.colours import to_yuv
from chromafit.solvers.perceptual.descent import Descent, Step
from chromafit.solvers.perceptual.flat import Conversions, conversions_of
from chromafit.solvers.perceptual.model import Model
from chromafit.solvers.perceptual.polyphase import Window, deinterleave, interleave
from chromafit.solvers.perceptual.strokes import measure_roughness, round_flats
from chromafit.solvers.perceptual.updates import ROUNDING

Blocks = tuple[int, int, int, int]  # top, bottom, left and right, in 2x2 blocks

_threads = threading.local()


def tiles_of(height: int, width: int) -> list[Blocks]:
    def cuts(pixels: int) -> list[tuple[int, int]]:
        blocks = -(-pixels // 2)
        count = -(-blocks // m.CORE)
        return list(pairwise(blocks * n // count for n in range(count + 1)))

    return [(*down, *along) for down, along in product(cuts(height), cuts(width))]


def _pictures(planes: Sequence[Array]) -> list[Array]:
    """The pictures as read-only HxWxC arrays, the one type that `deinterleave` takes."""
    return [frozen(np.atleast_3d(plane)) for plane in planes]


def _inputs_of(source: Source, model: Model) -> tuple[list[Array], Conversions | None]:
    """The pixels, and what snaps their flat colours."""
    pixels = _pictures(source.given.planes if source.given else [source.rgb])
    return pixels, conversions_of(source) if model.snaps_flats else None


def support_of(tile: Blocks) -> tuple[slice, slice]:
    """All the pixels that can change the tile's samples."""
    top, bottom, left, right = tile
    rows = slice(2 * max(top - m.HALO, 0), 2 * (bottom + m.HALO))
    return rows, slice(2 * max(left - m.HALO, 0), 2 * (right + m.HALO))


def fit_tiles(
    source: Source,
    model: Model,
    steps: Sequence[Step],
    tiles: Sequence[Blocks],
    planes: Sequence[Array],
) -> None:
    """Fill the tiles' part of `planes`."""
    inputs = _inputs_of(source, model)

    def fit(blocks: Blocks) -> None:
        state = _TileState(source, *inputs, model, blocks)
        state.descent.fit(steps)
        state.store(planes[0], m.start("luma"), 2, 2)
        for part, plane in enumerate(planes[1:]):
            state.store(plane, m.start("chroma", part), state.tile.sample_rows, 1)

    parallel_map(fit, tiles, source.threads)


def fit_luma(source: Source, model: Model, steps: Sequence[Step], frame: Frame) -> Array:
    """The unrounded luma that suits the frame's chroma, by steps from the frame's own."""
    luma = np.empty(source.shape, np.float32)
    inputs, (y, *chroma) = _inputs_of(source, model), _pictures(frame.planes)

    def fit(blocks: Blocks) -> None:
        state = _TileState(source, *inputs, model, blocks)
        state.load(y, m.start("luma"), 2, 2)
        for part, plane in enumerate(chroma):
            state.load(plane, m.start("chroma", part), state.tile.sample_rows, 1)
        state.descent.fit_luma(steps)
        state.store(luma, m.start("luma"), 2, 2)

    parallel_map(fit, tiles_of(*source.shape), source.threads)
    return luma


def _workspace() -> Array:
    if not hasattr(_threads, "work"):
        size = m.QUANTITIES.itemsize // 4
        spare = np.zeros(size + 16, np.float32)
        # A vector that straddles two cache lines loads at half speed.
        _threads.work = spare[-spare.ctypes.data % 64 // 4 :][:size]
    return _threads.work


class _TileState:
    """This thread's buffers, loaded with one tile."""

    def __init__(
        self,
        source: Source,
        pixels: list[Array],
        flats: Conversions | None,
        model: Model,
        blocks: Blocks,
    ) -> None:
        self.work = _workspace()
        self.corner = top, left = blocks[0] - m.HALO, blocks[2] - m.HALO
        rows, stride = blocks[1] + m.HALO - top, blocks[3] + m.HALO - left
        height, width = source.shape
        # A flat loop wraps around, so the tile's outermost samples repeat their neighbours too.
        down = max(-top, 1), min((height + 1) // 2 - top, rows - 1)
        along = max(-left, 1), min((width + 1) // 2 - left, stride - 1)
        length = -(-rows * stride // LANES) * LANES
        self.tile = m.Tile(rows, stride, length, 3 - source.block_rows, *down, *along)
        self.work.reshape(-1, m.PLANE)[:, rows * stride :][:, : m.SLACK] = 0
        for index, picture in enumerate(pixels):
            self.load(picture, m.start("given", index), 2, 2)
        counted = _counted(top, rows, height, model.rim), _counted(left, stride, width, model.rim)
        np.multiply(counted[0][:, None, :, None], counted[1][:, None], self._pixels("weight"))
        to_yuv(self.work, model.constants, self.tile)
        if not source.given:
            measure_roughness(self.work, self.tile)
            if flats:
                self._snap_flat_blocks(flats)
            else:
                round_flats(self.work, frozen(source.forward), source.colour.peak, self.tile)
        self.descent = Descent(self.work, model, self.tile)
        self.descent.set_target()

    def _snap_flat_blocks(self, flats: Conversions) -> None:
        count, by_plane = self.tile.rows * self.tile.stride, self.work.reshape(-1, m.PLANE)
        (flat,) = (self.work[m.start("roughness") :][:count] == 0).nonzero()
        if len(flat):
            best = flats.best_samples(by_plane[m.start("given") // m.PLANE :][:12:4, flat].T)
            starts = m.start("luma"), m.start("recon_chroma"), m.start("recon_chroma", 1)
            for at, values in zip(starts, best.T, strict=True):
                by_plane[at // m.PLANE :][:4, flat] = values

    def _pixels(self, quantity: str) -> Array:
        """A view, by row parity, column parity, row and column."""
        rows, stride = self.tile[:2]
        planes = self.work[m.start(quantity) :][: m.PIXELS].reshape(2, 2, m.PLANE)
        return planes[..., : rows * stride].reshape(2, 2, rows, stride)

    def _window(self, tall: int, wide: int) -> Window:
        return tall * self.corner[0], wide * self.corner[1], tall, wide

    def load(self, picture: Array, at: int, tall: int, wide: int) -> None:
        deinterleave(self.work, at, picture, self._window(tall, wide), self.tile)

    def store(self, plane: Array, at: int, tall: int, wide: int) -> None:
        bias = 0.0 if plane.dtype.kind == "f" else ROUNDING
        interleave(self.work, at, plane, self._window(tall, wide), bias, self.tile)


def _counted(first: int, blocks: int, pixels: int, rim: int) -> Array:
    """A mask, by parity and block, of the pixels inside both the image and the tile's rim."""
    weights = np.zeros(2 * blocks, np.float32)
    weights[2 * max(rim, -first) : min(2 * (blocks - rim), pixels - 2 * first)] = 1
    return weights.reshape(blocks, 2).T.copy()
