"""One step: chroma moves as if each pixel's luma followed it, and luma then does follow."""

from chromafit.arrays import Array
from chromafit.compiled.floats import LANES, floor, get, if_below, least, most, put
from chromafit.compiled.jit import kernel
from chromafit.solvers.perceptual import memory as m
from chromafit.solvers.perceptual.colours import get_three
from chromafit.solvers.perceptual.memory import PIXELS, PLANE, SAMPLES, Tile

ROUNDING = 0.51  # exact halves are common, and float noise must not part them
_TINY = 1e-9  # a stiffness that is far under any real one


@kernel
def relieve(work: Array, tile: Tile) -> None:
    """SHOWN gets what each pixel's luma will take off its pull on U and V."""
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            relief = 0 - get(work, m.LUMA_PULL + i)
            put(work, m.SHOWN + i, relief * get(work, m.COUPLING + i))
            put(work, m.SHOWN + PIXELS + i, relief * get(work, m.COUPLING + PIXELS + i))


@kernel
def move_chroma(work: Array, constants: Array, gain: float, momentum: float, tile: Tile) -> None:
    """A `gain` of 0 rounds: U first, and then the V that best makes up for it."""
    low, high = constants[m.BOUNDS + 2], constants[m.BOUNDS + 3]
    for plane in range(0, tile.sample_rows * PLANE, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            uu, uv, vv = get_three(work, m.STIFFNESS + i, SAMPLES)
            uu, vv = uu + _TINY, vv + _TINY
            u, v = get(work, m.CHROMA + i), get(work, m.CHROMA + SAMPLES + i)
            if gain:
                on_u, on_v = get(work, m.CHROMA_PULL + i), get(work, m.CHROMA_PULL + SAMPLES + i)
                # A sample that is pulled against the end of its range drops out of the pair.
                free_u = if_below(if_below(on_u, 0, high - u, u - low), 1e-3, 0, 1)
                free_v = if_below(if_below(on_v, 0, high - v, v - low), 1e-3, 0, 1)
                uv = uv * free_u * free_v
                scale = gain / (uu * vv - uv * uv)
                to_u = u + momentum * get(work, m.CHROMA_STEP + i) - (vv * on_u - uv * on_v) * scale
                to_v = v + momentum * get(work, m.CHROMA_STEP + SAMPLES + i)
                to_v = to_v - (uu * on_v - uv * on_u) * scale
            else:
                to_u = floor(u + ROUNDING)
                to_v = floor(v + ROUNDING - (to_u - u) * uv / vv)
            to_u, to_v = least(most(to_u, low), high), least(most(to_v, low), high)
            put(work, m.CHROMA + i, to_u)
            put(work, m.CHROMA + SAMPLES + i, to_v)
            put(work, m.CHROMA_STEP + i, to_u - u)
            put(work, m.CHROMA_STEP + SAMPLES + i, to_v - v)


@kernel
def move_luma(work: Array, constants: Array, gain: float, momentum: float, tile: Tile) -> None:
    """By its own pull, and after the move of chroma that SHOWN holds."""
    for plane in range(0, PIXELS, PLANE):
        for i in range(plane, plane + tile.length, LANES):
            by_u, by_v, by_pull = get_three(work, m.COUPLING + i, PIXELS)
            own = momentum * get(work, m.LUMA_STEP + i) - gain * by_pull * get(
                work, m.LUMA_PULL + i
            )
            follow = by_u * get(work, m.SHOWN + i) + by_v * get(work, m.SHOWN + PIXELS + i)
            wanted = get(work, m.LUMA + i) + own - follow
            luma = least(most(wanted, constants[m.BOUNDS]), constants[m.BOUNDS + 1])
            put(work, m.LUMA + i, luma)
            put(work, m.LUMA_STEP + i, own + luma - wanted)
