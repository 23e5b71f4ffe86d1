"""Checks on the images that a metric compares."""

import numpy as np
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError
from chromafit.metrics import TooSmallError


def comparable(a: ArrayLike, b: ArrayLike, data_range: float | None) -> tuple[Array, Array]:
    """Both images on the 0..255 scale, unrounded."""
    first, second = _on_scale(a, data_range), _on_scale(b, data_range)
    if first.shape != second.shape:
        raise ChromafitError(f"the images differ in shape: {first.shape} and {second.shape}")
    return first, second


def _on_scale(image: ArrayLike, data_range: float | None) -> Array:
    array = np.asarray(image)
    shaped = array.ndim == 2 or (array.ndim == 3 and array.shape[2] <= 3)
    if not shaped or array.size == 0 or array.dtype.kind not in "uif":
        raise ChromafitError(
            f"an image must be a numeric HxW or HxWx3 array, not {array.dtype} {array.shape}"
        )
    if array.dtype == np.uint8 and data_range in (None, 255):
        return array
    if data_range is None:
        raise ChromafitError(
            f"the range of a {array.dtype} image cannot be guessed: pass uint8, or say "
            "which value is white, as with data_range=1.0, 255, 1023 or 65535"
        )
    if not (0 < data_range < np.inf and np.isfinite(array).all()):
        raise ChromafitError("the images must be finite, and data_range finite and above 0")
    if (largest := array.max()) > 2 * data_range:  # a filter's overshoot stays under that
        raise ChromafitError(f"an image reaches {largest:g}, but data_range is {data_range:g}")
    return array.astype(np.float64) * (255 / data_range)


def require_size(image: Array, metric: str, side: int) -> None:
    if min(image.shape[:2]) < side:
        height, width = image.shape[:2]
        raise TooSmallError(f"{metric} needs at least {side}x{side} pixels, not {width}x{height}")


def as_rgb(image: Array, metric: str) -> Array:
    """Grey counts as three equal colours."""
    planes = np.atleast_3d(image)
    if planes.shape[2] == 2:
        raise ChromafitError(f"{metric} needs RGB or grey images, not two planes")
    return np.broadcast_to(planes, (*planes.shape[:2], 3))
