"""The masked guided filter at the heart of residual interpolation."""

import numpy as np

from chromafit.common.arrays import Array
from chromafit.compiled.jit import helper, kernel

_RADIUS = 5  # columns; the window is cut off at the image's edge
_VARIANCE_FLOOR = 1e-5 * 255**2


@helper
def _window_sums(padded: Array, sums: Array) -> None:
    for plane in range(sums.shape[0]):
        row, out = padded[plane], sums[plane]
        for x in range(out.size):
            total = 0.0
            for k in range(2 * _RADIUS + 1):
                total += row[x + k]
            out[x] = total


@helper
def _add_moments(columns: Array, guide: Array, target: Array, mask: Array, sign: float) -> None:
    count, guides, targets, squares, products = (
        columns[0], columns[1], columns[2], columns[3], columns[4]
    )  # fmt: skip
    for parity in range(2):
        if mask[parity]:
            for x in range(parity, guide.size, 2):
                at = np.uintp(x + _RADIUS)
                g, t = guide[np.uintp(x)], target[np.uintp(x)]
                count[at] += sign
                guides[at] += sign * g
                targets[at] += sign * t
                squares[at] += sign * g * g
                products[at] += sign * g * t


@kernel
def guided_filter(guide: Array, target: Array, mask: Array, rows: int) -> Array:
    """`target`, known only under the 2x2 `mask`, as a local linear function of `guide`.

    The window reaches `rows` rows up and down, and five columns left and right.
    """
    height, width = guide.shape
    span = 2 * rows + 1
    moments, sums = np.zeros((5, width + 2 * _RADIUS)), np.empty((5, width))
    fits = np.zeros((span, 2, width + 2 * _RADIUS))  # slope and intercept of the last rows
    fit_columns, fit_sums = np.empty((2, width + 2 * _RADIUS)), np.empty((2, width))
    across = np.array([min(x, _RADIUS) + min(width - 1 - x, _RADIUS) + 1.0 for x in range(width)])
    filtered = np.empty((height, width))
    for y in range(-rows, height + rows):
        entering, leaving = y + rows, y - rows - 1
        if rows == 0:
            moments[:] = 0
        elif leaving >= 0:
            _add_moments(moments, guide[leaving], target[leaving], mask[leaving % 2], -1.0)
        if entering < height:
            _add_moments(moments, guide[entering], target[entering], mask[entering % 2], 1.0)
        slope, intercept = fits[y % span, 0, _RADIUS:], fits[y % span, 1, _RADIUS:]
        if 0 <= y < height:
            _window_sums(moments, sums)
            for x in range(width):
                count = max(sums[0, x], 1.0)
                mean_guide, mean_target = sums[1, x] / count, sums[2, x] / count
                variance = max(sums[3, x] / count - mean_guide * mean_guide, _VARIANCE_FLOOR)
                slope[x] = (sums[4, x] / count - mean_guide * mean_target) / variance
                intercept[x] = mean_target - slope[x] * mean_guide
        else:
            fits[y % span] = 0
        ready = y - rows
        if ready >= 0:
            total = fit_columns.reshape(-1)
            total[:] = 0
            for k in range(span):
                fit = fits[k].reshape(-1)
                for x in range(total.size):
                    total[x] += fit[x]
            _window_sums(fit_columns, fit_sums)
            down = min(ready, rows) + min(height - 1 - ready, rows) + 1
            out, guides = filtered[ready], guide[ready]
            for x in range(width):
                out[x] = (fit_sums[0, x] * guides[x] + fit_sums[1, x]) / (down * across[x])
    return filtered
