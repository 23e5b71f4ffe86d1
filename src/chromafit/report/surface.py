"""The distortion of one real block, and the integer descent on it.

The block is from scikit-image's public-domain astronaut, so drawing needs no data set. The
arithmetic is plain numpy, so it needs no compilation either.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np
from matplotlib.figure import Figure
from scipy.ndimage import correlate

from chromafit.common.arrays import Array, quantise
from chromafit.datasets.catalogue import list_images, load_pixels
from chromafit.pixels.colour import Colour
from chromafit.pixels.kinds import Kind
from chromafit.report.line_styles import line_styles_of
from chromafit.solvers.quadratic import STEPS, block_model

_CANDIDATES = 60  # the most colourful blocks, among which the longest descent is sought


@dataclass(frozen=True)
class Block:
    top: int
    left: int
    rgb: Array  # 2x2x3
    around: Array  # 2x2x2: what the neighbouring samples add to each pixel's U and V

    def _chroma(self, u: Array, v: Array) -> Array:
        own = np.stack(np.broadcast_arrays(u, v), axis=-1)[..., None, None, :]
        return block_model(Kind(), Colour()).own_weight * own + self.around

    def quadratic(self, u: Array, v: Array) -> Array:
        errors = (self._chroma(u, v) - Colour().to_yuv(self.rgb)[..., 1:]) @ Colour().inverse()[
            :, 1:3
        ].T
        return (errors**2).sum(axis=(-3, -2, -1))

    def true_error(self, u: Array, v: Array) -> Array:
        chroma = self._chroma(u, v)
        luma = np.broadcast_to(
            quantise(Colour().to_yuv(self.rgb)[..., :1]), (*chroma.shape[:-1], 1)
        )
        shown = quantise(Colour().to_rgb(np.concatenate([luma, chroma], axis=-1)))
        return ((shown - self.rgb.astype(int)) ** 2).sum(axis=(-3, -2, -1))

    def minimum(self) -> Array:
        wanted = Colour().to_yuv(self.rgb)[..., 1:] - self.around
        return np.einsum("ayxc,yxc->a", block_model(Kind(), Colour()).gains[0], wanted)

    def path(self) -> Array:
        path = [quantise(self.minimum()).astype(int)]
        while True:
            candidates = np.clip(path[-1] + np.array([(0, 0), *STEPS]), 0, 255)
            best = int(np.argmin(self.true_error(*candidates.T)))
            if best == 0:
                return np.array(path)
            path.append(candidates[best])


@cache
def steepest_block() -> Block:
    """Of the most colourful blocks, the one with the longest descent."""
    rgb = load_pixels(list_images("photos", {})[0])
    chroma = Colour().to_yuv(rgb)[..., 1:]
    blocks = chroma.reshape(len(rgb) // 2, 2, -1, 2, 2)
    averages = quantise(blocks.mean(axis=(1, 3))).astype(float)
    weights = block_model(Kind(), Colour()).neighbour_weights.reshape(4, 3, 3, 1)
    around = np.stack([correlate(averages, w, mode="nearest") for w in weights], axis=2)
    spread = blocks.var(axis=(1, 3)).sum(axis=2)
    order = np.argsort(-spread, axis=None, kind="stable")[:_CANDIDATES]
    candidates = (
        Block(
            2 * i, 2 * j, rgb[2 * i : 2 * i + 2, 2 * j : 2 * j + 2], around[i, j].reshape(2, 2, 2)
        )
        for i, j in zip(*np.unravel_index(order, spread.shape), strict=True)
    )
    return max(candidates, key=lambda block: len(block.path()))


def _title(block: Block) -> str:
    return f"The block at row {block.top}, column {block.left} of scikit-image's astronaut"


def surface_figure(block: Block) -> Figure:
    figure = Figure(figsize=(7, 3.4))
    u, v = np.meshgrid(*[np.arange(0, 256, 5)] * 2)
    panels = ("Quadratic model", block.quadratic), ("After rounding and clipping", block.true_error)
    for place, (title, distortion) in enumerate(panels, 1):
        axes = figure.add_subplot(1, 2, place, projection="3d")
        axes.plot_surface(u, v, distortion(u, v) / 1000, cmap="viridis", rcount=26, ccount=26)
        axes.set(title=title, xlabel="U (code value)", ylabel="V (code value)")
        axes.set_zlabel("Squared error (thousands)")
    figure.suptitle(_title(block), fontsize=9)
    figure.subplots_adjust(left=0, right=0.93, bottom=0.08, top=0.87, wspace=0.1)
    return figure


def descent_figure(block: Block) -> Figure:
    figure, path = Figure(figsize=(4.4, 3.8), layout="constrained"), block.path()
    axes, radius = figure.subplots(), np.ptp(path, axis=0).max() // 2 + 4
    u, v = np.meshgrid(*(np.arange(c - radius, c + radius + 1) for c in np.rint(path.mean(axis=0))))
    errors = axes.pcolormesh(u, v, block.true_error(u, v), cmap="Greys_r", alpha=0.8)
    figure.colorbar(errors, label="True squared error (code values squared)")
    colour = line_styles_of(["igd"])["igd"].color
    axes.plot(*path.T, color=colour, marker="o", markeredgecolor="white", label="Integer descent")
    axes.plot(*block.minimum(), "ks", markerfacecolor="white", markersize=6, label="Closed form")
    axes.plot(*path[-1], "k*", markerfacecolor="white", markersize=11, label="Result")
    axes.set(xlabel="U (code value)", ylabel="V (code value)", aspect="equal")
    axes.locator_params(integer=True)
    axes.grid(False)
    axes.legend()
    figure.suptitle(_title(block), fontsize=8.5)
    return figure
