"""The README's magnified piece of screen content."""

from pathlib import Path

from matplotlib.figure import Figure

import chromafit
from chromafit.datasets.screen import draw_screen
from chromafit.report.style import save_figure, styled

_PIECES = {"text": (slice(4, 36), slice(6, 70)), "red-on-blue": (slice(31, 63), slice(6, 70))}
_COLUMNS = {
    "Averaging": ("a", "bilinear"),
    "Sharp YUV": ("sharp-yuv", "bilinear"),
    "joint, same decoder": ("joint", "bilinear"),
    "joint, guided decoder": ("joint", "guided"),
}


def draw_before_after(stem: Path) -> None:
    with styled():
        figure = Figure(figsize=(8, 2.3), layout="constrained")
        for row, (name, piece) in zip(figure.subplots(2, 5), _PIECES.items(), strict=True):
            image = draw_screen(name)
            panels = {"Original": image}
            for title, (method, upsampler) in _COLUMNS.items():
                frame = chromafit.subsample(image, method, upsampler=upsampler)
                shown = chromafit.reconstruct(frame, upsampler)
                panels[f"{title}\n{chromafit.cpsnr(image, shown):.1f} dB"] = shown
            for axes, (title, shown) in zip(row, panels.items(), strict=True):
                axes.imshow(shown[piece], interpolation="nearest")
                axes.set_title(title, fontsize=7.5, pad=2)
                axes.axis("off")
        save_figure(figure, stem)
