"""Finding thin coloured strokes and flat areas, the two places where Oklab's difference misleads.

It would keep a stroke's ground clean at the cost of the stroke's hue. So a stroke's pixels get an
EMPHASIS, which weighs their plain RGB error too.
"""

from chromafit.arrays import HALF, Array
from chromafit.compiled.floats import LANES, Floats, get, least, most, put, size
from chromafit.compiled.jit import helper, kernel
from chromafit.solvers.perceptual import memory as m
from chromafit.solvers.perceptual.memory import PIXELS, PLANE, Tile

_CROWDING = 1.4  # so that an area, and its edge, get next to none
_FULL_STROKE = 0.55  # the saturation that gets all of the emphasis
_EMPHASIS = 0.18


@kernel
def measure_saturation(work: Array, constants: Array, tile: Tile) -> None:
    """From SHOWN: the square of each pixel's chroma, where 1 is the end of an axis."""
    scale = 1 / constants[m.NEUTRAL]
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            u, v = get(work, m.SHOWN + i) * scale - 1, get(work, m.SHOWN + PIXELS + i) * scale - 1
            put(work, m.SATURATION + i, u * u + v * v)


@kernel
def emphasise_strokes(work: Array, tile: Tile) -> None:
    """A pixel is part of one if it stands out, in a run of three. A dither's dots stand alone."""
    for parity in range(4):
        beside, above = ((parity ^ 1) - parity) * PLANE, ((parity ^ 2) - parity) * PLANE
        along, down = 1 if parity & 1 else -1, tile.stride if parity & 2 else -tile.stride
        for i in range(parity * PLANE, parity * PLANE + tile.length, LANES):
            at = m.SATURATION + i
            in_row = least(get(work, at + beside), get(work, at + beside + along))
            in_column = least(get(work, at + above), get(work, at + above + down))
            joined = least(get(work, at), most(in_row, in_column))
            excess = joined - _CROWDING * get(work, m.SURROUNDINGS + i)
            share = least(most(excess * (1 / _FULL_STROKE), 0), 1)
            put(work, m.EMPHASIS + i, share * share * share * _EMPHASIS)


@helper
def _apart(work: Array, one: int, other: int) -> Floats:
    """Of two places in the pixels as they came."""
    total = size(get(work, one) - get(work, other))
    for part in (PIXELS, 2 * PIXELS):
        total = total + size(get(work, one + part) - get(work, other + part))
    return total


@kernel
def measure_roughness(work: Array, tile: Tile) -> None:
    """ROUGHNESS is 0 for a block of one colour that has such a twin beside it."""
    for i in range(0, tile.length, LANES):
        at = m.GIVEN + i
        within = _apart(work, at, at + PLANE) + _apart(work, at, at + 2 * PLANE)
        put(work, m.SCRATCH + i, within + _apart(work, at, at + 3 * PLANE))
    for i in range(0, tile.length, LANES):
        at, nearest = m.GIVEN + i, get(work, i) * 0 + 1
        for step in (1, -1, tile.stride, -tile.stride):
            nearest = least(nearest, get(work, m.SCRATCH + i + step) + _apart(work, at, at + step))
        put(work, m.ROUGHNESS + i, get(work, m.SCRATCH + i) + nearest)


@kernel
def round_flats(work: Array, forward: Array, peak: int, tile: Tile) -> None:
    """LUMA and SHOWN get averaging's samples wherever ROUGHNESS is 0."""
    for i in range(tile.rows * tile.stride):
        if work[m.ROUGHNESS + i] == 0:
            red, green = work[m.GIVEN + i], work[m.GIVEN + PIXELS + i]
            blue = work[m.GIVEN + 2 * PIXELS + i]
            for part, at in enumerate((m.LUMA, m.SHOWN, m.SHOWN + PIXELS)):
                row = forward[part]
                value = int(row[0] * red + row[1] * green + row[2] * blue + row[3] + HALF)
                for plane in range(0, PIXELS, PLANE):
                    work[at + plane + i] = min(value, peak)
