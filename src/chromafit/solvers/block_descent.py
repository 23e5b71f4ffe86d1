"""One raster pass of integer descent on each block's true error under bilinear upsampling.

All that is known before a row starts is worked out for the whole row, in loops that vectorise.
A block then adds only its left neighbour's move and its own, and scores its eight candidates
in one vector.
"""

from typing import Any

import numpy as np

from chromafit.common.arrays import Array, frozen, sample_type
from chromafit.compiled.jit import helper, lean_kernel
from chromafit.compiled.rounding import (
    ColourWeights,
    colour_of,
    colour_weights,
    fixed_point,
    fraction_bits,
)
from chromafit.compiled.simd import LANES, Lanes, lowest, paired_squares, splat, total
from chromafit.compiled.threads import wavefront
from chromafit.compiled.vectors import load, maximum, minimum, store
from chromafit.pixels.source import Source, flat_rows

# The (U, V) moves in the authors' order. The pair itself comes between the fourth and the fifth.
_SCAN = (-1, 1), (0, 1), (1, 1), (-1, 0), (1, 0), (-1, -1), (0, -1), (1, -1)
_WHOLE = 1e-9  # float noise must not truncate a whole number to the one below
_NEVER = 1 << 30  # added to the score of a candidate outside the sample range
_FINER = 16  # extra fraction bits of a slope, so that a long move stays exact
# A lane table holds what each move adds to red, green and blue, its steps, and its number.
_U_STEPS, _V_STEPS, _NUMBERS, _TABLE = 3 * LANES, 4 * LANES, 5 * LANES, 6 * LANES
# A block is six vectors: each row's fixed-point colours; both rows' true colours and ceilings,
# in the halves of a lane; and each row's ceilings alone.
_TOP, _BOTTOM, _WANTED, _CEILINGS, _ROW_CEILINGS = range(0, 5 * LANES, LANES)
_ONE_LANE = np.eye(3, LANES, dtype=np.int32)

_Slopes = tuple[int, ...]  # of red, green and blue, each by U and by V
_Colours = tuple[int, int, int]


def descend_blocks(source: Source, luma: Array, chroma: Array) -> Array:
    """The final U and V. The unrounded `chroma` has a one-sample border, and is overwritten."""
    inverse = fixed_point(source.inverse, source.rgb_peak)
    own_weight = 9 / 16 if source.format == "420" else 3 / 4
    # A 10-bit step is lost in the rounding of RGB, so steps of 8-bit size go first.
    strides = (1,) if source.colour.depth == 8 else (4, 1)
    tables = [
        np.vstack([np.rint(own_weight * inverse[:, 1:3] @ steps), steps, np.arange(LANES)])
        for steps in np.multiply.outer(strides, np.array(_SCAN).T)
    ]
    lanes = np.array(tables, np.int32).ravel()
    # The paper's methods see only the demosaicked image. On its outermost rows and columns
    # that differs from the mosaic, and the paper's Bayer figures depend on it.
    luma, rgb = source.whole_blocks(luma), flat_rows(source.whole_blocks(source.rgb))
    ceilings = frozen(source.kind.mask.reshape(2, 6).astype(np.int32) * source.rgb_peak)
    limits = fraction_bits(source.rgb_peak), *source.bounds[2:]
    weights = colour_weights(inverse / (1, 16, 16, 1))  # upsampled chroma is in sixteenths
    slopes = tuple(round(slope * (1 << _FINER)) for colour in weights for slope in colour[1:3])
    rows, columns = source.chroma_shape

    def descend(*tile: int) -> None:
        longest = min(tile[3] - tile[2], columns)
        pixels = np.zeros((2, 2, 6 * longest + 2), np.int32)  # a pair is loaded as eight lanes
        # The two spare lanes, and the second row in 4:2:2, keep a ceiling of 0 and never count.
        scratch = *pixels, np.empty((4, 2 * longest + 1)), np.zeros(6 * LANES, np.int32)
        _descend_tile(chroma, luma, rgb, ceilings, weights, slopes, lanes, limits, scratch, tile)

    wavefront(descend, rows, columns, source.threads)
    return chroma[:, 1:-1, 1:-1].astype(sample_type(source.colour.peak))


@helper
def _upsample(out: Array, whole: Array, near: Array, far: Array, weight: int, count: int) -> None:
    """One row of pixels, in sixteenths, as each block sees it when its turn comes.

    The sample rows start one to the left. `whole` is `near` truncated, as a block's own sample
    and its left neighbour are by then.
    """
    for j in range(count):
        own = 3 * (weight * whole[j + 1] + (4 - weight) * far[j + 1])
        out[2 * j] = own + (weight * whole[j] + (4 - weight) * far[j])
        out[2 * j + 1] = own + (weight * near[j + 2] + (4 - weight) * far[j + 2])


@helper
def _colours(
    out: Array, luma: Array, u: Array, v: Array, inverse: ColourWeights, count: int
) -> None:
    red, green, blue = inverse
    for x in range(2 * count):
        at_y, at_u, at_v = luma[x], u[x], v[x]
        out[3 * x] = np.int32(colour_of(red, at_y, at_u, at_v))
        out[3 * x + 1] = np.int32(colour_of(green, at_y, at_u, at_v))
        out[3 * x + 2] = np.int32(colour_of(blue, at_y, at_u, at_v))


@helper
def _shifts(slopes: _Slopes, u: int, v: int) -> _Colours:
    """What a change of chroma, in sixteenths, adds to the three colours."""
    red, green = slopes[0] * u + slopes[1] * v, slopes[2] * u + slopes[3] * v
    return red >> _FINER, green >> _FINER, slopes[4] * u + slopes[5] * v >> _FINER


