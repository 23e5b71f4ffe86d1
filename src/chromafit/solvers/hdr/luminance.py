"""Luma adjustment: the luma code at which a pixel is decoded with its true luminance."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from chromafit.common.arrays import Array, frozen, rescaled, sample_type
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.rounding import ColourWeights, colour_of, colour_weights, rounded
from chromafit.compiled.threads import parallel_map
from chromafit.pixels.hdr import HDR_PEAK, LUMINANCE, light_to_pq, pq_to_light
from chromafit.pixels.source import Source, flat_rows
from chromafit.solvers.luma import upsampled_rows

_BAND_PIXELS = 60_000  # their upsampled chroma stays in the cache
# A float32's upper 16 bits pick one of 128 segments in each octave, from 2^-24 to 2^14 cd/m2.
_FIRST_SEGMENT, _LAST_SEGMENT = (127 - 24) << 7, (127 + 14) << 7

Colours = tuple[Any, Any, Any]


class Model(NamedTuple):
    """A decoder of PQ, as the kernels take it."""

    to_rgb: ColourWeights  # to PQ-coded RGB on 0..HDR_PEAK
    darkest: int  # luma code that may be chosen
    brightest: int
    light: Array  # by a PQ value: its cd/m2, and their slope
    segments: Array  # of PQ by cd/m2: each one's value at zero, and its slope


def _tables() -> tuple[Array, Array]:
    light = pq_to_light(np.arange(HDR_PEAK + 1) / HDR_PEAK)
    starts = (np.arange(_FIRST_SEGMENT, _LAST_SEGMENT + 2, dtype=np.int32) << 16).view(np.float32)
    coded = light_to_pq(starts := starts.astype(np.float64))
    slopes = np.diff(coded) / np.diff(starts)
    segments = np.column_stack([coded[:-1] - slopes * starts[:-1], slopes])
    return frozen(np.column_stack([light, np.gradient(light)]).astype(np.float32)), frozen(segments)


_LIGHT, _SEGMENTS = _tables()


def model_of(source: Source, *, nominal: bool) -> Model:
    """The source's decoder. Limited-range luma is `nominal`, or avoids only the end codes."""
    step, (darkest, brightest) = 1 << source.colour.depth - 8, source.bounds[:2]
    if source.colour.range == "limited":
        darkest = max(darkest, 16 * step if nominal else step)
        brightest = min(brightest, 235 * step if nominal else 255 * step - 1)
    to_rgb = colour_weights(source.colour.inverse(HDR_PEAK))
    return Model(to_rgb, darkest, brightest, _LIGHT, _SEGMENTS)


def true_colours(source: Source) -> Array:
    """The source's PQ-coded RGB on 0..HDR_PEAK, as Hx3W."""
    if source.given:
        return flat_rows(source.given.rgb(source.colour, HDR_PEAK))
    return flat_rows(rescaled(source.rgb, source.rgb_peak, HDR_PEAK))


def in_upsampled_bands(source: Source, chroma: Array, work: Callable[[slice, Array], None]) -> None:
    """Call `work` with each band's rows, and with the U and V that the decoder sees there."""
    height, width = source.shape
    tall = max(16, _BAND_PIXELS // width)

    def band(top: int) -> None:
        end = min(top + tall, height)
        work(slice(top, end), upsampled_rows(source, chroma, source.upsampler, top, end))

    parallel_map(band, range(0, height, tall), source.threads)


def adjusted_luma(source: Source, chroma: Array, model: Model, *, closed: bool = False) -> Array:
    """The luma plane for these chroma planes: by bisection, or in the `closed` form."""
    luma, true = np.empty(source.shape, sample_type(source.colour.peak)), true_colours(source)
    adjust = _closed_rows if closed else _bisected_rows
    in_upsampled_bands(source, chroma, lambda at, uv: adjust(luma[at], true[at], uv, model))
    return luma


@helper
def pq_and_slope(segments: Array, light: float) -> tuple[float, float]:
    """PQ of that many cd/m2, and its slope, to a thousandth of a 10-bit step."""
    at = min(max(int(np.float32(light).view(np.int32)) >> 16, _FIRST_SEGMENT), _LAST_SEGMENT)
    index = np.uintp(at - _FIRST_SEGMENT)
    return segments[index, 0] + segments[index, 1] * light, segments[index, 1]


@helper
def luminance_of(light: Array, coded: Colours, grey: float) -> float:
    """The luminance of PQ-coded RGB, with `grey` added to each colour before it is clipped."""
    red = light[np.uintp(rounded(coded[0] + grey, HDR_PEAK)), 0]
    green = light[np.uintp(rounded(coded[1] + grey, HDR_PEAK)), 0]
    blue = light[np.uintp(rounded(coded[2] + grey, HDR_PEAK)), 0]
    return float(LUMINANCE[0] * red + LUMINANCE[1] * green + LUMINANCE[2] * blue)


@helper
def offsets_of(to_rgb: ColourWeights, u: float, v: float) -> Colours:
    """The RGB of this chroma at a luma code of zero."""
    red, green, blue = to_rgb
    return colour_of(red, 0, u, v), colour_of(green, 0, u, v), colour_of(blue, 0, u, v)


@helper
def bisected(true: Colours, offsets: Colours, model: Model) -> int:
    """The luma code whose luminance is the nearest in PQ to that of the `true` colours.

    It lies between the codes that would suit each colour alone, which spares most steps.
    """
    gain, light = model.to_rgb[0][0], model.light
    red, green, blue = true[0] - offsets[0], true[1] - offsets[1], true[2] - offsets[2]
    low = min(max(int(min(red, green, blue) / gain), model.darkest), model.brightest)
    high = min(max(int(max(red, green, blue) / gain) + 1, low), model.brightest)
    wanted = luminance_of(light, true, 0.0)
    while high - low > 1:
        middle = (low + high) >> 1
        is_dark = luminance_of(light, offsets, gain * middle) < wanted
        low, high = (middle, high) if is_dark else (low, middle)
    under = pq_and_slope(model.segments, luminance_of(light, offsets, gain * low))[0]
    over = pq_and_slope(model.segments, luminance_of(light, offsets, gain * high))[0]
    return low if 2 * pq_and_slope(model.segments, wanted)[0] <= under + over else high


@kernel
def _bisected_rows(luma: Array, true: Array, chroma: Array, model: Model) -> None:
    for y in range(len(luma)):
        out, rgb, us, vs = luma[y], true[y], chroma[0, y], chroma[1, y]
        for x in range(out.size):
            colours = rgb[3 * x], rgb[3 * x + 1], rgb[3 * x + 2]
            out[x] = bisected(colours, offsets_of(model.to_rgb, us[x], vs[x]), model)


@kernel
def _closed_rows(luma: Array, true: Array, chroma: Array, model: Model) -> None:
    """Norkin's mean of the codes that suit each colour, weighted by its slope of luminance."""
    for y in range(len(luma)):
        for x in range(luma.shape[1]):
            offsets = offsets_of(model.to_rgb, chroma[0, y, x], chroma[1, y, x])
            total = weights = 0.0
            for c in range(3):
                weight = LUMINANCE[c] * (model.light[true[y, 3 * x + c], 1] + 1e-20)
                total += weight * (true[y, 3 * x + c] - offsets[c])
                weights += weight
            code = rounded(total / weights / model.to_rgb[0][0], model.brightest)
            luma[y, x] = max(code, model.darkest)
