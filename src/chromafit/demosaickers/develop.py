"""From a sensor's samples to the picture that a person would see."""

from collections.abc import Sequence

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.demosaickers.apply import demosaicked
from chromafit.pixels.hdr import light_to_srgb
from chromafit.pixels.kinds import Kind

_FINE = 65535

# Three gains for white balance, and then the rows of the matrix to linear sRGB. It is empty for
# linear samples that come without these, and None for samples that are developed already.
Development = Sequence[float] | None


def completed(development: Development, samples: Array, kind: Kind) -> Development:
    """Fill in a missing white balance by the grey-world assumption."""
    if development is None or len(development):
        return development
    masks = kind.planar_mask(*samples.shape)
    means = np.array([samples[mask].sum() / max(mask.sum(), 1) for mask in masks]) + 1e-9
    return [*(means.max() / means).clip(max=16), *np.eye(3).flat]


def developed(samples: Array, kind: Kind, peak: int, development: Development) -> Array:
    """White-balance, demosaic and convert to sRGB: HxWx3 floats on 0..255.

    It always uses the default demosaicker, so that all methods are judged alike.
    """
    if not (development := completed(development, samples, kind)):
        return demosaicked(samples, kind, peak).astype(np.float64) * (255 / peak)
    gains = kind.sample(np.broadcast_to(np.array(development[:3]), (*samples.shape, 3)))
    balanced = demosaicked(quantise(samples * gains * (_FINE / peak), _FINE), kind, _FINE)
    light = (balanced @ (np.reshape(development[3:], (3, 3)).T / _FINE)).clip(0, 1)
    return 255 * light_to_srgb(light)
