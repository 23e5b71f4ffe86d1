"""The colour difference at each pixel and each half-size pixel, and how it pulls on the samples.

A pull is the gradient of half the squared difference. Cones are Oklab's three responses to light,
and the difference is a quadratic form in their cube roots.
"""

from chromafit.arrays import Array
from chromafit.compiled.floats import (
    LANES,
    Floats,
    get,
    if_below,
    inverse_cube_root,
    least,
    most,
    put,
    size,
)
from chromafit.compiled.jit import helper, kernel
from chromafit.solvers.perceptual import memory as m
from chromafit.solvers.perceptual.memory import PIXELS, PLANE, SAMPLES, Tile

Three = tuple[Floats, Floats, Floats]
_DARKEST = 1e-4
_LEAST_SLOPE = 0.5  # of the target's: a step must not count on a colour that stays dark or clipped
_RETURN = 100  # a clipped colour that is a hundredth off its target has its whole slope
_DAMPING = 0.01


@helper
def get_three(work: Array, at: int, apart: int) -> Three:
    return get(work, at), get(work, at + apart), get(work, at + 2 * apart)


@helper
def put_three(work: Array, at: int, apart: int, values: Three) -> None:
    put(work, at, values[0])
    put(work, at + apart, values[1])
    put(work, at + 2 * apart, values[2])


@helper
def times(constants: Array, at: int, v: Three) -> Three:
    return (
        constants[at] * v[0] + constants[at + 1] * v[1] + constants[at + 2] * v[2],
        constants[at + 3] * v[0] + constants[at + 4] * v[1] + constants[at + 5] * v[2],
        constants[at + 6] * v[0] + constants[at + 7] * v[1] + constants[at + 8] * v[2],
    )


@helper
def product(a: Three, b: Three) -> Three:
    return a[0] * b[0], a[1] * b[1], a[2] * b[2]


@helper
def scaled(a: Three, by: Floats) -> Three:
    return a[0] * by, a[1] * by, a[2] * by


@helper
def plus(a: Three, b: Three) -> Three:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@helper
def minus(a: Three, b: Three) -> Three:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@helper
def _cubes(a: Three) -> Three:
    return product(a, product(a, a))


@helper
def _roots(cones: Three) -> tuple[Three, Three]:
    """The cube roots, and three times their slopes."""
    inverse = inverse_cube_root(cones[0]), inverse_cube_root(cones[1]), inverse_cube_root(cones[2])
    slopes = product(inverse, inverse)
    return product(cones, slopes), slopes


@kernel
def to_yuv(work: Array, constants: Array, tile: Tile) -> None:
    """From the pixels in EXCESS, to LUMA and SHOWN."""
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            y, u, v = times(constants, m.TO_YUV, get_three(work, m.EXCESS + i, PIXELS))
            put(work, m.LUMA + i, y + constants[m.YUV_OFFSET])
            put(work, m.SHOWN + i, u + constants[m.YUV_OFFSET + 1])
            put(work, m.SHOWN + PIXELS + i, v + constants[m.YUV_OFFSET + 2])


@helper
def _light(work: Array, k: Array, i: int, colour: int, first: bool) -> Floats:
    """Of one colour. Its slope is stored; the `first` time, as the target's."""
    row, own = m.TO_RGB + 3 * colour, colour * PIXELS + i
    value = k[m.RGB_OFFSET + colour] + k[row] * get(work, m.LUMA + i)
    value = (
        value + k[row + 1] * get(work, m.SHOWN + i) + k[row + 2] * get(work, m.SHOWN + PIXELS + i)
    )
    x = least(most(value, 0), 1)
    # The fourth root of the light is a polynomial, whatever the transfer function.
    root = (k[m.CURVE + 5] * x + k[m.CURVE + 4]) * x + k[m.CURVE + 3]
    root = ((root * x + k[m.CURVE + 2]) * x + k[m.CURVE + 1]) * x + k[m.CURVE]
    slope = (k[m.CURVE_SLOPE + 4] * x + k[m.CURVE_SLOPE + 3]) * x + k[m.CURVE_SLOPE + 2]
    square = root * root
    slope = ((slope * x + k[m.CURVE_SLOPE + 1]) * x + k[m.CURVE_SLOPE]) * root * square
    if first:
        put(work, m.TARGET + own, x)
        put(work, m.TARGET_SLOPE + own, slope * _LEAST_SLOPE)
    else:
        # A clipped colour has no slope. It keeps one if it has to come back.
        stray = x - get(work, m.TARGET + own)
        put(work, m.STRAY + own, stray)
        is_clipped, is_astray = size(value - x), size(stray)
        put(work, m.SLOPE + own, slope * if_below(0, is_clipped, least(is_astray * _RETURN, 1), 1))
    return square * square


