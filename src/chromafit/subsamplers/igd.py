"""The method of Chung et al. in the reading that meets their figures, and its forerunners."""

from chromafit.arrays import Array
from chromafit.solvers.block_descent import descend_blocks
from chromafit.solvers.blocks import block_sums, plain_luma
from chromafit.solvers.quadratic import block_model
from chromafit.source import Source
from chromafit.subsamplers.classic import average

Planes = tuple[Array, Array, Array]


def _descended(source: Source, start: Array) -> Planes:
    luma = plain_luma(source)
    descend_blocks(source, luma, start)
    return luma, start[0], start[1]


def closed_form(source: Source) -> Array:
    """Each block's rounded minimum, with all of its neighbours at their averages."""
    model = block_model(source.kind, source.colour, source.format)
    return block_sums(source, model.gains, average(source), model.stencil)


def igd(source: Source) -> Planes:
    return _descended(source, closed_form(source))


def di(source: Source) -> Array:
    return block_sums(source, block_model(source.kind, source.colour, source.format, "copy").gains)


def gd(source: Source) -> Planes:
    return _descended(source, di(source))
