"""The colours that lie under transparent pixels."""

import numpy as np

from chromafit.basics.arrays import Array

_REACH = 6  # pixels; as far as subsampling and upsampling spread a colour


def with_hidden_filled(rgb: Array, alpha: Array) -> Array:
    """Hidden pixels share chroma with their visible neighbours, so they take those colours."""
    hidden = alpha == 0
    if hidden.all() or not hidden.any():
        return rgb
    from scipy.ndimage import distance_transform_cdt

    distance, nearest = distance_transform_cdt(hidden, return_indices=True)
    filled: Array = rgb[tuple(nearest)]
    filled[distance > _REACH] = rgb[~hidden].mean(axis=0)
    return filled


def over_grey(rgb: Array, alpha: Array | None, peak: int) -> Array:
    """On the 0..255 scale, as metrics take it."""
    if alpha is None and peak == 255:
        return rgb
    cover = 1 if alpha is None else alpha[..., None] / np.float32(peak)
    shown: Array = 127.5 + (rgb * np.float32(255 / peak) - 127.5) * cover
    return shown.clip(0, 255)
