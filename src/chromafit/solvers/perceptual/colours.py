"""The colour difference, at full and at half size, with its gradient and its Hessian.

"Cones" are Oklab's LMS responses. The difference is a quadratic form in their cube roots.
"""

from chromafit.common.arrays import Array
from chromafit.compiled.jit import helper, lean_kernel
from chromafit.compiled.simd_float import LANES, Floats, fabs, if_below, inverse_cube_root
from chromafit.compiled.vectors import load, maximum, minimum, store
from chromafit.solvers.perceptual.buffers import (
    PIXELS,
    PLANE,
    SAMPLES,
    Record,
    Tile,
    named,
    quantities,
)

Three = tuple[Floats, Floats, Floats]
_DARKEST = 1e-4
_LEAST_SLOPE = 0.5  # of the target's: a step must not count on a colour that stays dark or clipped
_RETURN = 100  # a clipped colour that is a hundredth off its target has its whole slope
_DAMPING = 0.01


@helper
def get_three(work: Array, at: int, apart: int) -> Three:
    return load(work, at), load(work, at + apart), load(work, at + 2 * apart)


@helper
def put_three(work: Array, at: int, apart: int, values: Three) -> None:
    store(work, at, values[0])
    store(work, at + apart, values[1])
    store(work, at + 2 * apart, values[2])


@helper
def times(constants: Array, at: int, v: Three) -> Three:
    return (
        constants[at] * v[0] + constants[at + 1] * v[1] + constants[at + 2] * v[2],
        constants[at + 3] * v[0] + constants[at + 4] * v[1] + constants[at + 5] * v[2],
        constants[at + 6] * v[0] + constants[at + 7] * v[1] + constants[at + 8] * v[2],
    )


@helper
def _through(matrix: Array, v: Three) -> Three:
    return times(matrix, 0, v)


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


@lean_kernel
def to_yuv(work: Array, constants: Array, tile: Tile) -> None:
    """Convert the `given` pixels into `luma` and `recon_chroma`."""
    q, k = quantities(work), named(constants)
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            y, u, v = _through(k.to_yuv, get_three(q.given, i, PIXELS))
            store(q.luma, i, y + k.yuv_offset[0])
            store(q.recon_chroma, i, u + k.yuv_offset[1])
            store(q.recon_chroma, PIXELS + i, v + k.yuv_offset[2])


@helper
def _light(q: Record, k: Record, i: int, colour: int, first: bool) -> Floats:
    """One channel's linear light. It also stores the slope; the `first` time, as the target's."""
    row, own = 3 * colour, colour * PIXELS + i
    value = k.rgb_offset[colour] + k.to_rgb[row] * load(q.luma, i)
    u, v = load(q.recon_chroma, i), load(q.recon_chroma, PIXELS + i)
    value = value + k.to_rgb[row + 1] * u + k.to_rgb[row + 2] * v
    x = minimum(maximum(value, 0), 1)
    # The fourth root of the light is a polynomial, whatever the transfer function.
    root = (k.curve[5] * x + k.curve[4]) * x + k.curve[3]
    root = ((root * x + k.curve[2]) * x + k.curve[1]) * x + k.curve[0]
    slope = (k.curve_slope[4] * x + k.curve_slope[3]) * x + k.curve_slope[2]
    square = root * root
    slope = ((slope * x + k.curve_slope[1]) * x + k.curve_slope[0]) * root * square
    if first:
        store(q.target_rgb, own, x)
        store(q.target_slope, own, slope * _LEAST_SLOPE)
    else:
        # A clipped colour has no slope. It keeps one if it has to come back.
        stray = x - load(q.target_rgb, own)
        store(q.rgb_error, own, stray)
        is_clipped, is_astray = fabs(value - x), fabs(stray)
        store(q.slope, own, slope * if_below(0, is_clipped, minimum(is_astray * _RETURN, 1), 1))
    return square * square


@lean_kernel
def compare_pixels(work: Array, constants: Array, first: bool, tile: Tile) -> None:
    """Compute the error of `luma` and `recon_chroma` in the cones, and its gradient.

    The `first` call stores the target instead.
    """
    q, k = quantities(work), named(constants)
    for plane in range(0, PIXELS, PLANE):
        for colour in range(3):
            for i in range(plane, plane + tile.length, LANES):
                store(q.light, colour * PIXELS + i, _light(q, k, i, colour, first))
        for i in range(plane, plane + tile.length, LANES):
            cones = _through(k.to_cones, get_three(q.light, i, PIXELS))
            roots, slopes = _roots(cones)
            if first:
                put_three(q.target_root, i, PIXELS, roots)
                put_three(q.target_cones, i, PIXELS, cones)
                continue
            wanted, weight = get_three(q.target_root, i, PIXELS), load(q.weight, i)
            gradient = _through(k.full_size_form, minus(roots, wanted))
            put_three(q.cone_gradient, i, PIXELS, product(gradient, slopes))
            excess = minus(_cubes(roots), _cubes(wanted))
            put_three(q.cone_excess, i, PIXELS, scaled(excess, weight))
            put_three(q.root_slope, i, PIXELS, slopes)


