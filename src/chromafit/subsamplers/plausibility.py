"""Noticing the usual slips of a user's method, from how far its colours lie off the source's."""

from collections.abc import Iterator
from itertools import product

import numpy as np

from chromafit.common.arrays import Array, check_scale
from chromafit.common.errors import error_context, notify
from chromafit.pixels.colour import MATRICES, Colour
from chromafit.pixels.frame import Frame
from chromafit.pixels.source import Source

_GRID = 6  # regions a side. Over such a region, every sound method keeps the mean colour
_HARMLESS = 1.0  # in 8-bit steps
_MUCH_NEARER = 0.4
_FAR_OFF = 16


def check_plausible(name: str, source: Source, frame: Frame) -> None:
    rows, columns = (max(1, min(_GRID, size // 4)) for size in source.chroma_shape)
    made = np.dstack([_means(plane, rows, columns, 1, 1) for plane in (frame.u, frame.v)])
    pixels = _means(source.whole_blocks(source.pixels), rows, columns, source.block_rows, 2)
    true = pixels @ source.to_yuv[:, :3].T + source.to_yuv[:, 3]
    step = 1 << source.colour.depth - 8

    def distance(chroma: Array) -> float:
        return float(np.abs(made - chroma.clip(0, source.colour.peak)).mean()) / step

    if (off := distance(true[..., 1:])) <= _HARMLESS:
        return
    nearest, cause = min((distance(chroma), cause) for cause, chroma in _slips(source, true))
    with error_context(f"method '{name}'"):
        check_scale(made, true[..., 1:], source.colour.peak)
    if nearest <= _MUCH_NEARER * off:
        notify(f"method '{name}': {cause}")
    elif off > _FAR_OFF:
        notify(f"method '{name}': its colours are far from the image's; check its scale and offset")


def _means(image: Array, rows: int, columns: int, tall: int, wide: int) -> Array:
    """Over a grid of equal regions of whole blocks, each block `tall` by `wide`."""
    height, width = len(image) // tall // rows * tall, image.shape[1] // wide // columns * wide
    regions = image[: rows * height, : columns * width].reshape(rows, height, columns, width, -1)
    return regions.sum(axis=1, dtype=np.uint32).sum(axis=2) / (height * width)


def _slips(source: Source, yuv: Array) -> Iterator[tuple[str, Array]]:
    """Each common mistake, with the chroma that it would give."""
    asked, chroma = source.colour, yuv[..., 1:]
    yield "its U and V seem to be swapped", chroma[..., ::-1]
    grey = 1 << asked.depth - 1
    yield f"its chroma seems to be centred on 0, and grey must be {grey}", chroma - grey
    for matrix, range, depth in product(MATRICES[1:], ("limited", "full"), (8, 10)):
        cause = (
            f"it seems to use {matrix} in {range} range at {depth} bits, and to ignore the matrix, "
            f"range or depth that it was asked for: {asked.matrix}, {asked.range}, {asked.depth}"
        )
        yield cause, Colour(matrix, range, depth).to_yuv(asked.to_rgb(yuv))[..., 1:]
