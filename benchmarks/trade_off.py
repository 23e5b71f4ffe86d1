"""Quality against time, for every method and the peer."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import chromafit
from benchmarks.kernels import subsampling
from benchmarks.measuring import race, write_files
from chromafit.common.arrays import Array
from chromafit.report.line_styles import line_styles_of
from chromafit.report.style import figure_files, styled

_POINTS: dict[str, tuple[str, dict[str, Any]]] = {
    **{name: (name, {}) for name in ("a", "igd", "igd-luma", "joint", "sharp-yuv", "perceptual")},
    "joint, effort 0": ("joint", {"effort": 0}),
    "perceptual, effort 0": ("perceptual", {"effort": 0}),
    "perceptual, for bilinear": ("perceptual", {"upsampler": "bilinear"}),
}
_SCORES = {"CPSNR (dB)": chromafit.cpsnr, "SSIMULACRA2": chromafit.ssimulacra2}
_ABOVE = {"xytext": (0, 6), "ha": "center"}
_LEFT, _RIGHT = {"xytext": (-6, -2.5), "ha": "right"}, {"xytext": (6, -2.5), "ha": "left"}
_CROWDED = {"joint, effort 0": _LEFT, "perceptual, effort 0": _LEFT, "perceptual": _RIGHT}


def _point(image: Array, method: str, options: dict[str, Any]) -> list[float]:
    """Nanoseconds a pixel for the subsampling alone, and each score under bilinear upsampling."""
    fit = subsampling(method, **options)(image)
    (seconds,), shown = race(fit, rounds=3), chromafit.reconstruct(fit())
    return [3e9 * seconds / image.size, *(score(image, shown) for score in _SCORES.values())]


def draw_trade_off(datasets: dict[str, list[Array]], stem: Path) -> None:
    with styled():
        figure = Figure(figsize=(9, 3.8), layout="constrained")
        panels = dict(zip(_SCORES, figure.subplots(1, 2), strict=True))
        for label, (method, options) in _POINTS.items():
            sets = ([_point(i, method, options) for i in each[::2]] for each in datasets.values())
            nanoseconds, *scores = np.mean([np.mean(each, axis=0) for each in sets], axis=0)
            for axes, score in zip(panels.values(), scores, strict=True):
                axes.plot(
                    nanoseconds,
                    score,
                    "o",
                    markersize=6,
                    color=line_styles_of([method])[method].color,
                )
                place = {"textcoords": "offset points"} | _CROWDED.get(label, _ABOVE)
                axes.annotate(label, (nanoseconds, score), fontsize=7.5, **place)
        for name, axes in panels.items():
            axes.set(xscale="log", xlabel="Time (ns a pixel)", ylabel=name)
            axes.margins(0.15, 0.1)
            axes.xaxis.set_major_formatter("{x:g}")
        write_files(stem.parent, figure_files(figure, stem.name, ("pdf", "png")))
