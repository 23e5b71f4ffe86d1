"""Laying transparent pixels over white."""

from collections.abc import Sequence

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.common.errors import notify
from chromafit.io.decoded import split_alpha
from chromafit.pixels.yuv444 import levels


def _over(planes: Sequence[Array], alpha: Array, whites: Sequence[float], peak: int) -> list[Array]:
    """Each plane blended with its white. Subsampled planes take the alpha at their corners."""
    blended = []
    for plane, white in zip(planes, whites, strict=False):
        steps = [1 if a == b else 2 for a, b in zip(plane.shape, alpha.shape, strict=True)]
        cover = alpha[:: steps[0], :: steps[1]] / peak
        blended.append(quantise(white + (plane.astype(np.float64) - white) * cover, peak))
    return blended


def _is_transparent(alpha: Array, peak: int, name: object) -> bool:
    if (found := bool(alpha.min() < peak)) and name is not None:
        notify(f"{name}: transparent pixels were laid over white")
    return found


def flattened(pixels: Array, peak: int, name: object = None) -> Array:
    """Grey or RGB without its alpha. With a `name`, transparency gets a notice."""
    colours, alpha = split_alpha(pixels)
    if alpha is not None and _is_transparent(alpha, peak, name):
        planes = _over(list(np.moveaxis(np.atleast_3d(colours), 2, 0)), alpha, [peak] * 3, peak)
        colours = np.dstack(planes).reshape(colours.shape)
    return np.ascontiguousarray(colours)


def opaque_planes(
    planes: list[Array], range: str, depth: int, name: object, *, is_rgb: bool = False
) -> list[Array]:
    """Three planes, from one of grey, from three, or from three and alpha."""
    (black, span), peak = levels(range, depth), (1 << depth) - 1
    if len(planes) == 1:
        return [planes[0], *(np.full_like(planes[0], neutral) for neutral in black[1:])]
    if len(planes) == 3 or not _is_transparent(planes[3], peak, name):
        return planes[:3]
    whites = [peak] * 3 if is_rgb else [black[0] + span[0], *black[1:]]
    return _over(planes[:3], planes[3], whites, peak)
