"""Averaging in plain numpy, which for one picture is done before numba would have loaded."""

import numpy as np

from chromafit.common.arrays import Array
from chromafit.common.errors import ChromafitError
from chromafit.pixels.source import Source


def unrounded_average(source: Source) -> list[Array]:
    """Y, and the block means of U and V. Once rounded, they are the samples of `a`."""
    rows, columns = source.chroma_shape
    blocks = source.whole_blocks(source.yuv)[..., 1:].reshape(rows, -1, columns, 2, 2)
    return [source.yuv[..., 0], *np.moveaxis(blocks.mean(axis=(1, 3)), 2, 0)]


def average_rounded_at(source: Source, at: float = 0.45) -> list[Array]:
    """Averaging with another rounding threshold. Its BD-rate against `a` measures encoder noise."""
    if not isinstance(at, float) or not 0 < at < 1:
        raise ChromafitError(f"its parameter at must lie between 0 and 1, not {at!r}")
    return [plane + (0.5 - at) for plane in unrounded_average(source)]
