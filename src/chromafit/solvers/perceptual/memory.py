"""Where the kernels find things: their planes, their constants and their tables of taps.

A tile's pixels are dealt into four planes, by the parity of their row and column. Each is then as
large as the chroma plane, and every filter becomes a flat loop with fixed offsets.
"""

from typing import NamedTuple

from chromafit.compiled.floats import LANES

CORE = 64  # the most blocks a side that one tile decides
HALO = 4  # blocks around them that it fits too, and throws away
RUN = 2 * LANES  # values that a filter takes at once


class Tile(NamedTuple):
    rows: int  # of blocks
    stride: int  # blocks in a row
    length: int  # blocks in all, rounded up to whole runs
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

# Quantities of pixels, with one part and then with three.
WEIGHT, EMPHASIS, LUMA, LUMA_STEP, LUMA_PULL = (PLANE + PIXELS * n for n in range(5))
TARGET, TARGET_SLOPE, TARGET_ROOT, STRAY, SLOPE, ROOT_SLOPE, PULL, EXCESS, COUPLING = (
    LUMA_PULL + PIXELS * (1 + 3 * n) for n in range(9)
)
SHOWN = COUPLING + 3 * PIXELS  # U and V

# Quantities of blocks, with two parts and then with three.
CHROMA, CHROMA_STEP, CHROMA_PULL = (SHOWN + 2 * PIXELS + 2 * SAMPLES * n for n in range(3))
STIFFNESS, HALF_TARGET, HALF, SCRATCH = (CHROMA_PULL + SAMPLES * (2 + 3 * n) for n in range(4))
SIZE = SCRATCH + SAMPLES

# Planes that are free while a tile is set up, under the names of what they hold then.
GIVEN, SATURATION, SURROUNDINGS, ROUGHNESS = EXCESS, STRAY, PULL, HALF

# Constants. A matrix is nine values, row by row.
TO_YUV, TO_RGB, FROM_RGB, TO_CONES, FROM_CONES, FINE, COARSE, BOTH = range(0, 72, 9)
YUV_OFFSET, RGB_OFFSET, BOUNDS, CURVE, CURVE_SLOPE = 72, 75, 78, 82, 88
DISAGREEMENT, NEUTRAL, OF_RGB, CONSTANTS = 93, 94, 95, 104
