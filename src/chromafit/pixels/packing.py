"""Kernels that turn three flat planes into one flat run of pixels."""

import numpy as np

from chromafit.common.arrays import Array
from chromafit.compiled.jit import kernel
from chromafit.compiled.rounding import rounded


@kernel
def interleave(out: Array, y: Array, u: Array, v: Array) -> None:
    for x in range(y.size):
        out[3 * x], out[3 * x + 1], out[3 * x + 2] = y[x], u[x], v[x]


@kernel
def to_rgb(out: Array, y: Array, u: Array, v: Array, inverse: Array, peak: int) -> None:
    gain, red_v, blue_u = inverse[0, 0], inverse[0, 2], inverse[2, 1]
    green_u, green_v = inverse[1, 1], inverse[1, 2]
    red, green, blue = inverse[0, 3], inverse[1, 3], inverse[2, 3]
    for x in range(y.size):
        grey, at_u, at_v = gain * y[x], np.float64(u[x]), np.float64(v[x])
        out[3 * x] = rounded(grey + red_v * at_v + red, peak)
        out[3 * x + 1] = rounded(grey + green_u * at_u + green_v * at_v + green, peak)
        out[3 * x + 2] = rounded(grey + blue_u * at_u + blue, peak)
