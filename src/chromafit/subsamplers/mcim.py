"""MCIM's subsampler (Wang et al., IEEE TCSVT 2016): least squares for bicubic, tile by tile."""

import numpy as np

from chromafit.common.arrays import Array, mirror_to_tiles
from chromafit.pixels.source import Source
from chromafit.upsamplers import MAX_RADIUS
from chromafit.upsamplers.taps import axis_taps

_TILE = 16  # pixels a side


def mcim(source: Source) -> Array:
    rows, columns = source.chroma_shape
    return np.array([_fit(plane)[:rows, :columns] for plane in source.chroma])


def _fit(plane: Array) -> Array:
    """Samples outside a tile stay at their top-left pixels, so each tile solves for a change."""
    full, side = mirror_to_tiles(plane, _TILE), _TILE // 2
    samples, radius = full[::2, ::2], side + 2 * MAX_RADIUS
    upsample = np.zeros((_TILE, radius))  # from a tile's samples and those around it
    for pixel, row in enumerate(upsample):
        row[pixel // 2 :][: 2 * MAX_RADIUS + 1] = axis_taps("bicubic", 0)[pixel % 2]
    solve = np.linalg.pinv(upsample[:, MAX_RADIUS:-MAX_RADIUS])
    padded = np.pad(
        plane, [(2 * MAX_RADIUS, 2 * MAX_RADIUS + -n % _TILE) for n in plane.shape], "reflect"
    )
    padded = padded[::2, ::2]
    around = np.lib.stride_tricks.sliding_window_view(padded, (radius, radius))[::side, ::side]
    tiles = full.reshape(len(full) // _TILE, _TILE, -1, _TILE).swapaxes(1, 2)
    change = solve @ (tiles - upsample @ around @ upsample.T) @ solve.T
    return samples + change.swapaxes(1, 2).reshape(samples.shape)