@helper
def _at_least(a: Three, b: Three) -> Three:
    return maximum(a[0], b[0]), maximum(a[1], b[1]), maximum(a[2], b[2])


@helper
def compare_halves(work: Array, constants: Array, tile: Tile) -> None:
    """The gradient by the cones at half size."""
    q, k = quantities(work), named(constants)
    darkest = _DARKEST, _DARKEST, _DARKEST
    for i in range(0, tile.length, LANES):
        wanted = _at_least(get_three(q.half_target, i, SAMPLES), darkest)
        excess = get_three(q.half_excess, i, SAMPLES)
        recon = wanted[0] + excess[0], wanted[1] + excess[1], wanted[2] + excess[2]
        roots, slopes = _roots(_at_least(recon, darkest))
        gradient = _through(k.half_size_form, minus(roots, _roots(wanted)[0]))
        put_three(q.half_gradient, i, SAMPLES, product(gradient, slopes))


@helper
def backpropagate(work: Array, constants: Array, share: float, kept: int, tile: Tile) -> None:
    """Carry `cone_gradient` back to `recon_gradient`, and onto `kept` times `luma_gradient`."""
    q, k = quantities(work), named(constants)
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            light = _through(k.from_cones, get_three(q.cone_gradient, i, PIXELS))
            rgb = product(light, get_three(q.slope, i, PIXELS))
            rgb = plus(rgb, scaled(get_three(q.rgb_error, i, PIXELS), load(q.emphasis, i)))
            y, u, v = scaled(_through(k.from_rgb, rgb), load(q.weight, i) * share)
            store(q.luma_gradient, i, load(q.luma_gradient, i) * kept + y)
            store(q.recon_gradient, i, u)
            store(q.recon_gradient, PIXELS + i, v)


@helper
def _response(k: Record, plane: int, slopes: Three, root_slopes: Three) -> Three:
    """How the roots move with Y, U or V."""
    at = 3 * plane
    light = product(slopes, (k.from_rgb[at], k.from_rgb[at + 1], k.from_rgb[at + 2]))
    return product(_through(k.to_cones, light), root_slopes)


@helper
def _dot(a: Three, b: Three) -> Floats:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@helper
def couple_luma(work: Array, constants: Array, tile: Tile) -> None:
    """Each pixel's `coupling`, and the Hessian by U and V that remains once luma is eliminated."""
    q, k = quantities(work), named(constants)
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            now = get_three(q.slope, i, PIXELS)
            slopes = _at_least(now, get_three(q.target_slope, i, PIXELS))
            steep = get_three(q.root_slope, i, PIXELS)
            y, u = _response(k, 0, slopes, steep), _response(k, 1, slopes, steep)
            v = _response(k, 2, slopes, steep)
            by_y, by_u = _through(k.both_forms, y), _through(k.both_forms, u)
            by_v, more = _through(k.both_forms, v), load(q.emphasis, i)
            yy, yu = _dot(by_y, y) + more * k.rgb_form[0], _dot(by_y, u) + more * k.rgb_form[1]
            yv = _dot(by_y, v) + more * k.rgb_form[2]
            damping, luma = yy * _DAMPING, load(q.luma, i)
            # Luma at the end of its range cannot follow chroma any further.
            room = if_below(
                load(q.luma_gradient, i), 0, k.luma_bounds[1] - luma, luma - k.luma_bounds[0]
            )
            gain = if_below(room, 1e-3, 0, 1 / (yy + damping))
            follows = gain * (1 - k.disagreement[0])
            left = (
                _dot(by_u, u) + more * k.rgb_form[4] + damping - follows * yu * yu,
                _dot(by_u, v) + more * k.rgb_form[5] - follows * yu * yv,
                _dot(by_v, v) + more * k.rgb_form[8] + damping - follows * yv * yv,
            )
            put_three(q.pixel_hessian, i, PIXELS, scaled(left, load(q.weight, i)))
            put_three(q.coupling, i, PIXELS, (gain * yu, gain * yv, gain))
