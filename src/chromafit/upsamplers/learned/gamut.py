"""A check on the network: a pixel's luma limits how much colour it can have.

A black line beside a red area cannot be blue. So chroma that would leave the RGB cube goes to the
other pixels of its block, and the block's mean stays as the network gave it.
"""

import numpy as np

from chromafit.common.arrays import Array
from chromafit.pixels.colour import Colour

_MARGIN = 3  # of RGB, for rounding


def keep_in_gamut(luma: Array, chroma: Array, matrix: str) -> None:
    """Pull chroma into RGB's gamut, in place and by phase. A block wholly outside it stays."""
    to_rgb = Colour(matrix).inverse()[:, :3].tolist()
    grey = ((luma - 16) * to_rgb[0][0]).clip(0, 255)

    def overshoot(grey: Array, u: Array, v: Array) -> Array:
        """The chroma over the most that fits, and at least 1."""
        worst, down, up = np.ones_like(grey), -1 / (grey + _MARGIN), 1 / (255 + _MARGIN - grey)
        for _, by_u, by_v in to_rgb:
            colour = by_u * u + by_v * v
            np.maximum(worst, np.maximum(colour * down, colour * up), out=worst)
        return worst

    over = overshoot(grey, *chroma)
    is_stray = (over.max(axis=0) > 1) & (overshoot(grey.mean(axis=0), *chroma.mean(axis=1)) == 1)
    is_stray &= (luma.min(axis=0) > 15.5) & (luma.max(axis=0) < 235.5)  # else it counts on clipping
    kept, grey, own = 1 / over[:, is_stray], grey[:, is_stray], chroma[..., is_stray]
    room, cut = kept**8 * np.minimum(grey, 255 - grey) + 0.01, own * (1 - kept)
    chroma[..., is_stray] = own - cut + cut.sum(axis=1, keepdims=True) * (room / room.sum(axis=0))