@helper
def _load_block(
    block: Array, recon: Array, wanted: Array, at: int, below: int, left: _Colours, bits: int
) -> int:
    """Fill `block`, and give its squared error."""
    moved = load(_ONE_LANE, 0) * left[0] + load(_ONE_LANE, 8) * left[1]
    moved = moved + load(_ONE_LANE, 16) * left[2]
    top = load(recon, at) + moved
    bottom = load(recon, below) + moved
    ceilings = load(block, _CEILINGS)
    true = minimum(load(wanted, at), load(block, _ROW_CEILINGS))
    true = true + (minimum(load(wanted, below), load(block, _ROW_CEILINGS + LANES)) << 16)
    store(block, _TOP, top)
    store(block, _BOTTOM, bottom)
    store(block, _WANTED, true)
    return total(paired_squares(top, bottom, bits, ceilings, true))


@helper
def _score_moves(block: Array, moves: tuple[Lanes, Lanes, Lanes], bits: int) -> Lanes:
    """The block's squared error under each lane's move."""
    errors = splat(0)
    for k in range(6):
        top, bottom = moves[k % 3] + block[_TOP + k], moves[k % 3] + block[_BOTTOM + k]
        ceilings, wanted = splat(block[_CEILINGS + k]), splat(block[_WANTED + k])
        errors = errors + paired_squares(top, bottom, bits, ceilings, wanted)
    return errors


@helper
def _outside(lanes: Array, table: int, u: int, v: int, low: int, high: int) -> Lanes:
    """-1 in the lanes whose move leaves the sample range, else 0."""
    to_u, to_v = load(lanes, table + _U_STEPS) + u, load(lanes, table + _V_STEPS) + v
    return minimum(minimum(to_u, to_v) - low, splat(high) - maximum(to_u, to_v)) >> 31


@helper
def _descend(
    block: Array,
    error: int,
    start: tuple[Any, Any],
    lanes: Array,
    slopes: _Slopes,
    weight: int,
    limits: tuple[int, int, int],
) -> tuple[int, int]:
    """How far the block's sample moves. `weight` is its share in each pixel, in sixteenths."""
    (u, v), (bits, low, high) = start, limits
    du, dv, table, own = 0, 0, 0, (0, 0, 0)
    # Keys under this win. In the authors' first step, a move that comes before the pair itself
    # also wins a tie with it. Our longer strides at 10 bits take no such move.
    bar = (error << 3) + (4 if lanes.size == _TABLE else 0)
    while error:
        red, green, blue = load(lanes, table), load(lanes, table + 8), load(lanes, table + 16)
        errors = _score_moves(block, (red + own[0], green + own[1], blue + own[2]), bits)
        keys = (errors << 3) + load(lanes, _NUMBERS)
        if min(u + du - low, v + dv - low, high - u - du, high - v - dv) < lanes[_V_STEPS]:
            keys = keys - _outside(lanes, table, u + du, v + dv, low, high) * _NEVER
        best = lowest(keys)
        if best < bar:
            error, bar, lane = best >> 3, best & ~7, table + (best & 7)
            du += lanes[np.uintp(lane + _U_STEPS)]
            dv += lanes[np.uintp(lane + _V_STEPS)]
            own = _shifts(slopes, weight * du, weight * dv)
        elif table + _TABLE < lanes.size:
            table += _TABLE
        else:
            break
    return du, dv


@lean_kernel
def _descend_tile(
    chroma: Array,
    luma: Array,
    rgb: Array,
    ceilings: Array,
    inverse: ColourWeights,
    slopes: _Slopes,
    lanes: Array,
    limits: tuple[int, int, int],
    scratch: tuple[Array, ...],
    tile: tuple[int, ...],
) -> None:
    top, bottom, first, last = tile
    rows, columns = chroma.shape[1] - 2, chroma.shape[2] - 2
    recon, wanted, lines, block = scratch
    block_rows, stride = luma.shape[0] // rows, recon.shape[1]
    near = 3 if block_rows == 2 else 4  # a pixel's weight, in quarters, on its own sample row
    us, vs, whole_u, whole_v = lines[0], lines[1], lines[2], lines[3]
    for i in range(top, bottom):
        start = max(first - i, 0)
        count = min(last - i, columns) - start
        if count <= 0:
            continue
        u_row, v_row = chroma[0, i + 1, start:], chroma[1, i + 1, start:]
        whole_u[0], whole_v[0] = u_row[0], v_row[0]  # finished, or part of the ring
        for j in range(count):
            whole_u[j + 1] = np.floor(u_row[j + 1] + _WHOLE)
            whole_v[j + 1] = np.floor(v_row[j + 1] + _WHOLE)
        for r in range(block_rows):
            y, far = block_rows * i + r, i + 2 * r
            _upsample(us, whole_u, u_row, chroma[0, far, start:], near, count)
            _upsample(vs, whole_v, v_row, chroma[1, far, start:], near, count)
            _colours(recon[r], luma[y, 2 * start :], us, vs, inverse, count)
            true, out = rgb[y, 6 * start :], wanted[r]
            for k in range(6 * count):
                out[k] = true[k]
            for k in range(6):
                block[_ROW_CEILINGS + r * LANES + k] = ceilings[y % 2, k]
        both = load(block, _ROW_CEILINGS) + (load(block, _ROW_CEILINGS + LANES) << 16)
        store(block, _CEILINGS, both)
        du = dv = 0
        for j in range(count):
            left = _shifts(slopes, near * du, near * dv)
            error = _load_block(block, recon, wanted, 6 * j, stride + 6 * j, left, limits[0])
            u, v = np.int64(whole_u[j + 1]), np.int64(whole_v[j + 1])
            du, dv = _descend(block, error, (u, v), lanes, slopes, 3 * near, limits)
            u_row[j + 1], v_row[j + 1] = u + du, v + dv
