"""Array helpers that every stage shares."""

from collections.abc import Collection
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chromafit.common.errors import ChromafitError, notify

Array = NDArray[Any]

# Float arithmetic can land a hair under an exact half. The nudge is far smaller than the
# spacing of the exact values, so every machine rounds those halves up, as integers would.
HALF = 0.5 + 1e-9


def sample_type(peak: int) -> type[np.uint8] | type[np.uint16]:
    return np.uint8 if peak <= 255 else np.uint16


def quantise(values: Array, peak: int = 255) -> Array:
    """Round half up and clip to 0..peak."""
    raised: Array = np.asarray(values + HALF)
    return np.clip(raised, 0, peak, out=raised).astype(sample_type(peak))


def rescaled(samples: Array, peak: int, new_peak: int) -> Array:
    """Integer samples on 0..`peak`, scaled to 0..`new_peak` and rounded."""
    if peak == new_peak:
        return samples
    table = quantise(np.arange(peak + 1) * (new_peak / peak), new_peak)
    return table.take(samples, mode="clip")


def frozen(array: Array) -> Array:
    """A contiguous read-only view: one array type, so that a kernel compiles once."""
    view = np.ascontiguousarray(array).view()
    view.flags.writeable = False
    return view


def pad_to(array: Array, height: int, width: int) -> Array:
    """Grow to the given size by repeating the last row and column."""
    if array.shape[:2] == (height, width):
        return array
    growth = [(0, height - array.shape[0]), (0, width - array.shape[1])]
    return np.pad(array, growth + [(0, 0)] * (array.ndim - 2), mode="edge")


def mirror_to_tiles(plane: Array, side: int) -> Array:
    """Grow to whole tiles, by mirroring about the last row and column."""
    growth = [(0, -size % side) for size in plane.shape[:2]]
    return np.pad(plane, growth + [(0, 0)] * (plane.ndim - 2), mode="reflect")


def to_samples(image: object, data_range: float | None, deep_peak: int = 255) -> tuple[Array, int]:
    """A user's array as integer samples, and their peak.

    8- and 10-bit integers stay as they are. Anything else is rounded to 0..`deep_peak`.
    """
    array = np.asarray(image)
    if array.ndim not in (2, 3) or array.size == 0 or array.dtype.kind not in "uif":
        raise ChromafitError(
            "an image must be a numeric HxW or HxWx3 array with at least one pixel, "
            f"not {array.dtype} of shape {array.shape}"
        )
    if array.dtype == np.uint8 and data_range in (None, 255):
        return array, 255
    if data_range is None:
        if array.dtype != np.uint16:
            raise ChromafitError(
                f"the range of a {array.dtype} image cannot be guessed: pass uint8, or say "
                "which value is white, as with data_range=1.0, 255, 1023 or 65535"
            )
        data_range = 65535
        if deep_peak < data_range:
            notify(f"16-bit samples were scaled to {deep_peak.bit_length()} bits")
    if not (0 < data_range < np.inf and array.min() >= 0 and array.max() <= data_range):
        raise ChromafitError(
            f"the image holds values from {array.min()} to {array.max()}, "
            f"outside 0 to data_range={data_range}"
        )
    if data_range in (1023, deep_peak) and data_range > 255 and array.dtype == np.uint16:
        return array, int(data_range)
    peak = 255 if data_range == 255 and array.dtype.kind != "f" else deep_peak
    return quantise(array.astype(np.float64) * (peak / data_range), peak), peak


def checked(result: object, what: str, shapes: Collection[tuple[int, ...]]) -> Array:
    """An array that a user's function returned, if it is finite and has one of these shapes."""
    if not isinstance(result, np.ndarray) or result.dtype.kind not in "uif":
        found = result.dtype if isinstance(result, np.ndarray) else type(result).__name__
        raise ChromafitError(f"{what} must be an integer or float array, not {found}")
    if result.shape not in shapes:
        raise ChromafitError(f"{what} has shape {result.shape}, not {min(shapes)}")
    if result.dtype.kind == "f" and not np.isfinite(result).all():
        raise ChromafitError(f"{what} holds NaN or infinity")
    return result


def with_padding(shape: tuple[int, ...]) -> set[tuple[int, ...]]:
    """The shape, and those that it has with a row or a column of padding to whole blocks."""
    return set(product(*({side, side + side % 2} for side in shape)))


def named_planes(result: Any) -> dict[str, Any]:
    """The two or three planes that a user's function returned, by their names in errors."""
    several = isinstance(result, tuple | list) or getattr(result, "ndim", 0) == 3
    if not several or len(result) not in (2, 3):
        raise ChromafitError(
            f"it must return the planes (u, v) or (y, u, v), not this {type(result).__name__}"
        )
    return dict(zip("YUV"[-len(result) :], result, strict=True))


def check_scale(result: Array, given: Array, peak: int) -> None:
    """Refuse a user's result on 0..1, where what it was `given` lies far above that."""
    if result.max() < 1.5 and given.max() > peak / 16:
        raise ChromafitError(f"its values seem to be on 0..1, and must be on 0..{peak}")


def block_means(pixels: Array, dtype: type = np.float64) -> Array:
    """The means of an HxW or HxWxC array's 2x2 blocks. An odd edge is repeated."""
    even = pad_to(pixels, *(size + size % 2 for size in pixels.shape[:2]))
    rows = np.add(even[::2], even[1::2], dtype=dtype)
    return (rows[:, ::2] + rows[:, 1::2]) / 4


def dct_matrix(side: int) -> Array:
    """The orthonormal DCT-II, with a row for each frequency."""
    frequency, place = np.indices((side, side))
    scales = np.sqrt((2 - (frequency == 0)) / side)
    return np.cos(np.pi * frequency * (place + 0.5) / side) * scales
