"""SSIM (Wang et al., 2004): an 11x11 Gaussian window, mirrored borders, the whole map."""

from collections.abc import Callable
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.jit import helper, kernel
from chromafit.metrics.inputs import comparable, require_size

_RADIUS = 5
_SPAN = 2 * _RADIUS + 1
_STRIP = 192  # columns at a time, so that the window's rows stay in the cache
_BELL = np.exp(-(np.arange(-_RADIUS, _RADIUS + 1) ** 2) / (2 * 1.5**2))
_TAPS = _BELL / _BELL.sum()
_C1, _C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2


def ssim(a: ArrayLike, b: ArrayLike, *, data_range: float | None = None) -> float:
    """SSIM with an 11x11 Gaussian window, as the mean over the colour planes.

    Args:
        a: The reference: HxW or HxWxC, at least 11x11.
        b: The image to score, of the same shape.
        data_range: The value of white. It must be given unless the images are uint8.

    Returns:
        A value up to 1, which is for identical images.

    Example:
        >>> from skimage.data import astronaut
        >>> coarse = astronaut() // 8 * 8
        >>> round(chromafit.ssim(astronaut(), coarse), 3)
        0.957
    """
    first, second = comparable(a, b, data_range)
    return scorer(first)(second)


def scorer(reference: Array) -> Callable[[Array], float]:
    require_size(reference, "SSIM", _SPAN)
    return partial(_score, _padded_planes(reference))


def _padded_planes(image: Array) -> Array:
    planes = np.moveaxis(np.atleast_3d(image), 2, 0)
    return frozen(np.pad(planes, [(0, 0), (_RADIUS,) * 2, (_RADIUS,) * 2], mode="symmetric"))


def _score(reference: Array, image: Array) -> float:
    return float(np.mean(list(map(mean_of_map, reference, _padded_planes(image)))))


def mean_of_map(a: Array, b: Array, *, with_luminance: bool = True) -> float:
    """The mean of two planes' SSIM map, where the window lies inside them."""
    count = (a.shape[0] - 2 * _RADIUS) * (a.shape[1] - 2 * _RADIUS)
    return float(_map_sums(frozen(a), frozen(b), float(with_luminance)).sum() / count)


@helper
def _blur_along(out: Array, row: Array) -> None:
    # With a loop over the taps, LLVM loads them by gathers on AVX-512, at several times the cost.
    for x in range(out.size):
        total = _TAPS[5] * row[x + 5] + _TAPS[0] * (row[x] + row[x + 10])
        total = total + _TAPS[1] * (row[x + 1] + row[x + 9]) + _TAPS[2] * (row[x + 2] + row[x + 8])
        out[x] = total + _TAPS[3] * (row[x + 3] + row[x + 7]) + _TAPS[4] * (row[x + 4] + row[x + 6])


@helper
def _blur_down(out: Array, ring: Array, oldest: int) -> None:
    r0, r1, r2 = ring[oldest], ring[(oldest + 1) % _SPAN], ring[(oldest + 2) % _SPAN]
    r3, r4 = ring[(oldest + 3) % _SPAN], ring[(oldest + 4) % _SPAN]
    r5, r6 = ring[(oldest + 5) % _SPAN], ring[(oldest + 6) % _SPAN]
    r7, r8 = ring[(oldest + 7) % _SPAN], ring[(oldest + 8) % _SPAN]
    r9, r10 = ring[(oldest + 9) % _SPAN], ring[(oldest + 10) % _SPAN]
    for x in range(out.size):
        outer = _TAPS[0] * (r0[x] + r10[x]) + _TAPS[1] * (r1[x] + r9[x])
        inner = _TAPS[2] * (r2[x] + r8[x]) + _TAPS[3] * (r3[x] + r7[x])
        out[x] = outer + inner + (_TAPS[4] * (r4[x] + r6[x]) + _TAPS[5] * r5[x])


@kernel
def _map_sums(a: Array, b: Array, luminance: float) -> Array:
    """Partial sums of the SSIM map. A kernel that adds them up loads SciPy, which takes 0.3 s.

    It works on the images' sum and difference, which takes four blurs in place of five.
    """
    height, width = a.shape[0] - 2 * _RADIUS, a.shape[1] - 2 * _RADIUS
    rows = np.zeros((4, _STRIP + 2 * _RADIUS))
    ring, blurred = np.empty((_SPAN, 4 * _STRIP)), np.empty(4 * _STRIP)
    totals = np.zeros(_STRIP)
    for left in range(0, width, _STRIP):
        count = min(_STRIP, width - left)
        for y in range(height + 2 * _RADIUS):
            row_a, row_b = a[y, left:], b[y, left:]
            for x in range(count + 2 * _RADIUS):
                both, apart = np.float64(row_a[x]) + row_b[x], np.float64(row_a[x]) - row_b[x]
                rows[0, x], rows[1, x], rows[2, x], rows[3, x] = both, apart, both**2, apart**2
            for k in range(4):
                _blur_along(ring[y % _SPAN, k * _STRIP : (k + 1) * _STRIP], rows[k])
            if y >= _SPAN - 1:
                _blur_down(blurred, ring, (y + 1) % _SPAN)
                for x in range(count):
                    both, apart = blurred[x] ** 2, blurred[x + _STRIP] ** 2
                    both_spread = blurred[x + 2 * _STRIP] - both + 2 * _C2
                    apart_spread = blurred[x + 3 * _STRIP] - apart
                    apart *= luminance  # at 0, only contrast and structure count
                    totals[x] += ((both + 2 * _C1 - apart) * (both_spread - apart_spread)) / (
                        (both + 2 * _C1 + apart) * (both_spread + apart_spread)
                    )
    return totals
