"""Quality against time, for every method and the peer."""

import time
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import chromafit
from chromafit.arrays import Array, frozen
from chromafit.capture.demosaic import demosaic
from chromafit.capture.kinds import Kind
from chromafit.report.results import KIND_NAMES
from chromafit.report.style import look_of, save_figure, styled
from chromafit.subsamplers import METHODS
from chromafit.subsamplers.apply import apply_method, siting_of

_VARIANTS: dict[str, tuple[str, dict[str, Any]]] = {
    "di": ("di", {"upsampler": "copy"}),
    "joint-fast": ("joint", {"effort": 0}),
    "joint-bicubic": ("joint", {"upsampler": "bicubic"}),
    "joint-guided": ("joint", {"upsampler": "guided"}),
}


def _point(name: str, kind: Kind, samples: Array, rgb: Array) -> tuple[float, float]:
    """Nanoseconds a pixel for the subsampling alone, and CPSNR."""
    method_name, options = _VARIANTS.get(name, (name, {}))
    method, target = METHODS[method_name], frozen(kind.spread(samples))
    siting = siting_of(method, kind, "420")
    source = chromafit.Source(frozen(rgb), target, kind=kind, siting=siting, qp=32, **options)
    start = time.perf_counter()
    frame = apply_method(method, source)
    seconds = time.perf_counter() - start
    shown = kind.sample(chromafit.reconstruct(frame, source.upsampler))
    return 1e9 * seconds / frame.y.size, chromafit.cpsnr(samples, shown)


def draw_trade_off(datasets: dict[str, list[Array]], stem: Path) -> None:
    with styled():
        figure = Figure(figsize=(9, 4.6), layout="constrained")
        handles = {}
        for axes, kind in zip(figure.subplots(1, 3), map(Kind, KIND_NAMES), strict=True):
            names = [method.name for method in METHODS if kind.name in method.kinds]
            images = datasets if kind.name == "rgb" else {n: i[::3] for n, i in datasets.items()}
            sampled = [[kind.sample(image) for image in each] for each in images.values()]
            inputs = [[(samples, demosaic(samples, kind)) for samples in each] for each in sampled]
            for name in names + [variant for variant in _VARIANTS if variant not in METHODS]:
                _point(name, kind, *inputs[0][0])  # warms it up
                points = (np.array([_point(name, kind, *pair) for pair in each]) for each in inputs)
                mean = np.mean([p[np.isfinite(p[:, 1])].mean(axis=0) for p in points], axis=0)
                look = look_of(name)._asdict() | {"linestyle": "none", "markerfacecolor": "none"}
                (handles[name],) = axes.plot(*mean, markersize=7, markeredgewidth=1.2, **look)
            title = f"{KIND_NAMES[kind.name]}, {sum(map(len, inputs))} images"
            axes.set(title=title, xscale="log", xlabel="Time (ns a pixel)", ylabel="CPSNR (dB)")
            axes.xaxis.set_major_formatter("{x:g}")
        figure.legend(handles.values(), handles, loc="outside lower center", ncols=7, fontsize=8)
        save_figure(figure, stem)
