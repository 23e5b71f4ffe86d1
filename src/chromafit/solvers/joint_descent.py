"""Integer descent on the true error of every pixel that a chroma sample reaches.

Each of a sample's eight moves is scored with the best of three lumas at each pixel, so luma is
chosen inside the descent. A move is taken only if it lowers the error. Where the error is
large, long strides follow, to step over the noise of rounding.

A square of 4x4 pixels is one vector. In YCbCr, red depends on V alone and blue on U alone, so
each is scored three times for all the moves. A colour's error is signed so that the nearer end of
its range lies below it, and one `maximum` then does the decoder's clipping. The far end is left
out.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.simd_float import (
    LANES,
    Floats,
    get_square,
    if_below,
    nearest,
    put_square,
    summed,
)
from chromafit.compiled.threads import parallel_map
from chromafit.compiled.vectors import load, maximum, minimum, store
from chromafit.pixels.source import Source, flat_rows
from chromafit.upsamplers import MAX_RADIUS, UPSAMPLERS, Upsampler
from chromafit.upsamplers.taps import pixel_taps

BAND = 32  # sample rows; every other band runs at once, so that no two touch the same pixel
_STRIDES = (8, 2, 1)  # in 8-bit steps
_ERROR_PER_STRIDE_SQUARED = 64  # under this, a long stride is not worth trying
_WINDOW = 4 * MAX_RADIUS  # the most pixels that a sample reaches along an axis
_HALF_UP = 2**-15  # so that a colour that lies on a half rounds up, as the decoder's does
# A pixel's state. For red, green and blue: the signed error, its sign (0 for a colour that is not
# sampled), and the error at which it clips. Then luma, and in a window the sample's weight.
_ERROR, _SIGN, _CLIP, _LUMA, _WEIGHT = 0, 3, 6, 9, 10
_SQUARE = (_WEIGHT + 1) * LANES

_Footprints = tuple[Array, Array]
_Rules = tuple[tuple[Any, ...], tuple[int, ...], Array]  # RGB's slopes, the bounds, the strides
_Three = tuple[Floats, Floats, Floats]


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
    inverse, target = source.inverse, flat_rows(source.target)
    (height, width), rows = source.shape, source.chroma_shape[0]
    sampled = source.kind.planar_mask(2, width).astype(np.float32)
    down, along = (
        _footprints(UPSAMPLERS[upsampler], source.siting.u, source.format, axis, size)
        for axis, size in enumerate((height, width))
    )
    strides = np.array(sorted({1, *(s << source.colour.depth - 8 for s in _STRIDES)}, reverse=True))
    slopes = tuple(np.append(inverse[0, 0], inverse[:, 1:3]).astype(np.float32))
    rules = slopes, tuple(source.bounds), strides
    unsettled = np.ones(source.chroma_shape, np.bool_)

    together = min(max(passes, 1), 2)  # passes that share the filling of a band's state

    def run_band(top: int) -> None:
        end = min(top + BAND, rows)
        if not unsettled[top:end].any():
            return
        first, last = int(down[0][top, 0]), int(down[0][top:end].sum(axis=1).max())
        lumas, seen = luma[first:last], chroma_rows(first, last)
        state = np.empty((last - first + _WINDOW, _WEIGHT, width + _WINDOW), np.float32)
        state[last - first :] = state[..., width:] = 0
        # One type for every depth, so that the kernel is compiled once.
        own, true = lumas.astype(np.uint16), target[first:last].astype(np.uint16)
        _fill_state(state, own, true, seen, sampled, first, inverse, source.rgb_peak)
        for _ in range(together):
            _descend_band(state, chroma, unsettled, down, along, rules, top, end)
        lumas[:] = state[: last - first, _LUMA, :width]

    for _ in range(-(-passes // together)):
        for parity in (0, BAND):
            parallel_map(run_band, range(parity, rows, 2 * BAND), source.threads)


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
    sampled: Array,
    top: int,
    inverse: Array,
    peak: int,
) -> None:
    white = np.float32(peak)
    for y in range(luma.shape[0]):
        lumas, us, vs, true = state[y, _LUMA], chroma[0, y], chroma[1, y], target[y]
        reds, greens, blues = state[y, _CLIP], state[y, _CLIP + 1], state[y, _CLIP + 2]
        for x in range(luma.shape[1]):
            reds[x], greens[x], blues[x] = true[3 * x], true[3 * x + 1], true[3 * x + 2]
        for x in range(luma.shape[1]):
            lumas[x] = luma[y, x]
        for c in range(3):
            errors, signs, clips = state[y, _ERROR + c], state[y, _SIGN + c], state[y, _CLIP + c]
            by_y, by_u, by_v, offset = inverse[c, 0], inverse[c, 1], inverse[c, 2], inverse[c, 3]
            counts = sampled[c, (top + y) % 2]
            for x in range(luma.shape[1]):
                signs[x] = counts[x] if clips[x] + clips[x] < white else -counts[x]
            for x in range(luma.shape[1]):
                recon = by_y * lumas[x] + by_u * us[x] + by_v * vs[x] + (offset + _HALF_UP)
                errors[x] = signs[x] * np.float32(recon - clips[x])
            for x in range(luma.shape[1]):
                clips[x] = -counts[x] * min(clips[x], white - clips[x])


@helper
def _part(window: Array, square: int, part: int) -> Floats:
    return load(window, square + part * LANES)


@helper
def _luma_steps(
    window: Array, square: int, step: int, bounds: tuple[int, ...]
) -> tuple[Floats, Floats]:
    """Down and up; 0 where that would leave the range."""
    luma = _part(window, square, _LUMA)
    return if_below(luma, bounds[0] + step, 0, -step), if_below(bounds[1] - step, luma, 0, step)


@helper
def _squares(
    window: Array, square: int, colour: int, change: Floats, greys: tuple[Floats, Floats]
) -> _Three:
    """A colour's squared error after that change: at the same luma, a darker and a brighter."""
    sign, clip = _part(window, square, _SIGN + colour), _part(window, square, _CLIP + colour)
    error = _part(window, square, _ERROR + colour) + sign * change
    same, darker = maximum(nearest(error), clip), maximum(nearest(error + sign * greys[0]), clip)
    brighter = maximum(nearest(error + sign * greys[1]), clip)
    return same * same, darker * darker, brighter * brighter


