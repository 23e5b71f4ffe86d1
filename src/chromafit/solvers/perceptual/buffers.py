"""The named buffers of the perceptual solver. One step passes through them in this order:

1. `chroma` is upsampled to `recon_chroma`, which with `luma` gives each pixel's linear `light` and
   its cone responses.
2. Their differences from the target's give `cone_gradient`. At half size, `half_gradient` adds.
3. That is carried back to `luma_gradient` and, through the upsampler's taps, to `chroma_gradient`.
4. `coupling` says how a pixel's luma follows a move of its chroma, and `hessian` is the curvature
   that then remains.
5. Chroma takes a Newton step, `chroma_step`, and luma follows with `luma_step`.

A tile's pixels are split into four polyphase planes, each as large as the chroma plane, so every
filter is a flat loop with fixed offsets. All buffers lie in one array, since passing a kernel two
dozen would cost more than its work.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from chromafit.common.arrays import Array
from chromafit.compiled.jit import helper
from chromafit.compiled.simd_float import LANES

Record = Any  # inside a kernel, its fields are flat arrays
Places = tuple[int, int, int]  # where results go, where their sources are, and how many parts

CORE = 64  # the most blocks a side that one tile decides
HALO = 4  # blocks around them that it fits too, and throws away


class Tile(NamedTuple):
    rows: int  # of blocks
    stride: int  # blocks in a row
    length: int  # blocks in all, rounded up to whole vectors
    sample_rows: int  # to a block: 1, or 2 for 4:2:2
    # The blocks whose samples are free, from the first to past the last. The rest repeat them.
    top: int
    bottom: int
    left: int
    right: int


_SIDE = CORE + 2 * HALO
SLACK = 4 * _SIDE  # zeros after a plane's values, for a filter to run into
PLANE = _SIDE * _SIDE + SLACK + LANES
PIXELS, SAMPLES = 4 * PLANE, 2 * PLANE  # the room for one part; 4:2:2 needs both sample planes


def _record(*rooms: dict[str, int]) -> Any:
    """A structured dtype.

    The buffers of one dict are never live together, and share their memory.
    """
    fields: Any = {}
    start = 0
    for room in rooms:
        fields |= {name: (np.dtype((np.float32, (n,))), 4 * start) for name, n in room.items()}
        start += max(room.values())
    return np.dtype(fields)


# Gradients and Hessians are those of half the squared difference.
QUANTITIES = _record(
    {"margin": PLANE},  # zeros, for a filter to run into
    {"weight": PIXELS},  # 1 where a pixel counts
    {"emphasis": PIXELS},  # on a thin stroke's RGB error
    {"luma": PIXELS},
    {"luma_step": PIXELS},
    {"luma_gradient": PIXELS},
    {"target_rgb": 3 * PIXELS},
    {"target_slope": 3 * PIXELS},
    {"target_root": 3 * PIXELS},  # the cube roots of its cones
    {"rgb_error": 3 * PIXELS, "saturation": PIXELS},
    {"slope": 3 * PIXELS},  # of light, against RGB
    {"root_slope": 3 * PIXELS},
    {"cone_gradient": 3 * PIXELS, "pixel_hessian": 3 * PIXELS, "surroundings": PIXELS},
    dict.fromkeys(("given", "light", "target_cones", "cone_excess"), 3 * PIXELS),
    {"coupling": 3 * PIXELS},  # luma's response to a step of U, of V, and to its own gradient
    dict.fromkeys(
        ("recon_chroma", "recon_gradient", "recon_step"), 2 * PIXELS
    ),  # U and V, by pixel
    {"chroma": 2 * SAMPLES},
    {"chroma_step": 2 * SAMPLES},
    {"chroma_gradient": 2 * SAMPLES},
    {"hessian": 3 * SAMPLES},  # by UU, UV and VV
    {"half_target": 3 * SAMPLES},  # the cones at half size
    dict.fromkeys(("half_excess", "half_gradient"), 3 * SAMPLES)
    | dict.fromkeys(("block_saturation", "roughness"), SAMPLES),
    {"scratch": SAMPLES},
)

# A matrix is nine values, row by row.
CONSTANTS = _record(
    *({name: 9} for name in ("to_yuv", "to_rgb", "from_rgb", "to_cones", "from_cones")),
    *({name: 9} for name in ("full_size_form", "half_size_form", "both_forms", "rgb_form")),
    {"yuv_offset": 3},
    {"rgb_offset": 3},
    {"luma_bounds": 2},
    {"chroma_bounds": 2},
    {"curve": 6},
    {"curve_slope": 5},
    {"disagreement": 1},
    {"neutral": 1},
)


@helper
def quantities(work: Array) -> Record:
    return work.view(QUANTITIES)[0]


@helper
def named(constants: Array) -> Record:
    return constants.view(CONSTANTS)[0]


@cache
def start(quantity: str, part: int = 0) -> int:
    """The buffer's offset in the array, for the filters, which work on any buffer."""
    return int(QUANTITIES.fields[quantity][1]) // 4 + part * _part_size(quantity)


@cache
def parts(quantity: str) -> int:
    return int(QUANTITIES[quantity].shape[0]) // _part_size(quantity)


@cache
def places(source: str, into: str) -> Places:
    return start(into), start(source), parts(into)


def _part_size(quantity: str) -> int:
    names = QUANTITIES.names
    return PIXELS if names.index(quantity) < names.index("chroma") else SAMPLES
