"""Residual-interpolation demosaicking (Kiku et al., ICIP 2013), and our variant for DTDI.

Reads past the border are clamped, as in the authors' release, even where that mixes two
colours: the paper's Bayer figures depend on it.
"""

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.compiled.jit import helper, kernel
from chromafit.demosaickers.guided_filter import guided_filter
from chromafit.pixels.kinds import Kind

_HALF_GAUSSIAN = np.exp(-(np.arange(5) ** 2) / 2) / np.exp(-(np.arange(5) ** 2) / 2).sum()


def demosaic(samples: Array, kind: Kind, peak: int = 255) -> Array:
    """The HxWx3 image behind `kind.sample(...)`, rounded to samples of 0..peak."""
    if kind.name == "rgb":
        return samples
    height, width = samples.shape[:2]
    # Mirroring keeps the pattern's phase when an odd size is made even.
    growth = [(0, height % 2), (0, width % 2)] + [(0, 0)] * (samples.ndim - 2)
    mosaic = np.pad(samples, growth, mode="reflect") * (255 / peak)
    planes = _bayer(mosaic, kind.mask) if kind.name == "bayer" else _dtdi(mosaic, kind)
    return np.dstack([quantise(plane[:height, :width] * (peak / 255), peak) for plane in planes])


def _bayer(mosaic: Array, mask: Array) -> list[Array]:
    is_green = mask[..., 1].copy()
    along = _colour_differences(mosaic, is_green)
    down = _colour_differences(mosaic.T.copy(), is_green.T.copy())
    green = _green(mosaic, is_green, along, _activity(along), down, _activity(down))
    planes = [green] * 3
    for channel in (0, 2):
        sampled = mask[..., channel].copy()
        planes[channel] = guided_filter(green, mosaic, sampled, 5)
        _add_residuals(planes[channel], mosaic, *np.argwhere(sampled)[0])
    return planes


def _dtdi(mosaic: Array, kind: Kind) -> list[Array]:
    green, other = mosaic[..., 0].copy(), mosaic[..., 1].copy()
    planes = [green] * 3
    for channel in (0, 2):
        first = int(kind.mask[0, 1, channel])
        plane = guided_filter(green, other, kind.mask[..., channel].copy(), 5)
        (_smooth_residuals if kind.as_in_paper else _keep_samples)(plane, other, first)
        planes[channel] = plane
    return planes


def _keep_samples(plane: Array, other: Array, first: int) -> None:
    residuals = np.pad((other - plane)[:, first::2], [(0, 0), (first, 1 - first)], mode="edge")
    plane[:, 1 - first :: 2] += (residuals[:, :-1] + residuals[:, 1:]) / 2
    plane[:, first::2] = other[:, first::2]


def _smooth_residuals(plane: Array, other: Array, first: int) -> None:
    """The Bayer kernel, halved. It smooths down the columns too, so the samples change."""
    residuals = np.zeros(plane.shape)
    residuals[:, first::2] = (other - plane)[:, first::2]
    residuals = np.pad(residuals, 1, mode="edge")
    down = residuals[:-2] + 2 * residuals[1:-1] + residuals[2:]
    plane += (down[:, :-2] + 2 * down[:, 1:-1] + down[:, 2:]) / 8


def _colour_differences(mosaic: Array, is_green: Array) -> Array:
    """Green minus the row's other colour, at every pixel."""
    differences = np.empty_like(mosaic)
    for parity in range(2):
        sampled = np.array([[parity == 0, parity == 1]] * 2)
        estimate = guided_filter(_fill_columns(mosaic, parity), mosaic, sampled, 0)
        _store_differences(differences, mosaic, estimate, is_green, parity)
    return differences


@helper
def _clamp(index: int, size: int) -> np.uintp:
    return np.uintp(min(max(index, 0), size - 1))


@kernel
def _fill_columns(mosaic: Array, parity: int) -> Array:
    height, width = mosaic.shape
    filled = mosaic.copy()
    for y in range(height):
        row = mosaic[y]
        for x in range(parity, width, 2):
            filled[y, x] = (row[_clamp(x - 1, width)] + row[_clamp(x + 1, width)]) / 2
    return filled


@kernel
def _store_differences(
    differences: Array, mosaic: Array, estimate: Array, is_green: Array, parity: int
) -> None:
    height, width = mosaic.shape
    for y in range(height):
        sign = 1.0 if is_green[y % 2, 1 - parity] else -1.0
        for x in range(1 - parity, width, 2):
            left = mosaic[y, x - 1] - estimate[y, x - 1] if x > 0 else 0.0
            right = mosaic[y, x + 1] - estimate[y, x + 1] if x + 1 < width else 0.0
            differences[y, x] = sign * (mosaic[y, x] - (estimate[y, x] + (left + right) / 2))


@kernel
def _activity(differences: Array) -> Array:
    """How much the differences change along the rows, summed over 5x5 pixels."""
    height, width = differences.shape
    activity = np.empty((height, width))
    columns, changes = np.empty(width + 4), np.empty(width)
    for y in range(height):
        changes[:] = 0
        for k in range(-2, 3):
            row = differences[_clamp(y + k, height)]
            for x in range(width - 2):
                changes[x + 1] += abs(row[x] - row[x + 2])
            changes[0] += abs(row[0] - row[1])
            changes[-1] += abs(row[-2] - row[-1])
        for x in range(width + 4):
            columns[x] = changes[_clamp(x - 2, width)]
        for x in range(width):
            total = 0.0
            for k in range(5):
                total += columns[x + k]
            activity[y, x] = total
    return activity


@helper
def _one_side(differences: Array, activity: Array, at: int, step: int) -> tuple[float, float]:
    weight = 1 / (activity[_clamp(at + 2 * step, activity.size)] ** 2 + 1e-32)
    mean = 0.0
    for k in range(5):
        mean += _HALF_GAUSSIAN[k] * differences[_clamp(at + k * step, differences.size)]
    return weight, weight * mean


@kernel
def _green(
    mosaic: Array,
    is_green: Array,
    along: Array,
    along_activity: Array,
    down: Array,
    down_activity: Array,
) -> Array:
    """Blend the differences from four sides. `down` and its activity are transposed."""
    height, width = mosaic.shape
    green = mosaic.copy()
    for strip in range(0, width, 32):  # narrow strips keep the transposed reads in the cache
        for y in range(height):
            for x in range(strip + int(is_green[y % 2, 0]), min(strip + 32, width), 2):
                weights = total = 0.0
                for step in (-1, 1):
                    row = _one_side(along[y], along_activity[y], x, step)
                    column = _one_side(down[x], down_activity[x], y, step)
                    weights += row[0] + column[0]
                    total += row[1] + column[1]
                green[y, x] = min(max(mosaic[y, x] + total / weights, 0.0), 255.0)
    return green


@kernel
def _add_residuals(estimate: Array, mosaic: Array, first_row: int, first_column: int) -> None:
    """Spread each sample's residual bilinearly. On the border, clamping counts it 1.5 times."""
    height, width = mosaic.shape
    spread = np.zeros((height // 2, width))
    for i in range(height // 2):
        y = 2 * i + first_row
        for x in range(first_column, width, 2):
            residual = mosaic[y, x] - estimate[y, x]
            spread[i, x] += residual
            spread[i, _clamp(x - 1, width)] += residual / 2
            spread[i, _clamp(x + 1, width)] += residual / 2
    for i in range(height // 2):
        for step in range(-1, 2):
            out, row = estimate[_clamp(2 * i + first_row + step, height)], spread[i]
            share = 0.5 if step else 1.0
            for x in range(width):
                out[x] += share * row[x]
