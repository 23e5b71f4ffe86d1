"""Finding thin coloured strokes and flat areas, the two places where Oklab's difference misleads.

It would keep a stroke's ground clean at the cost of the stroke's hue. So a stroke's pixels get an
emphasis, which weighs their plain RGB error too.
"""

from chromafit.common.arrays import HALF, Array
from chromafit.compiled.jit import helper, lean_kernel
from chromafit.compiled.simd_float import LANES, Floats, fabs
from chromafit.compiled.vectors import load, maximum, minimum, store
from chromafit.solvers.perceptual.buffers import PIXELS, PLANE, Tile, named, quantities

_CROWDING = 1.4  # so that an area, and its edge, get next to none
_FULL_STROKE = 0.55  # the saturation that gets all of the emphasis
_EMPHASIS = 0.18
# Oklab hardly sees red in a full green. So inks at a corner of the RGB cube, from 0.78, get more.
_NEARLY_PURE, _PURE, _PURE_EMPHASIS = 0.72, 0.78, 0.3


@lean_kernel
def measure_saturation(work: Array, constants: Array, tile: Tile) -> None:
    """The square of each pixel's chroma, where 1 is the end of an axis.

    `surroundings` gets it too, to be blurred, but for the padding: that repeats the picture's edge,
    and would make an area of a line there.
    """
    q, scale = quantities(work), 1 / named(constants).neutral[0]
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            u, v = load(q.recon_chroma, i) * scale - 1, load(q.recon_chroma, PIXELS + i) * scale - 1
            store(q.saturation, i, u * u + v * v)
            store(q.surroundings, i, (u * u + v * v) * load(q.weight, i))


@lean_kernel
def emphasise_strokes(work: Array, tile: Tile) -> None:
    """A pixel is part of one if it stands out, in a run of three. A dither's dots stand alone."""
    q = quantities(work)
    for parity in range(4):
        beside, above = ((parity ^ 1) - parity) * PLANE, ((parity ^ 2) - parity) * PLANE
        along, down = 1 if parity & 1 else -1, tile.stride if parity & 2 else -tile.stride
        for i in range(parity * PLANE, parity * PLANE + tile.length, LANES):
            in_row = minimum(load(q.saturation, i + beside), load(q.saturation, i + beside + along))
            in_column = minimum(load(q.saturation, i + above), load(q.saturation, i + above + down))
            joined = minimum(load(q.saturation, i), maximum(in_row, in_column))
            excess = joined - _CROWDING * load(q.surroundings, i)
            share = minimum(maximum(excess * (1 / _FULL_STROKE), 0), 1)
            purity = minimum(maximum((joined - _NEARLY_PURE) * (1 / (_PURE - _NEARLY_PURE)), 0), 1)
            store(q.emphasis, i, share * share * share * (purity * _PURE_EMPHASIS + _EMPHASIS))


@helper
def _apart(pixels: Array, one: int, other: int) -> Floats:
    total = fabs(load(pixels, one) - load(pixels, other))
    for part in (PIXELS, 2 * PIXELS):
        total = total + fabs(load(pixels, one + part) - load(pixels, other + part))
    return total


@lean_kernel
def measure_roughness(work: Array, tile: Tile) -> None:
    """Measure each block's roughness: 0 if it has one colour, and an identical neighbour."""
    q = quantities(work)
    for i in range(0, tile.length, LANES):
        within = _apart(q.given, i, i + PLANE) + _apart(q.given, i, i + 2 * PLANE)
        store(q.scratch, i, within + _apart(q.given, i, i + 3 * PLANE))
    for i in range(0, tile.length, LANES):
        nearest = load(q.margin, i) + 1
        for step in (1, -1, tile.stride, -tile.stride):
            nearest = minimum(nearest, load(q.scratch, i + step) + _apart(q.given, i, i + step))
        store(q.roughness, i, load(q.scratch, i) + nearest)


@lean_kernel
def round_flats(work: Array, forward: Array, peak: int, tile: Tile) -> None:
    """Give `luma` and `recon_chroma` averaging's samples wherever the roughness is 0."""
    q = quantities(work)
    for i in range(tile.rows * tile.stride):
        if q.roughness[i] == 0:
            red, green, blue = q.given[i], q.given[PIXELS + i], q.given[2 * PIXELS + i]
            for part in range(3):
                row = forward[part]
                value = int(row[0] * red + row[1] * green + row[2] * blue + row[3] + HALF)
                for plane in range(0, PIXELS, PLANE):
                    if part:
                        q.recon_chroma[(part - 1) * PIXELS + plane + i] = min(value, peak)
                    else:
                        q.luma[plane + i] = min(value, peak)