@helper
def _score_moves(
    scores: Array,
    window: Array,
    squares: int,
    stride: int,
    slopes: tuple[float, ...],
    bounds: tuple[int, ...],
) -> None:
    """Each pixel's error after each of the nine moves, summed over the squares."""
    gain, red_u, red_v, green_u, green_v, blue_u, blue_v = slopes
    for square in range(0, squares, _SQUARE):
        less, more = _luma_steps(window, square, max(stride // 2, 1), bounds)
        greys, weight = (less * gain, more * gain), _part(window, square, _WEIGHT) * stride
        if red_u:  # YCgCo
            for move in range(9):
                du, dv = move % 3 - 1, move // 3 - 1
                red = _squares(window, square, 0, weight * (red_u * du + red_v * dv), greys)
                green = _squares(window, square, 1, weight * (green_u * du + green_v * dv), greys)
                blue = _squares(window, square, 2, weight * (blue_u * du + blue_v * dv), greys)
                _add_score(scores, move, square, red, green, blue)
            continue
        less_blue = _squares(window, square, 2, weight * -blue_u, greys)
        same_blue = _squares(window, square, 2, weight * 0, greys)
        more_blue = _squares(window, square, 2, weight * blue_u, greys)
        for v in range(3):
            along_v = weight * (v - 1)
            red, by_v = _squares(window, square, 0, along_v * red_v, greys), along_v * green_v
            green = _squares(window, square, 1, by_v - weight * green_u, greys)
            _add_score(scores, 3 * v, square, red, green, less_blue)
            green = _squares(window, square, 1, by_v, greys)
            _add_score(scores, 3 * v + 1, square, red, green, same_blue)
            green = _squares(window, square, 1, by_v + weight * green_u, greys)
            _add_score(scores, 3 * v + 2, square, red, green, more_blue)


@helper
def _summed(red: _Three, green: _Three, blue: _Three) -> _Three:
    return red[0] + blue[0] + green[0], red[1] + blue[1] + green[1], red[2] + blue[2] + green[2]


@helper
def _add_score(
    scores: Array, move: int, square: int, red: _Three, green: _Three, blue: _Three
) -> None:
    same, darker, brighter = _summed(red, green, blue)
    best = minimum(same, minimum(darker, brighter))
    store(scores, move * LANES, best + load(scores, move * LANES) if square else best)


@helper
def _error(window: Array, squares: int) -> int:
    total = 0
    for square in range(0, squares, _SQUARE):
        none = _part(window, square, _WEIGHT) * 0
        red = _squares(window, square, 0, none, (none, none))
        green = _squares(window, square, 1, none, (none, none))
        blue = _squares(window, square, 2, none, (none, none))
        total += int(summed(_summed(red, green, blue)[0]))
    return total


@helper
def _take_move(
    window: Array,
    squares: int,
    du: int,
    dv: int,
    stride: int,
    slopes: tuple[float, ...],
    bounds: tuple[int, ...],
) -> None:
    gain, red_u, red_v, green_u, green_v, blue_u, blue_v = slopes
    for square in range(0, squares, _SQUARE):
        less, more = _luma_steps(window, square, max(stride // 2, 1), bounds)
        greys, weight = (less * gain, more * gain), _part(window, square, _WEIGHT)
        red, blue = weight * (red_u * du + red_v * dv), weight * (blue_u * du + blue_v * dv)
        green = weight * (green_u * du + green_v * dv)
        same, darker, brighter = _summed(
            _squares(window, square, 0, red, greys),
            _squares(window, square, 1, green, greys),
            _squares(window, square, 2, blue, greys),
        )
        step = if_below(brighter, minimum(same, darker), more, if_below(darker, same, less, 0))
        store(window, square + _LUMA * LANES, _part(window, square, _LUMA) + step)
        for colour, change in ((0, red), (1, green), (2, blue)):
            moved = _part(window, square, _SIGN + colour) * (change + step * gain)
            store(window, square + colour * LANES, _part(window, square, _ERROR + colour) + moved)


@helper
def _descend(window: Array, scores: Array, u: Any, v: Any, rules: _Rules) -> tuple[int, int, bool]:
    """Where the sample ends, and whether it or any luma has moved."""
    (slopes, bounds, strides), squares = rules, window.size
    error, moved = _error(window, squares), False
    for stride in strides:
        if stride > 1 and error < _ERROR_PER_STRIDE_SQUARED * stride * stride:
            continue
        while error:
            _score_moves(scores, window, squares, stride, slopes, bounds)
            best = error << 4
            is_inside = min(u, v) - stride >= bounds[2] and max(u, v) + stride <= bounds[3]
            for move in range(9):
                to_u, to_v = u + stride * (move % 3 - 1), v + stride * (move // 3 - 1)
                if is_inside or (min(to_u, to_v) >= bounds[2] and max(to_u, to_v) <= bounds[3]):
                    best = min(best, (int(summed(load(scores, move * LANES))) << 4) + move + 1)
            error, move = best >> 4, (best & 15) - 1
            if move < 0:
                break
            du, dv = stride * (move % 3 - 1), stride * (move // 3 - 1)
            _take_move(window, squares, du, dv, stride, slopes, bounds)
            u, v, moved = u + du, v + dv, True
    return u, v, moved


@kernel
def _descend_band(
    state: Array,
    chroma: Array,
    unsettled: Array,
    down: _Footprints,
    along: _Footprints,
    rules: _Rules,
    top: int,
    end: int,
) -> None:
    rows, columns = unsettled.shape
    tallest, widest = 0, 0
    for i in range(rows):
        tallest = max(tallest, down[0][i, 1])
    for j in range(columns):
        widest = max(widest, along[0][j, 1])
    tall, wide, plane = (tallest + 3) // 4, (widest + 3) // 4, state.shape[2]
    line = _WEIGHT * plane
    window, scores = np.empty(tall * wide * _SQUARE, np.float32), np.empty(9 * LANES, np.float32)
    corners = np.empty(tall * wide, np.intp)
    for n in range(tall * wide):
        corners[n] = 4 * (n // wide * line + n % wide)
    radius_down, radius_along = (tallest - 1) // 2, (widest - 1) // 2  # samples that share a pixel
    for i in range(top, end):
        prepared = -1
        for j in range(columns):
            if not unsettled[i, j]:
                continue
            # Away from the edges, all samples have the same weights.
            alike = MAX_RADIUS + 1 if MAX_RADIUS < j < columns - MAX_RADIUS - 1 else j
            if alike != prepared:
                prepared = alike
                for n in range(tall * wide * LANES):
                    r, q = n // LANES // wide * 4 + n % LANES // 4, n // LANES % wide * 4 + n % 4
                    at = n // LANES * _SQUARE + _WEIGHT * LANES + n % LANES
                    window[at] = down[1][i, r] * along[1][j, q]
            corner = (down[0][i, 0] - down[0][top, 0]) * line + along[0][j, 0]
            for n in range(tall * wide):
                for part in range(_WEIGHT):
                    store(
                        window,
                        n * _SQUARE + part * LANES,
                        get_square(state, corner + corners[n] + part * plane, line),
                    )
            u, v, moved = _descend(
                window, scores, np.int64(chroma[0, i, j]), np.int64(chroma[1, i, j]), rules
            )
            if moved:
                chroma[0, i, j], chroma[1, i, j] = u, v
                for n in range(tall * wide):
                    for part in (_ERROR, _ERROR + 1, _ERROR + 2, _LUMA):
                        put_square(
                            state,
                            corner + corners[n] + part * plane,
                            line,
                            _part(window, n * _SQUARE, part),
                        )
                for r in range(max(i - radius_down, 0), min(i + radius_down + 1, rows)):
                    for q in range(max(j - radius_along, 0), min(j + radius_along + 1, columns)):
                        unsettled[r, q] = True
            unsettled[i, j] = False
