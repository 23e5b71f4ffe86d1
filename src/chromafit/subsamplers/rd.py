"""Samples for an encoder at a known QP, from a model of what transform coding keeps.

An encoder weighs an error in any plane alike, and drops the coefficients under about half its
quantiser step. In RGB, a smooth chroma error costs about four luma errors, and a fine one,
which the upsampler blurs, costs far less. So, among the coefficients near that threshold,
smooth chroma detail is raised until it is coded, and fine detail is lowered until it is not.
Luma then takes up what it can of the chroma error that is expected after coding.

Under inter coding, most of what a viewer sees is copied from a few key frames. Those are drawn
toward their neighbours, and luma is fitted to the chroma that their lower QP leaves.

The constants were chosen through VVenC: on the demo's photographs and the screen set, and for
sequences on sintel_alley, flower, pixel_city and generated clips. `_LEAST_SHARE` was chosen on the
photographs that the training of `learned` holds out.
"""

from functools import partial

import numpy as np

from chromafit.common.arrays import Array, quantise
from chromafit.compiled.threads import parallel_map
from chromafit.pixels.source import Source
from chromafit.solvers.coefficients import rescaled_coefficients
from chromafit.solvers.least_squares import least_squares
from chromafit.solvers.linearise import has_no_taps, nearest_linear, reconstruct, remainder
from chromafit.solvers.unrounded import luma_and_clipping
from chromafit.subsamplers.classic import average
from chromafit.subsamplers.joint import averaged

_SHAPING_BLOCK, _MODEL_BLOCK = 16, 8
_SMOOTH_BOOST = 0.35  # at zero frequency; it falls through 0 at half of Nyquist
_DEAD_ZONE = 0.6  # in quantiser steps
_LUMA_SHARE = 1.1  # over 1, as the model underrates the chroma error
_LEAST_SHARE = 0.5
_CLIPPING_ROUNDS = 3
_KEY_PERIOD = 8  # frames, in random access and in low delay alike
_KEY_STEP = 2 ** (-3 / 6)  # of a key frame's quantiser, against the stated QP's
_DOUBTFUL_FLATNESS = 0.2, 0.3, 0.7, 0.8  # shares of a frame, with a ramp at each end


def rd(source: Source, chroma_qp_offset: int = 0) -> tuple[Array, ...]:
    """Y, U and V for an encoder at the source's QP, which adds that offset for chroma."""
    assert source.qp is not None
    step = 2 ** ((source.qp - 4) / 6 + source.colour.depth - 8)
    upsampler = "bicubic" if source.upsampler == "guided" else source.upsampler
    share = 1.0
    if has_no_taps(source):
        upsampler, share = _linear_part(source)
    change = None
    if others := _predicted_with(source):
        from chromafit.solvers.temporal import shared_change  # loads scipy

        change = shared_change(source, others, step)
    step *= 2 ** (chroma_qp_offset / 6)
    ideal = least_squares(source, upsampler, None if change is None else -change[1:])
    planes = np.empty((2, *source.shape), np.float32)
    for _ in range(_CLIPPING_ROUNDS):
        luma_and_clipping(source, ideal, upsampler, change, planes)
        ideal = least_squares(source, upsampler, planes)
    if share < 1:
        ideal += (1 - share) * (average(source) - ideal)
    frequency = np.hypot(*np.indices((_SHAPING_BLOCK,) * 2)) / _SHAPING_BLOCK
    sent = rescaled_coefficients(
        ideal, step, _SMOOTH_BOOST * (1 - 2 * frequency), 0, source.threads
    )
    if source.structure in ("random-access", "low-delay"):
        step *= _KEY_STEP
    kept = rescaled_coefficients(
        ideal, step, np.zeros((_MODEL_BLOCK,) * 2), _DEAD_ZONE, source.threads
    )
    kept -= ideal  # in place: new arrays' page faults would leave the other threads idle
    kept *= _LUMA_SHARE
    kept += ideal
    luma_and_clipping(source, kept, upsampler, change, planes[:1])
    if share < 1:
        planes[0] += (1 - share) * (source.yuv[..., 0] - planes[0])
    luma = _sparing_screens(planes[0], source) if source.structure else planes[0]
    return tuple(
        parallel_map(partial(quantise, peak=source.colour.peak), (luma, *sent), source.threads)
    )


def _linear_part(source: Source) -> tuple[str, float]:
    """The nearest linear upsampler, and how much of the fit to it is worth sending.

    One that departs far from it restores detail by itself, and expects plain samples.
    """
    seen = reconstruct(source, averaged(source))
    own = remainder(source, seen, linear := nearest_linear(source, seen))
    missing = source.chroma - seen.chroma + own
    departure = np.sqrt(np.square(own).sum() / (np.square(missing).sum() + 1e-9))
    return linear, max(1 - float(departure), _LEAST_SHARE)


def _predicted_with(source: Source) -> list[Source]:
    """A key frame's neighbours, each once. In low delay the future is not known."""
    if source.structure in ("", "all-intra") or source.number % _KEY_PERIOD:
        return []
    others = {other.number: other for other in source.neighbours}
    looks_ahead = source.structure == "random-access"
    return [
        other
        for number, other in others.items()
        if number < source.number or (looks_ahead and number > source.number)
    ]


def _sparing_screens(luma: Array, source: Source) -> Array:
    """Keep the source's luma where changing it could turn the encoder's screen tools off.

    Encoders detect screen content by flat and repeated luma blocks, and without those tools it can
    take twice the bits. So flat areas keep their luma, as does a whole frame near the threshold.
    """
    own, is_flat = source.yuv[..., 0], _flat_areas(source)
    is_lit = source.rgb.any(axis=2)  # a film's black bars do not make it a screen
    freedom = np.interp((is_flat & is_lit).mean(), _DOUBTFUL_FLATNESS, (1, 0, 0, 1))
    return np.where(is_flat, own, own + freedom * (luma - own))


def _flat_areas(source: Source) -> Array:
    """The pixels that lie in a 3x3 square of one colour."""
    import scipy.ndimage  # which a still does without

    pixels, square = source.pixels, (3, 3, 1)
    is_even = scipy.ndimage.maximum_filter(pixels, square) == scipy.ndimage.minimum_filter(
        pixels, square
    )
    return scipy.ndimage.maximum_filter(is_even.all(axis=2), 3)
