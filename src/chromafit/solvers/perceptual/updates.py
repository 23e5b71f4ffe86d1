"""One step: chroma moves as if each pixel's luma followed it, and luma then does follow."""

from chromafit.common.arrays import Array
from chromafit.compiled.jit import helper
from chromafit.compiled.simd_float import LANES, floor, if_below
from chromafit.compiled.vectors import load, maximum, minimum, store
from chromafit.solvers.perceptual.buffers import (
    PIXELS,
    PLANE,
    SAMPLES,
    Tile,
    named,
    quantities,
)
from chromafit.solvers.perceptual.colours import get_three

ROUNDING = 0.51  # exact halves are common, and float noise must not part them
_TINY = 1e-9  # keeps the Hessian invertible


@helper
def eliminate_luma(work: Array, tile: Tile) -> None:
    """Set `recon_gradient` to the change in the U and V gradients once luma takes its own step."""
    q = quantities(work)
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            relief = 0 - load(q.luma_gradient, i)
            store(q.recon_gradient, i, relief * load(q.coupling, i))
            store(q.recon_gradient, PIXELS + i, relief * load(q.coupling, PIXELS + i))


@helper
def move_chroma(work: Array, constants: Array, gain: float, momentum: float, tile: Tile) -> None:
    """A `gain` of 0 rounds: U first, and then the V that best makes up for it."""
    q, k = quantities(work), named(constants)
    low, high = k.chroma_bounds[0], k.chroma_bounds[1]
    for plane in range(0, tile.sample_rows * PLANE, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            uu, uv, vv = get_three(q.hessian, i, SAMPLES)
            uu, vv = uu + _TINY, vv + _TINY
            u, v = load(q.chroma, i), load(q.chroma, SAMPLES + i)
            if gain:
                on_u, on_v = load(q.chroma_gradient, i), load(q.chroma_gradient, SAMPLES + i)
                # A sample that would leave its range is held, and the other is solved alone.
                free_u = if_below(if_below(on_u, 0, high - u, u - low), 1e-3, 0, 1)
                free_v = if_below(if_below(on_v, 0, high - v, v - low), 1e-3, 0, 1)
                uv = uv * free_u * free_v
                scale = gain / (uu * vv - uv * uv)
                to_u = u + momentum * load(q.chroma_step, i) - (vv * on_u - uv * on_v) * scale
                to_v = v + momentum * load(q.chroma_step, SAMPLES + i)
                to_v = to_v - (uu * on_v - uv * on_u) * scale
            else:
                to_u = floor(u + ROUNDING)
                to_v = floor(v + ROUNDING - (to_u - u) * uv / vv)
            to_u, to_v = minimum(maximum(to_u, low), high), minimum(maximum(to_v, low), high)
            store(q.chroma, i, to_u)
            store(q.chroma, SAMPLES + i, to_v)
            store(q.chroma_step, i, to_u - u)
            store(q.chroma_step, SAMPLES + i, to_v - v)


@helper
def move_luma(work: Array, constants: Array, gain: float, momentum: float, tile: Tile) -> None:
    """Step luma along its own gradient, and let it follow chroma's step in `recon_step`."""
    q, k = quantities(work), named(constants)
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            by_u, by_v, by_gradient = get_three(q.coupling, i, PIXELS)
            own = momentum * load(q.luma_step, i) - gain * by_gradient * load(q.luma_gradient, i)
            follow = by_u * load(q.recon_step, i) + by_v * load(q.recon_step, PIXELS + i)
            wanted = load(q.luma, i) + own - follow
            luma = minimum(maximum(wanted, k.luma_bounds[0]), k.luma_bounds[1])
            store(q.luma, i, luma)
            store(q.luma_step, i, own + luma - wanted)
