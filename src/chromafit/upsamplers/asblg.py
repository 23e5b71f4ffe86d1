"""ASBLG (Chung, Huang and Hsu, IEEE TIP 2017): chroma predicted from luma, for screen content.

It subsamples the decoded luma in each known way. The way under which chroma best follows luma is
taken to be the encoder's, and its lines give every pixel's chroma. Ours knows `igd` as well.
"""

import numpy as np

from chromafit.common.arrays import Array, frozen, pad_to
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.threads import parallel_map
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import BLOCK_ROWS
from chromafit.upsamplers import MAX_RADIUS
from chromafit.upsamplers.planes import with_chroma
from chromafit.upsamplers.taps import MPEG_B_TAPS, plane_taps

CANDIDATES = "a", "l", "r", "direct", "mpeg-b", "igd"
_VARIANCE_FLOOR = 0.65  # at 8 bits


def asblg(frame: Frame, rgb_peak: int, threads: int) -> Array:
    _, lines = best_lines(frame, threads)
    u, v = chroma = np.empty((2, *frame.y.shape), np.float32)
    _predict(chroma, frozen(frame.y), lines, BLOCK_ROWS[frame.format], frame.colour.peak)
    return with_chroma(frame, u, v, rgb_peak)


def best_lines(frame: Frame, threads: int = 1) -> tuple[str, Array]:
    """The winning candidate, and its slope and intercept for each plane and sample."""
    floor = _VARIANCE_FLOOR * 4 ** (frame.colour.depth - 8)
    chroma = frozen(np.array([_ringed(frame.u), _ringed(frame.v)], np.float64))
    lumas = [frozen(_ringed(luma)) for luma in _subsampled_lumas(frame)]
    unused = np.empty((2, 2, 1, frame.u.shape[1]))
    errors = parallel_map(
        lambda luma: _fit_lines(unused.copy(), luma, chroma, floor), lumas, threads
    )
    winner, lines = int(np.argmin(errors)), np.empty((2, 2, *frame.u.shape))
    _fit_lines(lines, lumas[winner], chroma, floor)
    return CANDIDATES[winner], lines


def _ringed(plane: Array) -> Array:
    return np.pad(plane, 1, mode="reflect")


def _subsampled_lumas(frame: Frame) -> list[Array]:
    (rows, columns), tall = frame.u.shape, BLOCK_ROWS[frame.format]
    luma = pad_to(frame.y, tall * rows, 2 * columns)
    upper, lower = luma[::tall].astype(np.float64), luma[tall - 1 :: tall]
    left, right = ((upper[:, side::2] + lower[:, side::2]) / 2 for side in (0, 1))
    mean, filtered = (left + right) / 2, np.empty((rows, columns))
    _filter_rows(filtered, np.pad(upper, [(0, 0), (MPEG_B_TAPS.size // 2,) * 2], mode="edge"))
    down, along = (
        taps.mean(axis=0)[MAX_RADIUS - 1 : MAX_RADIUS + 2]
        for taps in plane_taps("bilinear", (0.5, 0.5), frame.format)
    )
    sharpened = np.pad(mean, 1, mode="edge")
    _closed_form_pass(sharpened, np.outer(down, along), float(frame.colour.peak))
    return [mean, left, right, upper[:, ::2], filtered, sharpened[1:-1, 1:-1]]


@kernel
def _filter_rows(out: Array, padded: Array) -> None:
    for i in range(out.shape[0]):
        row = padded[i]
        for j in range(out.shape[1]):
            total = 0.0
            for k in range(MPEG_B_TAPS.size):
                total += MPEG_B_TAPS[k] * row[2 * j + k]
            out[i, j] = total


@kernel
def _closed_form_pass(means: Array, shares: Array, peak: float) -> None:
    """As in `igd`: in raster order, the sample whose block keeps its mean once it is upsampled."""
    gain = 1 / shares[1, 1]
    for i in range(1, means.shape[0] - 1):
        for j in range(1, means.shape[1] - 1):
            rest = means[i, j] - shares[1, 2] * means[i, j + 1]
            for k in range(3):
                rest -= shares[0, k] * means[i - 1, j + k - 1]
                rest -= shares[2, k] * means[i + 1, j + k - 1]
            means[i, j] = min(max((rest - shares[1, 0] * means[i, j - 1]) * gain, 0.0), peak)


@helper
def _mean(column_sums: Array, j: int) -> float:
    return float((column_sums[j] + column_sums[j + 1] + column_sums[j + 2]) * (1 / 9))


@kernel
def _fit_lines(lines: Array, luma: Array, chroma: Array, floor: float) -> float:
    """Fit each 3x3 window, and give the summed error. `lines` may have one row, as a scratch."""
    rows, columns = luma.shape[0] - 2, luma.shape[1] - 2
    sums, errors = np.empty((5, columns + 2)), np.zeros(columns)
    ys, yys, cs, ycs, ccs = sums[0], sums[1], sums[2], sums[3], sums[4]
    for i in range(rows):
        y0, y1, y2 = luma[i], luma[i + 1], luma[i + 2]
        for j in range(columns + 2):
            ys[j], yys[j] = y0[j] + y1[j] + y2[j], y0[j] ** 2 + y1[j] ** 2 + y2[j] ** 2
        for plane in range(2):
            c0, c1, c2 = chroma[plane, i], chroma[plane, i + 1], chroma[plane, i + 2]
            for j in range(columns + 2):
                cs[j], ccs[j] = c0[j] + c1[j] + c2[j], c0[j] ** 2 + c1[j] ** 2 + c2[j] ** 2
            for j in range(columns + 2):
                ycs[j] = y0[j] * c0[j] + y1[j] * c1[j] + y2[j] * c2[j]
            row = i % lines.shape[2]
            slopes, intercepts = lines[plane, 0, row], lines[plane, 1, row]
            for j in range(columns):
                y, c = _mean(ys, j), _mean(cs, j)
                y_spread, c_spread = _mean(yys, j) - y * y, _mean(ccs, j) - c * c
                together = _mean(ycs, j) - y * c
                slope = together / max(y_spread, floor)
                slopes[j], intercepts[j] = slope, c - slope * y
                errors[j] += (c_spread + slope * (slope * y_spread - 2 * together)) / (slope**2 + 1)
    return float(errors.sum())


@kernel
def _predict(out: Array, luma: Array, lines: Array, tall: int, peak: int) -> None:
    for plane in range(2):
        for y in range(luma.shape[0]):
            slopes, intercepts = lines[plane, 0, y // tall], lines[plane, 1, y // tall]
            for x in range(luma.shape[1]):
                value = slopes[x >> 1] * luma[y, x] + intercepts[x >> 1]
                out[plane, y, x] = min(max(value, 0.0), peak)
