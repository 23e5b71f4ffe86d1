"""One raster pass of integer descent on each block's true error under bilinear upsampling.

All that is known before a row starts is worked out for the whole row, in loops that vectorise.
A block then adds only its left neighbour's move and its own, and scores its eight candidates
in one vector.
"""

import numpy as np

from chromafit.arrays import Array, frozen
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.rounding import fixed_point, fraction_bits
from chromafit.compiled.simd import LANES, Lanes, load, lowest, maximum, minimum, splat
from chromafit.compiled.threads import wavefront
from chromafit.source import Source, flat_rows
from chromafit.subsamplers.quadratic import STEPS

_NEVER = 1 << 30  # added to the score of a candidate outside the sample range
_FINER = 16  # extra fraction bits of a slope, so that a long move stays exact
_U_STEPS, _V_STEPS, _NUMBERS = 3, 4, 5  # rows of a lane table, after the three colours' moves

_Slopes = tuple[int, int, int, int]  # of red by V, green by U, green by V and blue by U
_Colours = tuple[int, int, int]


def descend_blocks(source: Source, luma: Array, chroma: Array) -> None:
    """Improve `chroma`, both planes, in place."""
    inverse = fixed_point(source.inverse, source.rgb_peak)
    own_weight = 9 / 16 if source.format == "420" else 3 / 4
    # A 10-bit step is lost in the rounding of RGB, so steps of 8-bit size go first.
    strides = (1,) if source.colour.depth == 8 else (4, 1)
    tables = [
        np.vstack([np.rint(own_weight * inverse[:, 1:3] @ steps), steps, np.arange(LANES)])
        for steps in np.multiply.outer(strides, np.array(STEPS).T)
    ]
    lanes = np.array(tables, np.int32)
    # The paper's methods see only the demosaicked image. On its outermost rows and columns
    # that differs from the mosaic, and the paper's Bayer figures depend on it.
    luma, rgb = source.whole_blocks(luma), flat_rows(source.whole_blocks(source.rgb))
    ceilings = frozen(source.kind.mask.reshape(2, 6).astype(np.int32) * source.rgb_peak)
    limits = fraction_bits(source.rgb_peak), source.colour.peak
    wavefront(
        lambda *tile: _descend_tile(chroma, luma, rgb, ceilings, inverse, lanes, limits, tile),
        *source.chroma_shape,
        source.threads,
    )


@helper
def _upsample(out: Array, blend: Array, near: Array, far: Array, weight: int, start: int) -> None:
    """One row of pixels, in sixteenths, from the sample rows `near` and `far`."""
    count = out.size // 2
    nears, fars = near[start:], far[start:]
    for j in range(count):
        blend[j + 1] = weight * nears[j] + (4 - weight) * fars[j]
    before, after = max(start - 1, 0), min(start + count, near.size - 1)
    blend[0] = weight * near[before] + (4 - weight) * far[before]
    blend[count + 1] = weight * near[after] + (4 - weight) * far[after]
    for j in range(count):
        out[2 * j], out[2 * j + 1] = 3 * blend[j + 1] + blend[j], 3 * blend[j + 1] + blend[j + 2]


@helper
def _colours(out: Array, luma: Array, u: Array, v: Array, inverse: Array) -> None:
    gain, red_v, blue_u = inverse[0, 0], inverse[0, 2] / 16, inverse[2, 1] / 16
    green_u, green_v = inverse[1, 1] / 16, inverse[1, 2] / 16
    red, green, blue = inverse[0, 3], inverse[1, 3], inverse[2, 3]
    for x in range(u.size):
        grey, at_u, at_v = gain * luma[x], u[x], v[x]
        out[3 * x] = np.int32(grey + red_v * at_v + red)
        out[3 * x + 1] = np.int32(grey + green_u * at_u + green_v * at_v + green)
        out[3 * x + 2] = np.int32(grey + blue_u * at_u + blue)


@helper
def _shifts(slopes: _Slopes, u: int, v: int) -> _Colours:
    """What a change of chroma, in sixteenths, adds to the three colours."""
    red_v, green_u, green_v, blue_u = slopes
    return red_v * v >> _FINER, green_u * u + green_v * v >> _FINER, blue_u * u >> _FINER


@helper
def _sum(a: _Colours, b: _Colours) -> _Colours:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@helper
def _scores(
    moves: tuple[Lanes, Lanes, Lanes],
    shifts: _Colours,
    state: tuple[Array, Array, Array, int],
    row: int,
    at: int,
    side: int,
) -> Lanes:
    """One pixel's squared error under each lane's move."""
    shown, wanted, ceilings, bits = state
    total = splat(0)
    for c in range(3):
        place = np.uintp(at + 3 * side + c)
        value = (moves[c] + shifts[c] + shown[row, place]) >> bits
        off = minimum(maximum(value, 0), ceilings[row, 3 * side + c]) - wanted[row, place]
        total = total + off * off
    return total