@kernel
def compare_pixels(work: Array, constants: Array, first: bool, tile: Tile) -> None:
    """From LUMA and SHOWN: the PULL on the cones, and their EXCESS over the target's.

    The `first` time it sets the target instead, and leaves its cones in EXCESS.
    """
    for plane in range(0, PIXELS, PLANE):
        for colour in range(3):
            for i in range(plane, plane + tile.length, LANES):
                put(work, m.EXCESS + colour * PIXELS + i, _light(work, constants, i, colour, first))
        for i in range(plane, plane + tile.length, LANES):
            cones = times(constants, m.TO_CONES, get_three(work, m.EXCESS + i, PIXELS))
            roots, slopes = _roots(cones)
            if first:
                put_three(work, m.TARGET_ROOT + i, PIXELS, roots)
                put_three(work, m.EXCESS + i, PIXELS, cones)
                continue
            wanted, weight = get_three(work, m.TARGET_ROOT + i, PIXELS), get(work, m.WEIGHT + i)
            pull = times(constants, m.FINE, minus(roots, wanted))
            put_three(work, m.PULL + i, PIXELS, product(pull, slopes))
            excess = minus(_cubes(roots), _cubes(wanted))
            put_three(work, m.EXCESS + i, PIXELS, scaled(excess, weight))
            put_three(work, m.ROOT_SLOPE + i, PIXELS, slopes)


@helper
def _at_least(a: Three, b: Three) -> Three:
    return most(a[0], b[0]), most(a[1], b[1]), most(a[2], b[2])


@kernel
def compare_halves(work: Array, constants: Array, tile: Tile) -> None:
    """HALF holds the shrunk EXCESS, and gets its pull."""
    for i in range(0, tile.length, LANES):
        darkest = get(work, i) * 0 + _DARKEST
        wanted = _at_least(get_three(work, m.HALF_TARGET + i, SAMPLES), (darkest, darkest, darkest))
        excess = get_three(work, m.HALF + i, SAMPLES)
        shown = wanted[0] + excess[0], wanted[1] + excess[1], wanted[2] + excess[2]
        roots, slopes = _roots(_at_least(shown, (darkest, darkest, darkest)))
        pull = times(constants, m.COARSE, minus(roots, _roots(wanted)[0]))
        put_three(work, m.HALF + i, SAMPLES, product(pull, slopes))


@kernel
def pull_samples(work: Array, constants: Array, share: float, kept: int, tile: Tile) -> None:
    """Carry PULL back: onto `kept` times LUMA_PULL, and into SHOWN for each pixel's U and V."""
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            light = times(constants, m.FROM_CONES, get_three(work, m.PULL + i, PIXELS))
            rgb = product(light, get_three(work, m.SLOPE + i, PIXELS))
            rgb = plus(rgb, scaled(get_three(work, m.STRAY + i, PIXELS), get(work, m.EMPHASIS + i)))
            y, u, v = scaled(times(constants, m.FROM_RGB, rgb), get(work, m.WEIGHT + i) * share)
            put(work, m.LUMA_PULL + i, get(work, m.LUMA_PULL + i) * kept + y)
            put(work, m.SHOWN + i, u)
            put(work, m.SHOWN + PIXELS + i, v)


@helper
def _response(constants: Array, plane: int, slopes: Three, root_slopes: Three) -> Three:
    """How the roots move with Y, U or V."""
    at = m.FROM_RGB + 3 * plane
    light = slopes[0] * constants[at], slopes[1] * constants[at + 1], slopes[2] * constants[at + 2]
    return product(times(constants, m.TO_CONES, light), root_slopes)


@helper
def _dot(a: Three, b: Three) -> Floats:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@kernel
def couple_luma(work: Array, constants: Array, tile: Tile) -> None:
    """Gauss-Newton's view of each pixel, with its luma solved for.

    COUPLING is how far luma falls for each step of U and V. PULL gets what stiffness is then
    left against them: of U, of both, and of V.
    """
    k = constants
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            now = get_three(work, m.SLOPE + i, PIXELS)
            slopes = _at_least(now, get_three(work, m.TARGET_SLOPE + i, PIXELS))
            steep = get_three(work, m.ROOT_SLOPE + i, PIXELS)
            y, u = _response(k, 0, slopes, steep), _response(k, 1, slopes, steep)
            v = _response(k, 2, slopes, steep)
            by_y, by_u = times(k, m.BOTH, y), times(k, m.BOTH, u)
            more = get(work, m.EMPHASIS + i)
            yy, yu = _dot(by_y, y) + more * k[m.OF_RGB], _dot(by_y, u) + more * k[m.OF_RGB + 1]
            yv = _dot(by_y, v) + more * k[m.OF_RGB + 2]
            damping, luma = yy * _DAMPING, get(work, m.LUMA + i)
            # Luma that is pulled against the end of its range cannot follow.
            room = if_below(
                get(work, m.LUMA_PULL + i), 0, k[m.BOUNDS + 1] - luma, luma - k[m.BOUNDS]
            )
            gain = if_below(room, 1e-3, 0, 1 / (yy + damping))
            follows = gain * (1 - k[m.DISAGREEMENT])
            left = (
                _dot(by_u, u) + more * k[m.OF_RGB + 4] + damping - follows * yu * yu,
                _dot(by_u, v) + more * k[m.OF_RGB + 5] - follows * yu * yv,
                _dot(times(k, m.BOTH, v), v) + more * k[m.OF_RGB + 8] + damping - follows * yv * yv,
            )
            put_three(work, m.PULL + i, PIXELS, scaled(left, get(work, m.WEIGHT + i)))
            put_three(work, m.COUPLING + i, PIXELS, (gain * yu, gain * yv, gain))
