"""Integer descent on the true error of every pixel that a chroma sample reaches.

Each of a sample's eight moves is scored with the best of three lumas at each pixel, so luma is
chosen inside the descent. A move is taken only if it lowers the error. Where the error is
large, long strides go first, to step over the noise of rounding.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from chromafit.basics.arrays import Array, frozen
from chromafit.capture.source import Source, flat_rows
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.rounding import fixed_point, fraction_bits
from chromafit.compiled.simd import LANES, Lanes, load, lowest, maximum, minimum, splat, store
from chromafit.compiled.threads import each
from chromafit.solvers.quadratic import STEPS
from chromafit.upsamplers import UPSAMPLERS, Upsampler
from chromafit.upsamplers.taps import REACH, pixel_taps

BAND = 32  # sample rows; every other band runs at once, so that no two touch the same pixel
_STRIDES = (8, 2, 1)  # in 8-bit steps
_ERROR_PER_STRIDE_SQUARED = 64  # under this, a long stride is not worth trying
_WINDOW = 4 * REACH  # the most pixels that a sample reaches along an axis
_STEPS = np.array(STEPS, np.int32).T.copy()
_LANE_NUMBERS = np.arange(LANES, dtype=np.int32)
_SHOWN, _WANTED, _ERROR = 0, 3, 6  # a pixel's state: three fixed-point colours, three true, one sum

_Footprints = tuple[Array, Array]
_Window = tuple[int, int, int, int]  # top, left, height and width, in a band's pixels


def descend_jointly(
    source: Source,
    luma: Array,
    chroma: Array,
    upsampler: str,
    chroma_rows: Callable[[int, int], Array],
    passes: int,
) -> None:
    """Improve `luma` and `chroma` in place.

    `chroma_rows(top, end)` gives those rows of the U and V that the decoder would now see.
    """
    inverse, target = fixed_point(source.inverse, source.rgb_peak), flat_rows(source.target)
    ceilings = source.kind.mask.astype(np.int32) * source.rgb_peak
    bits, rows = fraction_bits(source.rgb_peak), source.chroma_shape[0]
    bounds = tuple(source.bounds)
    down, along = (
        _footprints(UPSAMPLERS[upsampler], source.siting.u, source.format, axis, size)
        for axis, size in enumerate(source.shape)
    )
    strides = np.array(sorted({1, *(s << source.colour.depth - 8 for s in _STRIDES)}, reverse=True))
    unsettled = np.ones(source.chroma_shape, np.bool_)

    def run_band(top: int) -> None:
        end = min(top + BAND, rows)
        if not unsettled[top:end].any():
            return
        first, last = int(down[0][top, 0]), int(down[0][top:end].sum(axis=1).max())
        lumas, band_ceilings = luma[first:last], np.roll(ceilings, first, axis=0)
        state = np.empty((*lumas.shape, 7), np.int32)
        seen = chroma_rows(first, last)
        _fill_state(state, lumas, target[first:last], seen, band_ceilings, inverse, bits)
        pixels = state, lumas, band_ceilings
        _descend_band(
            pixels, chroma, unsettled, down, along, inverse, strides, bits, bounds, top, end
        )

    for _ in range(passes):
        for parity in (0, BAND):
            each(run_band, range(parity, rows, 2 * BAND), source.threads)


@lru_cache(maxsize=16)
def _footprints(
    upsampler: Upsampler, offset: tuple[float, float], format: str, axis: int, size: int
) -> _Footprints:
    """For each sample, its first pixel and pixel count, and its weight in each of them."""
    samples, taps, count = pixel_taps(upsampler.name, offset, format, axis, size)
    pixels, slots = np.nonzero(taps)
    samples, taps = samples[pixels, slots], taps[pixels, slots]
    first, last, weights = np.full(count, size), np.zeros(count, int), np.zeros((count, _WINDOW))
    np.minimum.at(first, samples, pixels)
    np.maximum.at(last, samples, pixels)
    np.add.at(weights, (samples, pixels - first[samples]), taps)
    return frozen(np.column_stack([first, last - first + 1])), frozen(weights)


@kernel
def _fill_state(
    state: Array,
    luma: Array,
    target: Array,
    chroma: Array,
    ceilings: Array,
    inverse: Array,
    bits: int,
) -> None:
    for y in range(state.shape[0]):
        for x in range(state.shape[1]):
            error = 0
            for c in range(3):
                colour = inverse[c, 1] * chroma[0, y, x] + inverse[c, 2] * chroma[1, y, x]
                shown = np.int32(inverse[c, 0] * luma[y, x] + colour + inverse[c, 3])
                ceiling = ceilings[y & 1, x & 1, c]
                wanted = min(target[y, 3 * x + c], ceiling)
                state[y, x, _SHOWN + c], state[y, x, _WANTED + c] = shown, wanted
                error += (min(max(shown >> bits, 0), ceiling) - wanted) ** 2
            state[y, x, _ERROR] = error


@helper
def _fill_moves(moves: Array, down: Array, along: Array, inverse: Array, stride: int) -> None:
    """What each of the eight moves adds to each colour of each pixel in the window."""
    for r in range(down.size):
        for q in range(along.size):
            for c in range(3):
                for k in range(LANES):
                    move = inverse[c, 1] * _STEPS[0, k] + inverse[c, 2] * _STEPS[1, k]
                    moves[r * along.size + q, c, k] = np.rint(down[r] * along[q] * stride * move)


@helper
def _squared(shown: Lanes, bits: int, ceiling: int, wanted: int) -> Lanes:
    off = minimum(maximum(shown >> bits, 0), ceiling) - wanted
    return off * off


@helper
def _score_moves(
    keys: Array,
    pixels: tuple[Array, Array, Array],
    window: _Window,
    moves: Array,
    luma_move: tuple[int, int],
    bits: int,
    bounds: tuple[int, ...],
) -> Lanes:
    """The window's error after each move. `keys` gets each pixel's error * 4 + its luma choice."""
    state, luma, ceilings = pixels
    top, left, height, width = window
    luma_step, grey = luma_move
    errors = splat(0)
    for r in range(height):
        for q in range(width):
            y, x, n = np.uintp(top + r), np.uintp(left + q), r * width + q
            same = darker = brighter = splat(0)
            less = grey if luma[y, x] >= luma_step + bounds[0] else 0
            more = grey if luma[y, x] + luma_step <= bounds[1] else 0
            for c in range(3):
                shown = load(moves, (3 * n + c) * LANES) + state[y, x, _SHOWN + c]
                ceiling, wanted = (
                    ceilings[(top + r) & 1, (left + q) & 1, c],
                    state[y, x, _WANTED + c],
                )
                same = same + _squared(shown, bits, ceiling, wanted)
                darker = darker + _squared(shown - less, bits, ceiling, wanted)
                brighter = brighter + _squared(shown + more, bits, ceiling, wanted)
            key = minimum(same << 2, minimum((darker << 2) + 1, (brighter << 2) + 2))
            store(keys, n * LANES, key)
            errors = errors + (key >> 2)
    return errors


@helper
def _take_move(
    lane: int,
    keys: Array,
    pixels: tuple[Array, Array, Array],
    window: _Window,
    moves: Array,
    luma_move: tuple[int, int],
) -> None:
    state, luma, _ = pixels
    top, left, height, width = window
    for r in range(height):
        for q in range(width):
            y, x, n = np.uintp(top + r), np.uintp(left + q), np.uintp(r * width + q)
            key = keys[n, lane]
            turn = (key >> 1 & 1) - (key & 1)
            luma[y, x] += turn * luma_move[0]
            state[y, x, _ERROR] = key >> 2
            for c in range(3):
                state[y, x, _SHOWN + c] += moves[n, c, lane] + turn * luma_move[1]


@kernel
def _descend_band(
    pixels: tuple[Array, Array, Array],
    chroma: Array,
    unsettled: Array,
    down: _Footprints,
    along: _Footprints,
    inverse: Array,
    strides: Array,
    bits: int,
    bounds: tuple[int, ...],
    top: int,
    end: int,
) -> None:
    rows, columns = unsettled.shape
    moves = np.empty((len(strides), _WINDOW**2, 3, LANES), np.int32)
    keys = np.empty((_WINDOW**2, LANES), np.int32)
    # Samples at most this far apart share a pixel.
    reach_down, reach_along = (down[0][:, 1].max() - 1) // 2, (along[0][:, 1].max() - 1) // 2
    for i in range(top, end):
        prepared = -1
        for j in range(columns):
            if not unsettled[i, j]:
                continue
            window = down[0][i, 0] - down[0][top, 0], along[0][j, 0], down[0][i, 1], along[0][j, 1]
            inner = REACH < j < columns - REACH - 1  # such samples all weigh the same
            alike = REACH + 1 if inner else j
            if alike != prepared:
                prepared, weights = alike, (down[1][i, : window[2]], along[1][j, : window[3]])
                for level in range(len(strides)):
                    _fill_moves(moves[level], weights[0], weights[1], inverse, strides[level])
            error = 0
            for y in range(window[0], window[0] + window[2]):
                for x in range(window[1], window[1] + window[3]):
                    error += pixels[0][np.uintp(y), np.uintp(x), _ERROR]
            u, v, moved = np.int64(chroma[0, i, j]), np.int64(chroma[1, i, j]), False
            for level in range(len(strides)):
                stride = strides[level]
                if stride > 1 and error < _ERROR_PER_STRIDE_SQUARED * stride * stride:
                    continue
                luma_move = max(stride // 2, 1), round(inverse[0, 0] * max(stride // 2, 1))
                while error:
                    tried = moves[level]
                    errors = _score_moves(keys, pixels, window, tried, luma_move, bits, bounds)
                    us, vs = load(_STEPS, 0) * stride + u, load(_STEPS, LANES) * stride + v
                    above = splat(bounds[3]) - maximum(us, vs)
                    outside = minimum(minimum(us, vs) - bounds[2], above) >> 31
                    ranked = (errors << 3) + load(_LANE_NUMBERS, 0)
                    best = lowest(maximum(ranked, outside * -0x7FFFFFFF))
                    if best >> 3 >= error:
                        break
                    error, lane, moved = best >> 3, best & 7, True
                    u, v = u + stride * _STEPS[0, lane], v + stride * _STEPS[1, lane]
                    _take_move(lane, keys, pixels, window, tried, luma_move)
            if moved:
                chroma[0, i, j], chroma[1, i, j] = u, v
                for r in range(max(i - reach_down, 0), min(i + reach_down + 1, rows)):
                    for q in range(max(j - reach_along, 0), min(j + reach_along + 1, columns)):
                        unsettled[r, q] = True
            unsettled[i, j] = False