@helper
def _score(
    shifts: _Colours, state: tuple[Array, Array, Array, int], row: int, at: int, side: int
) -> int:
    shown, wanted, ceilings, bits = state
    total = 0
    for c in range(3):
        place = np.uintp(at + 3 * side + c)
        value = (shown[row, place] + shifts[c]) >> bits
        off = min(max(value, 0), ceilings[row, 3 * side + c]) - wanted[row, place]
        total += off * off
    return total


@kernel
def _descend_tile(
    chroma: Array,
    luma: Array,
    rgb: Array,
    ceilings: Array,
    inverse: Array,
    lanes: Array,
    limits: tuple[int, int],
    tile: tuple[int, int, int, int],
) -> None:
    bits, peak = limits
    top, bottom, first, last = tile
    _, rows, columns = chroma.shape
    block_rows, longest = luma.shape[0] // rows, min(last - first, columns)
    near = 3 if block_rows == 2 else 4  # a pixel's weight, in quarters, on its own sample row
    finer = inverse * (1 << _FINER) / 16
    slopes = round(finer[0, 2]), round(finer[1, 1]), round(finer[1, 2]), round(finer[2, 1])
    # In 4:2:2 the second row keeps a ceiling of 0, and so never counts.
    shown, wanted = np.zeros((2, 6 * longest), np.int32), np.zeros((2, 6 * longest), np.int32)
    row_ceilings, tiled = np.zeros((2, 6), np.int32), np.empty((2, 6 * longest), np.int32)
    for k in range(6 * longest):
        tiled[0, k], tiled[1, k] = ceilings[0, k % 6], ceilings[1, k % 6]
    full, blend = np.empty((2, 2 * longest), np.int32), np.empty(longest + 2, np.int32)
    state = shown, wanted, row_ceilings, bits
    last_table, longest_stride = lanes.size - 6 * LANES, lanes[0, _V_STEPS, 0]
    tables = lanes.reshape(-1)
    for i in range(top, bottom):
        start = max(first - i, 0)
        count = min(last - i, columns) - start
        if count <= 0:
            continue
        for r in range(block_rows):
            y, far = block_rows * i + r, min(max(i + 2 * r - 1, 0), rows - 1)
            us, vs = full[0, : 2 * count], full[1, : 2 * count]
            _upsample(us, blend, chroma[0, i], chroma[0, far], near, start)
            _upsample(vs, blend, chroma[1, i], chroma[1, far], near, start)
            _colours(shown[r], luma[y, 2 * start :], us, vs, inverse)
            true, out, tops = rgb[y, 6 * start :], wanted[r], tiled[y % 2]
            for k in range(6 * count):
                out[k] = min(np.int32(true[k]), tops[k])
            for k in range(6):
                row_ceilings[r, k] = tops[k]
        # At the top and the bottom, clamping makes the left neighbour the diagonal one too.
        upper_weight, lower_weight = 4 if i == 0 else near, 4 if i == rows - 1 else near
        u_row, v_row = chroma[0, i, start:], chroma[1, i, start:]
        du = dv = 0
        for j in range(count):
            upper = _shifts(slopes, upper_weight * du, upper_weight * dv)
            lower = _shifts(slopes, lower_weight * du, lower_weight * dv)
            u, v, du, dv, own, at = np.int64(u_row[j]), np.int64(v_row[j]), 0, 0, (0, 0, 0), 6 * j
            error = _score(upper, state, 0, at, 0) + _score(own, state, 0, at, 1)
            error += _score(lower, state, 1, at, 0) + _score(own, state, 1, at, 1)
            table = 0
            while True:
                moves = load(lanes, table), load(lanes, table + 8), load(lanes, table + 16)
                errors = _scores(moves, _sum(own, upper), state, 0, at, 0)
                errors = errors + _scores(moves, _sum(own, lower), state, 1, at, 0)
                errors = errors + _scores(moves, own, state, 0, at, 1)
                errors = errors + _scores(moves, own, state, 1, at, 1)
                keys = (errors << 3) + load(lanes, _NUMBERS * LANES)
                if min(u + du, v + dv, peak - u - du, peak - v - dv) < longest_stride:
                    to_u = load(lanes, table + _U_STEPS * LANES) + (u + du)
                    to_v = load(lanes, table + _V_STEPS * LANES) + (v + dv)
                    margin = minimum(minimum(to_u, to_v), splat(peak) - maximum(to_u, to_v))
                    keys = keys - (margin >> 31) * _NEVER
                best = lowest(keys)
                if best >> 3 >= error:
                    if table == last_table:
                        break
                    table = last_table
                    continue
                error, lane = best >> 3, table + (best & 7)
                du += tables[np.uintp(lane + _U_STEPS * LANES)]
                dv += tables[np.uintp(lane + _V_STEPS * LANES)]
                own = _shifts(slopes, 3 * near * du, 3 * near * dv)
            u_row[j], v_row[j] = u + du, v + dv
