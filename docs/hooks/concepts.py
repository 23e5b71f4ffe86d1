"""Draws the picture of docs/concepts.md: `python docs/hooks/concepts.py`."""

from itertools import product
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes

import chromafit

SITINGS = {"centre": (0.5, 0.5), "left": (0, 0.5), "top-left": (0, 0)}  # (x, y) in the block
METHODS = {"a": ("Averaged", "#0072b2"), "igd": ("Aimed at bilinear", "#d55e00")}


def draw_siting(axes: Axes, name: str) -> None:
    """Two by two blocks, with their pixels and chroma samples."""
    x, y = np.array(list(product(range(4), repeat=2))).T
    axes.scatter(x, y, s=40, color="0.6", label="Pixel")
    x, y = (np.array(list(product((0, 2), repeat=2))) + SITINGS[name]).T
    axes.scatter(x, y, s=190, facecolor="none", edgecolor="#d55e00", lw=2, label="Chroma sample")
    axes.axhline(1.5, color="0.85")
    axes.axvline(1.5, color="0.85")
    axes.set(xlim=(-0.5, 3.5), ylim=(3.5, -0.5), xticks=[], yticks=[], aspect="equal")
    axes.set_title(f"Siting: {name}")


def draw_edge(axes: Axes, method: str) -> None:
    """V along a row that crosses a red stripe, before subsampling and after upsampling."""
    image = np.full((8, 16, 3), 128, np.uint8)
    image[:, 6:10] = 190, 100, 100
    frame, (title, colour) = chromafit.subsample(image, method), METHODS[method]
    true, shown = (frame.colour.to_yuv(p)[4, :, 2] for p in (image, chromafit.reconstruct(frame)))
    axes.step(range(16), true, where="mid", color="0.6", label="Original")
    axes.plot(np.arange(8) * 2 + 0.5, frame.v[2], "o", ms=9, mfc="none", c=colour, label="Samples")
    axes.plot(shown, ".-", color=colour, label="Upsampled")
    axes.set(title=title, xlabel="Pixel", ylim=(115, 185))
    axes.legend(frameon=False, loc="upper right", fontsize="small")


if __name__ == "__main__":
    figure = plt.figure(figsize=(8, 5.4), layout="constrained")
    above, below = figure.subfigures(2, height_ratios=(1, 1.25), squeeze=False)[:, 0]
    for panel, siting in zip(above.subplots(1, 3), SITINGS, strict=True):
        draw_siting(panel, siting)
    above.legend(*panel.get_legend_handles_labels(), loc="outside right center", frameon=False)
    for panel, name in zip(below.subplots(1, 2, sharey=True), METHODS, strict=True):
        draw_edge(panel, name)
    below.axes[0].set_ylabel("V, across a red stripe")
    figure.savefig(Path(__file__).parents[1] / "figures/concepts.png", dpi=100)
