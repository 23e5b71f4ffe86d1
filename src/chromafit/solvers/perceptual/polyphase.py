"""Between a picture's rows and a tile's polyphase planes, one for each parity of row and column.

A `Window` is the picture's row and column at the tile's corner, and a block's height and width.
"""

import numpy as np

from chromafit.common.arrays import Array
from chromafit.compiled.jit import lean_kernel
from chromafit.solvers.perceptual.buffers import HALO, PIXELS, PLANE, Tile

Window = tuple[int, int, int, int]


@lean_kernel
def deinterleave(work: Array, at: int, picture: Array, window: Window, tile: Tile) -> None:
    """Split each channel into its polyphase planes. Outside the picture, its edge is repeated."""
    (top, left, tall, wide), (height, width, channels) = window, picture.shape
    for y in range(tall * tile.rows):
        row = np.uintp(min(max(top + y, 0), height - 1))
        for parity in range(wide):
            to = at + (y % tall * wide + parity) * PLANE + y // tall * tile.stride
            for j in range(tile.stride):
                column = np.uintp(min(max(left + wide * j + parity, 0), width - 1))
                work[np.uintp(to + j)] = picture[row, column, 0]
                if channels == 3:
                    work[np.uintp(to + j + PIXELS)] = picture[row, column, 1]
                    work[np.uintp(to + j + 2 * PIXELS)] = picture[row, column, 2]


@lean_kernel
def interleave(work: Array, at: int, plane: Array, window: Window, bias: float, tile: Tile) -> None:
    """Write the tile back, without its halo.

    Integer planes take the value plus `bias`, truncated.
    """
    (top, left, tall, wide), added = window, np.float32(bias)
    start = left + wide * HALO
    count = min(wide * (tile.stride - 2 * HALO), plane.shape[1] - start)
    for y in range(tall * HALO, min(tall * (tile.rows - HALO), len(plane) - top)):
        for parity in range(wide):
            source = at + (y % tall * wide + parity) * PLANE + y // tall * tile.stride + HALO
            for j in range((count - parity + wide - 1) // wide):
                place = np.uintp(top + y), np.uintp(start + wide * j + parity)
                plane[place] = work[np.uintp(source + j)] + added
