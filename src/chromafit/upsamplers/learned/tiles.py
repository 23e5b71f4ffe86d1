"""A frame through the network, tile by tile. No result depends on where the tiles are cut."""

from collections.abc import Callable
from itertools import pairwise, product

import numpy as np

from chromafit.common.arrays import Array, pad_to, sample_type
from chromafit.compiled.threads import parallel_map
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import Frame
from chromafit.pixels.layout import BLOCK_ROWS, CENTRE, Offset
from chromafit.upsamplers.learned.features import RADIUS, analyse, filtered, to_phases
from chromafit.upsamplers.learned.gamut import keep_in_gamut
from chromafit.upsamplers.learned.network import LAYERS, infer
from chromafit.upsamplers.planes import upsampled, with_chroma

TILE = 640  # pixels, at most
_ADAPTING_RADIUS = 6  # samples
_ON_VVCS_SCALE = "", "vvenc", "vtm", "x265", "x264"  # another codec's QP means something else

_Box = tuple[slice, slice]


def learned(frame: Frame, rgb_peak: int, threads: int) -> Array:
    rgb = np.empty((*frame.y.shape, 3), sample_type(rgb_peak))

    def keep(box: _Box, inner: _Box, tile: Frame, chroma: Array) -> None:
        rgb[box] = with_chroma(tile, chroma[0], chroma[1], rgb_peak)[inner]

    _by_tiles(frame, keep, threads)
    return rgb


def planes(frame: Frame, threads: int) -> Array:
    full = np.empty((2, *frame.y.shape))

    def keep(box: _Box, inner: _Box, _: Frame, chroma: Array) -> None:
        full[:, *box] = chroma[:, *inner]

    _by_tiles(frame, keep, threads)
    return full


def _by_tiles(frame: Frame, keep: Callable[[_Box, _Box, Frame, Array], None], threads: int) -> None:
    is_native = (frame.format, frame.siting) == ("420", CENTRE)
    margin = 2 * (RADIUS + LAYERS + (0 if is_native else _ADAPTING_RADIUS))
    tall = BLOCK_ROWS[frame.format]

    def work(box: _Box) -> None:
        rows, columns = (slice(max(span.start - margin, 0), span.stop + margin) for span in box)
        samples = (
            slice(rows.start // tall, rows.stop // tall),
            slice(columns.start // 2, columns.stop // 2),
        )
        tile = frame.with_planes(frame.y[rows, columns], frame.u[samples], frame.v[samples])
        down, along = (
            slice(span.start - wider.start, span.stop - wider.start)
            for span, wider in zip(box, (rows, columns), strict=True)
        )
        keep(box, (down, along), tile, _restored(tile))

    parallel_map(work, product(_spans(frame.height), _spans(frame.width)), threads)


def _spans(size: int) -> list[slice]:
    """The tiles' spans. They start at multiples of four, as the network takes rows in pairs."""
    cuts = 4 * np.linspace(0, -(-size // 4), -(-size // TILE) + 1).astype(int)
    return [slice(*ends) for ends in pairwise(cuts.tolist())]


def _restored(frame: Frame) -> Array:
    """2xHxW. The network knows centred 4:2:0 in 8-bit limited range, so all is brought to that."""
    height, width = (size + size % 2 for size in frame.y.shape)
    own, usual = frame.colour.forward(), Colour(frame.colour.matrix).forward()
    gains, zeros = (own[:, 0] / usual[:, 0]).tolist(), own[:, 3].tolist()
    luma = (pad_to(frame.y, height, width).astype(np.float32) - zeros[0]) / gains[0] + 16
    chroma = np.array(
        [_centred(frame, plane, frame.siting[k]) for k, plane in enumerate(frame.planes[1:])]
    )
    inputs, terms = analyse(luma := to_phases(luma), (chroma - zeros[1]) / gains[1])
    qp = frame.qp if frame.codec in _ON_VVCS_SCALE else None
    phases = terms.chroma(infer(inputs, qp))
    if qp is None:  # coded luma is too uncertain to bound anything
        keep_in_gamut(luma, phases, frame.colour.matrix)
    full = np.empty((2, height, width), np.float32)
    for phase in range(4):
        full[:, phase // 2 :: 2, phase % 2 :: 2] = phases[:, phase] * gains[1] + zeros[1]
    if frame.format == "422":
        _restore_rows(full, frame)
    return full[:, : frame.height, : frame.width]


def _centred(frame: Frame, plane: Array, offset: Offset) -> Array:
    """Samples at the centres of 2x2 blocks, by a Lanczos filter."""
    plane = plane.astype(np.float32)
    if frame.format == "422":
        plane = pad_to(plane, len(plane) + len(plane) % 2, plane.shape[1])
        plane, offset = (plane[::2] + plane[1::2]) / 2, (0.5, offset[1])
    for axis, place in enumerate(offset):
        if place != 0.5:
            distance = np.arange(-3, 4) - (0.5 - place) / 2
            taps = np.sinc(distance) * np.sinc(distance / 3) * (np.abs(distance) < 3)
            plane = filtered(plane, (taps / taps.sum()).tolist(), axis)
    return plane


def _restore_rows(full: Array, frame: Frame) -> None:
    """For 4:2:2, correct the network's output so that each row agrees with its own samples."""
    for plane, samples, (_, column) in zip(full, frame.planes[1:], frame.siting, strict=True):
        taps = [0, 0.5, 0.5] if column == 0.5 else [0.25, 0.5, 0.25]
        guessed = filtered(plane[: frame.height], taps, 1)[:, int(column) :: 2]
        plane[: frame.height, : frame.width] += upsampled(
            samples - guessed, "bicubic", (0, column), frame
        )
