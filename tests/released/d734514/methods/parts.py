"""A method with a parameter and a data file, two upsamplers and a metric."""

from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter

import chromafit


@chromafit.subsampler("blend", files=["weights.txt"])
def blend(source: chromafit.Source, alpha: float = 0.5) -> np.ndarray:
    """The block's mean, moved by `alpha` toward a sharper filter"""
    sharp = np.loadtxt(Path(__file__).with_name("weights.txt"))
    taps = (1 - alpha) * np.array([0, 0.5, 0.5, 0]) + alpha * sharp
    padded = np.pad(source.whole_blocks(source.yuv)[..., 1:], [(1, 1), (1, 1), (0, 0)], "edge")
    windows = np.lib.stride_tricks.sliding_window_view(padded, (4, 4), (0, 1))[::2, ::2]
    return np.moveaxis(windows @ taps @ taps, 2, 0)


@chromafit.upsampler("smooth")
def smooth(frame: chromafit.Frame) -> list[np.ndarray]:
    """Repeated samples, blurred"""
    repeated = (plane.repeat(2, axis=0).repeat(2, axis=1) for plane in (frame.u, frame.v))
    return [gaussian_filter(plane.astype(float), 0.6) for plane in repeated]


@chromafit.upsampler("mitchell", radius=2)
def mitchell(distance: float) -> float:
    """The cubic of Mitchell and Netravali, as taps that methods can aim at"""
    if distance < 1:
        return 21 * distance**3 - 36 * distance**2 + 16
    return -7 * distance**3 + 36 * distance**2 - 60 * distance + 32


@chromafit.metric("mae", higher_is_better=False, label="MAE", decimals=3)
def mae(reference: np.ndarray, image: np.ndarray) -> float:
    """The mean absolute error"""
    return np.abs(reference - image).mean()
