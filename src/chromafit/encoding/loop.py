"""The closed loop: code a frame, decode it, and let luma hide what coding did to its chroma."""

from collections.abc import Callable
from dataclasses import replace

from chromafit.arrays import Array, quantise
from chromafit.codecs import CODECS
from chromafit.encoding.shaping import sharpened, with_dead_zone, with_tilted_detail
from chromafit.frame import Frame
from chromafit.solvers.perceptual.model import Weights, model_of
from chromafit.solvers.perceptual.tiles import fit_luma
from chromafit.source import Source
from chromafit.subsamplers.perceptual import steps_of
from chromafit.upsamplers import UPSAMPLERS

_SHARE = 0.9  # of the way to the best luma; the rest costs more bits than it earns
_LUMA_STEPS = 2


def closed_loop(
    source: Source, frame: Frame, codec: str, qp: int, round_trip: Callable[[Frame], Frame]
) -> Frame:
    """The frame to code in place of `frame`. `round_trip` codes and decodes one, at that QP."""
    peak = frame.colour.peak
    if CODECS[codec].colour:  # the decoders of picture formats all upsample alike
        source = replace(source, upsampler="bilinear")
    elif not (UPSAMPLERS[source.upsampler].linear or UPSAMPLERS[source.upsampler].mix):
        source = replace(source, upsampler="any")
    if codec == "jpeg":  # which codes its planes apart, so the first luma does not matter
        first = frame.with_planes(frame.y, *(quantise(sharpened(p)) for p in frame.planes[1:]))
    else:
        first = replace(frame, y=quantise(_shaped(frame.y, codec, qp), peak))
    decoded = replace(round_trip(first), y=frame.y)
    luma = fit_luma(source, model_of(source, Weights()), steps_of(_LUMA_STEPS), decoded)
    luma += (1 - _SHARE) * (frame.y - luma)
    return replace(first, y=quantise(_shaped(luma, codec, qp), peak))


def _shaped(luma: Array, codec: str, quality: int) -> Array:
    if codec == "jpeg":
        return with_dead_zone(luma, quality)
    if codec == "webp":
        return with_tilted_detail(luma, 2 + 0.42 * (100 - quality))
    return luma
