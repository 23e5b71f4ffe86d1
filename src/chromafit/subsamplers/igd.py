"""The method of Chung et al. as its authors run it, and its forerunners."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from chromafit.common.arrays import Array
from chromafit.compiled.threads import parallel_map
from chromafit.pixels.source import Source
from chromafit.solvers.block_descent import descend_blocks
from chromafit.solvers.blocks import block_sums, mean_gains, plain_luma, ringed_sums
from chromafit.solvers.closed_form import closed_form_pass
from chromafit.solvers.quadratic import block_model

Planes = tuple[Array, Array, Array]


def _copying_gains(source: Source) -> Array:
    return block_model(source.kind, source.colour, source.format, "copy").gains


def _descended(source: Source, start: Array, luma: Array) -> Planes:
    if source.legal:
        luma = luma.clip(*source.bounds[:2])
    if source.given:  # its RGB is what a decoder shows, at the frame's own depth
        source = replace(source, rgb=None, target=None, rgb_peak=source.colour.peak)
    u, v = descend_blocks(source, luma, start)
    return luma, u, v


def _starting_planes(source: Source) -> tuple[Array, Array]:
    chroma = copying_fit = ringed_sums(source, _copying_gains(source))  # for RGB, the means
    if source.kind.name == "bayer":
        chroma = copying_fit.clip(*source.bounds[2:])
    elif source.kind.name == "dtdi":
        chroma = ringed_sums(source, mean_gains(source, np.ones((2, 2)), np.ones((2, 2))))
    return chroma, copying_fit


def igd(source: Source) -> Planes:
    # The closed form is too quick to share out, so a second thread finds luma meanwhile.
    planes = _starting_planes(source)
    tasks: list[Any] = [partial(closed_form_pass, source, *planes), partial(plain_luma, source)]
    _, luma = parallel_map(lambda task: task(), tasks, source.threads)
    return _descended(source, planes[0], luma)


def di(source: Source) -> Array:
    return block_sums(source, _copying_gains(source))


def gd(source: Source) -> Planes:
    start = ringed_sums(source, _copying_gains(source)).clip(*source.bounds[2:])
    return _descended(source, start, plain_luma(source))
