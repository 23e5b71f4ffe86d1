"""The colours that lie under transparent pixels."""

from chromafit.common.arrays import Array

_RADIUS = 6  # pixels; as far as subsampling and upsampling spread a colour


def with_hidden_filled(rgb: Array, alpha: Array) -> Array:
    """Hidden pixels share chroma with their visible neighbours, so they take those colours."""
    hidden = alpha == 0
    if hidden.all() or not hidden.any():
        return rgb
    from scipy.ndimage import distance_transform_cdt

    distance, nearest = distance_transform_cdt(hidden, return_indices=True)
    filled: Array = rgb[tuple(nearest)]
    filled[distance > _RADIUS] = rgb[~hidden].mean(axis=0)
    return filled
