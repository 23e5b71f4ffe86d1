"""The manual's magnified piece of screen content."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import chromafit
from benchmarks.measuring import write_files
from chromafit.common.arrays import Array
from chromafit.datasets.screen import draw_screen
from chromafit.report.style import figure_files, styled

_PIECES = {"text": (slice(6, 36), slice(6, 70)), "red-on-blue": (slice(37, 57), slice(6, 70))}
_COLUMNS = {"Averaging": "a", "Sharp YUV": "sharp-yuv", "perceptual": "perceptual"}
_DECODERS = {"bilinear": "As browsers decode", "copy": "As FFmpeg decodes"}


def draw_before_after(stem: Path) -> None:
    """Both rows show the same samples."""
    images = {name: draw_screen(name) for name in _PIECES}

    def pieces(shown: dict[str, Array]) -> Array:
        return np.vstack([shown[name][piece] for name, piece in _PIECES.items()])

    with styled():
        figure = Figure(figsize=(8, 3.3), layout="constrained")
        for row, (decoder, who) in zip(figure.subplots(2, 4), _DECODERS.items(), strict=True):
            panels = {"Original": pieces(images)}
            for title, method in _COLUMNS.items():
                frames = {n: chromafit.subsample(image, method) for n, image in images.items()}
                shown = {n: chromafit.reconstruct(frame, decoder) for n, frame in frames.items()}
                score = np.mean([chromafit.ssimulacra2(images[n], shown[n]) for n in images])
                panels[f"{title}, SSIMULACRA2 {score:.0f}"] = pieces(shown)
            for axes, (title, panel) in zip(row, panels.items(), strict=True):
                axes.imshow(panel, interpolation="nearest")
                axes.set_title(title, fontsize=7.5, pad=2)
                axes.set(xticks=[], yticks=[])
            row[0].set_ylabel(who, fontsize=7.5)
        write_files(stem.parent, figure_files(figure, stem.name, ("pdf", "png")))
