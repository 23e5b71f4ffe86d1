"""The paper's quadratic block distortion, and its closed-form minimum, for any kind."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.pixels.colour import Colour
from chromafit.pixels.kinds import Kind
from chromafit.upsamplers import MAX_RADIUS
from chromafit.upsamplers.taps import plane_taps

# The eight neighbours of a (U, V) pair, in the paper's order. The first wins a tie.
STEPS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1))


@dataclass(frozen=True, eq=False)
class BlockModel:
    """D = the sum over a block's pixels of e' M e, with e the pixel's error in (U, V).

    A first axis of length 2 is the parity of the block's row, which matters for 4:2:2 only.
    """

    metrics: Array  # M: parity, pixel row, pixel column, 2, 2
    own_weight: float  # of the block's own sample in each of its pixels
    neighbour_weights: Array  # pixel row, pixel column, 3, 3

    @property
    def hessian(self) -> Array:
        return 2 * self.own_weight**2 * self.metrics.sum(axis=(1, 2))

    @cached_property
    def gains(self) -> Array:
        """Each pixel's part in the minimum, as `block_sums` takes it."""
        inverse = np.linalg.inv(self.hessian)
        return frozen(2 * self.own_weight * np.einsum("pab,pyxbc->payxc", inverse, self.metrics))

    @cached_property
    def stencil(self) -> Array:
        """What the neighbouring samples take away from the minimum."""
        return frozen(np.einsum("payxc,yxij->pacij", self.gains, self.neighbour_weights))


@cache
def block_model(
    kind: Kind, colour: Colour, format: str = "420", upsampler: str = "bilinear"
) -> BlockModel:
    chroma_to_rgb = colour.inverse()[:, 1:3]
    by_pixel = np.einsum("yxc,ca,cb->yxab", kind.mask, chroma_to_rgb, chroma_to_rgb)
    down, along = plane_taps(upsampler, (0.5, 0.5), format)
    near = slice(MAX_RADIUS - 1, MAX_RADIUS + 2)
    metrics, weights = np.zeros((2, 2, 2, 2, 2)), np.zeros((2, 2, 3, 3))
    metrics[:, : len(down)] = by_pixel if format == "420" else by_pixel[:, None]
    weights[: len(down)] = np.einsum("yi,xj->yxij", down[:, near], along[:, near])
    own_weight = float(weights[0, 0, 1, 1])
    weights[:, :, 1, 1] = 0
    return BlockModel(metrics, own_weight, weights)
