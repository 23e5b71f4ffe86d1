"""The closed loop: encode, decode, and adjust luma to make up for the chroma's coding error."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from chromafit.codecs import CODECS, tuned_jpeg
from chromafit.codecs.avif import Avif
from chromafit.codecs.picture_codec import Metadata, PictureCodec
from chromafit.codecs.tuned_jpeg import TunedJpeg
from chromafit.common.arrays import Array, pad_to, quantise
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import CENTRE
from chromafit.pixels.source import Source, flat_rows
from chromafit.solvers.perceptual.model import Weights, model_of
from chromafit.solvers.perceptual.tiles import fit_luma
from chromafit.subsamplers import METHODS
from chromafit.subsamplers.apply import apply_method
from chromafit.subsamplers.perceptual import steps_of
from chromafit.transcode.prefilter import sharpened, with_dead_zone, with_tilted_detail
from chromafit.upsamplers import UPSAMPLERS

_SHARE = 0.9  # of the way to the best luma; the rest costs more bits than it earns
_LUMA_STEPS = 2
_JPEGS = "jpeg", "jpeg-tuned"
# In a tenth of the time, and at a higher quality, libaom leaves much the same error in chroma.
_DRAFT_SPEED, _DRAFT_BOOST = 9, 8
_RADIUS = 2  # chroma samples


def closed_loop(
    source: Source, frame: Frame, codec: str, qp: int, round_trip: Callable[[Frame], Frame]
) -> Frame:
    """The frame to code in place of `frame`. `round_trip` codes and decodes one, at that QP."""
    peak = frame.colour.peak
    if CODECS[codec].colour:  # the decoders of picture formats all upsample alike
        source = replace(source, upsampler="bilinear")
    flat = _flat_blocks(source, frame)
    frame = _as_averaged(frame, source, flat)
    if codec == "avif" and source.effort < 2:
        draft = Avif(options={"speed": _DRAFT_SPEED})
        round_trip = partial(_through, draft, min(qp + _DRAFT_BOOST, 100))
    elif codec == "jpeg-tuned":  # optimised and progressive coding change no decoded pixel
        round_trip = partial(_through, TunedJpeg(options={"optimize": 0, "progressive": 0}), qp)
    if codec in _JPEGS:  # which code their planes apart, so the first luma does not matter
        amount = tuned_jpeg.TUNING.sharpening if codec == "jpeg-tuned" else ()
        chroma = (quantise(sharpened(plane, *amount)) for plane in frame.planes[1:])
        first = frame.with_planes(frame.y, *chroma)
    else:
        first = replace(frame, y=quantise(_shaped(frame.y, codec, qp), peak))
    luma = _luma_for(round_trip(first), source, frame, flat)
    return replace(first, y=quantise(_shaped(luma, codec, qp), peak))


def closed_over_clip(trips: Iterable[tuple[Source, Frame, Frame]]) -> Iterator[Frame]:
    """The closed loop for a sequence. Each of `trips` is a source, its first fit, and that decoded.

    Where the picture is static, luma repeats the previous frame's, which avoids flicker and bits.
    """
    last: tuple[Source, Array] | None = None
    for source, frame, decoded in trips:
        flat = _flat_blocks(source, frame)
        frame = _as_averaged(frame, source, flat)
        luma = quantise(_luma_for(decoded, source, frame, flat), frame.colour.peak)
        if last:
            np.copyto(luma, last[1], where=_pixels_of(_still_blocks(source, last[0]), frame))
        last = source, luma
        yield replace(frame, y=luma)


def _luma_for(decoded: Frame, source: Source, frame: Frame, flat: Array | None) -> Array:
    if not (UPSAMPLERS[source.upsampler].linear or UPSAMPLERS[source.upsampler].mix):
        source = replace(source, upsampler="any")
    model = replace(model_of(source, Weights()), snaps_flats=False)
    luma = fit_luma(source, model, steps_of(_LUMA_STEPS), replace(decoded, y=frame.y))
    luma += (1 - _SHARE) * (frame.y - luma)
    if flat is not None:
        np.copyto(luma, frame.y, where=_pixels_of(flat, frame))
    return luma


def _through(codec: PictureCodec, quality: int, frame: Frame) -> Frame:
    return codec.read_planes(codec.write(frame, quality, Metadata()), frame)


def _flat_blocks(source: Source, frame: Frame) -> Array | None:
    """The chroma samples that have one colour all around them, if there are any."""
    if source.given or frame.format != "420":
        return None
    rows = flat_rows(source.whole_blocks(source.rgb))
    differs = np.zeros(rows.shape, bool)
    np.not_equal(rows[:, 3:], rows[:, :-3], out=differs[:, 3:])
    differs[1:] |= rows[1:] != rows[:-1]
    is_rough = _blocks_near(differs)
    return None if is_rough.all() else ~is_rough


def _still_blocks(source: Source, before: Source) -> Array:
    differs = source.pixels != before.pixels
    height, width = source.shape
    return ~_blocks_near(flat_rows(pad_to(differs, height + height % 2, width + width % 2)))


def _blocks_near(marks: Array) -> Array:
    """The 2x2 blocks within an upsampler's radius of a marked sample. `marks` is Hx3W."""
    pairs = (marks[::2] | marks[1::2]).view(np.uint16)  # three of these are a block's row
    near: Array = (pairs[:, ::3] | pairs[:, 1::3] | pairs[:, 2::3]) != 0
    for _ in range(2):
        padded = np.pad(near, [(_RADIUS,) * 2, (0, 0)])
        near = np.any([padded[n:][: len(near)] for n in range(2 * _RADIUS + 1)], 0).T
    return near


def _pixels_of(blocks: Array, frame: Frame) -> Array:
    return blocks.repeat(2, axis=0).repeat(2, axis=1)[: frame.height, : frame.width]


def _as_averaged(frame: Frame, source: Source, flat: Array | None) -> Frame:
    """Use plain averaging in flat areas, where quantisation would undo a better choice anyway."""
    if flat is None:
        return frame
    plain = apply_method(METHODS["a"], replace(source, siting=CENTRE))
    masks = _pixels_of(flat, frame), flat, flat
    return frame.with_planes(*map(np.where, masks, plain.planes, frame.planes))


def _shaped(luma: Array, codec: str, quality: int) -> Array:
    if codec in _JPEGS:
        return with_dead_zone(luma, quality, tuned=codec == "jpeg-tuned")
    if codec == "webp":
        return with_tilted_detail(luma, 2 + 0.42 * (100 - quality))
    return luma
