"""Quality against time, for every method and the peer."""

import time
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import chromafit
from chromafit.arrays import Array
from chromafit.report.style import look_of, save_figure, styled

_POINTS: dict[str, tuple[str, dict[str, Any]]] = {
    **{name: (name, {}) for name in ("a", "igd", "igd-luma", "joint", "sharp-yuv", "perceptual")},
    "joint, effort 0": ("joint", {"effort": 0}),
    "perceptual, effort 0": ("perceptual", {"effort": 0}),
    "perceptual, for bilinear": ("perceptual", {"upsampler": "bilinear"}),
}
_SCORES = {"CPSNR (dB)": chromafit.cpsnr, "SSIMULACRA2": chromafit.ssimulacra2}
_BELOW = {"perceptual", "igd", "sharp-yuv"}  # their neighbours' labels stand above


def _point(image: Array, method: str, options: dict[str, Any]) -> list[float]:
    """Nanoseconds a pixel for the subsampling alone, and each score under bilinear upsampling."""
    start = time.perf_counter()
    frame = chromafit.subsample(image, method, threads=1, **options)
    seconds, shown = time.perf_counter() - start, chromafit.reconstruct(frame)
    return [1e9 * seconds / frame.y.size, *(score(image, shown) for score in _SCORES.values())]


def draw_trade_off(datasets: dict[str, list[Array]], stem: Path) -> None:
    with styled():
        figure = Figure(figsize=(9, 3.8), layout="constrained")
        panels = dict(zip(_SCORES, figure.subplots(1, 2), strict=True))
        for label, (method, options) in _POINTS.items():
            _point(next(iter(datasets.values()))[0], method, options)  # warms it up
            sets = ([_point(i, method, options) for i in each[::2]] for each in datasets.values())
            nanoseconds, *scores = np.mean([np.mean(each, axis=0) for each in sets], axis=0)
            look = look_of(method)._asdict() | {"linestyle": "none"}
            for axes, score in zip(panels.values(), scores, strict=True):
                axes.plot(nanoseconds, score, markersize=6, **look)
                place = {
                    "xytext": (0, -12 if label in _BELOW else 6),
                    "textcoords": "offset points",
                }
                axes.annotate(label, (nanoseconds, score), ha="center", fontsize=7.5, **place)
        for name, axes in panels.items():
            axes.set(xscale="log", xlabel="Time (ns a pixel)", ylabel=name)
            axes.margins(0.15, 0.1)
            axes.xaxis.set_major_formatter("{x:g}")
        save_figure(figure, stem)
