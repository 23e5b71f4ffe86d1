"""What the network is shown, and what its outputs stand for. Training runs the same code.

Everything is at chroma's resolution, with channels first. A full-size plane is four phases,
one for each pixel of a 2x2 block. Values are 8-bit limited-range codes, with chroma about 0.
Detail is divided by its local spread, so a faint edge and a strong one are the same task.
"""

from typing import Any, NamedTuple

import numpy as np

from chromafit.common.arrays import Array
from chromafit.pixels.colour import Colour
from chromafit.upsamplers.taps import axis_taps

INPUTS, OUTPUTS = 20, 18
RADIUS = 4  # samples that the features read on each side


class Terms(NamedTuple):
    """numpy arrays, or PyTorch's tensors."""

    bicubic: Any  # U and V, by phase
    detail: Any  # the luma that subsampling would lose, by phase
    edges: Any  # the finest luma that it would keep
    slopes: Any  # three estimates of the slope of U and V against luma
    luma_spread: Any
    chroma_spread: Any

    def chroma(self, outputs: Any) -> Any:
        """U and V by phase. Outputs of 0 give bicubic."""
        chroma = self.bicubic + self.chroma_spread * outputs[:8].reshape(self.bicubic.shape)
        for luma, own in (self.detail, outputs[8:13]), (self.edges, outputs[13:]):
            slope = own[:2] * (self.chroma_spread / self.luma_spread)
            slope = slope + (own[2:, None] * self.slopes).sum(0)
            chroma = chroma + slope[:, None] * luma
        return chroma


def to_phases(plane: Array) -> Array:
    return np.stack([plane[..., row::2, column::2] for row in (0, 1) for column in (0, 1)])


def analyse(luma: Array, chroma: Array) -> tuple[Array, Terms]:
    """The network's inputs, from float32 luma by phase and the U and V samples."""
    coarse = np.concatenate([luma.mean(axis=0, keepdims=True), chroma])
    enlarged, smooth = _enlarged(coarse), _blurred(coarse)
    detail, high = luma - enlarged[0], coarse - _blurred(smooth)

    plain = _blurred(_products(coarse)) - _products(smooth)
    fine = _blurred(_blurred(_products(high)))
    luma_spread = np.sqrt(fine[0] + _blurred(_blurred(np.square(detail).mean(axis=0))) + 0.5)
    chroma_spread = np.sqrt(fine[3] + 0.25)
    shading = chroma / np.maximum(coarse[0] - 8, 8)  # light and shade scale a colour as a whole
    slopes = np.stack([plain[1:3] / (plain[0] + 2), fine[1:3] / (fine[0] + 0.5), shading])
    explained = (slopes[0] * plain[1:3]).sum(axis=0) / (plain[3] + 0.25)

    # RGB tells where clipping pins a colour.
    to_rgb = Colour().inverse()[:, :3].astype(np.float32)
    rgb = [y * (coarse[0] - 16) + u * chroma[0] + v * chroma[1] for y, u, v in to_rgb]
    relative = slopes.reshape(6, *luma_spread.shape) * (luma_spread / chroma_spread)
    inputs = [
        *(detail / luma_spread),
        high[0] / luma_spread,
        *(high[1:] / chroma_spread),
        *(relative / (1 + np.abs(relative) / 3)),
        2 * explained - 1,
        np.sqrt(np.sqrt(luma_spread)) * 2 - 3,
        np.sqrt(np.sqrt(chroma_spread)) * 2 - 2.5,
        *(np.sqrt(np.maximum(colour, 0)) / 5 - 2 for colour in rgb),
        2 * np.sqrt(fine[0]) / luma_spread - 1,
    ]
    return np.stack(inputs), Terms(
        enlarged[1:], detail, high[0], slopes, luma_spread, chroma_spread
    )


def _products(planes: Array) -> Array:
    y, u, v = planes
    return np.stack([y * y, y * u, y * v, u * u + v * v])


def filtered(planes: Array, taps: list[float], axis: int) -> Array:
    size, radius = planes.shape[axis], len(taps) // 2
    margins = [(0, 0)] * planes.ndim
    margins[axis] = radius, radius
    padded = np.moveaxis(np.pad(planes, margins, "edge"), axis, 0)
    first, *others = (tap * padded[at : at + size] for at, tap in enumerate(taps) if tap)
    for other in others:
        first += other
    return np.moveaxis(first, 0, axis)


def _blurred(planes: Array) -> Array:
    taps = [0.25, 0.5, 0.25]
    return filtered(filtered(planes, taps, -2), taps, -1)


def _enlarged(planes: Array) -> Array:
    table = axis_taps("bicubic", 0.5).tolist()
    halves = [filtered(planes, taps, -2) for taps in table]
    return np.stack([filtered(half, taps, -1) for half in halves for taps in table], axis=1)
