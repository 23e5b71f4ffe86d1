"""The recursive Gaussian of sigma 1.5 (Charalampidis, 2016) that defines SSIMULACRA2.

Three undamped oscillators are each fed a sample as it comes into reach, and again as it leaves. An
exact sum of nine taps would be simpler, but the oscillators' float32 noise is part of the score:
without it, scores over 90 come out up to a point too high. So these round as the makers' do,
which take four steps at once along a row and one down a column.
"""

import numpy as np

from chromafit.common.arrays import Array
from chromafit.compiled.jit import kernel
from chromafit.compiled.simd_float import LANES
from chromafit.compiled.vectors import load, store

_SIGMA, _RADIUS, _LEAP = 1.5, 5, 4
_LEAD = _RADIUS - 1  # steps before the first result


def _oscillators() -> Array:
    """For each, and each step of a leap: the shares of the input and of the last two outputs."""
    places, waves = np.arange(1 - _RADIUS, _RADIUS), np.array([1, 3, 5]) * np.pi / (2 * _RADIUS)
    cosines = np.cos(np.outer(places, waves))
    moments = np.array([cosines.sum(axis=0), places**2 @ cosines])
    # The taps sum to 1, have the Gaussian's variance, and otherwise lie nearest to its spectrum.
    free, spectrum = np.cross(*moments), np.exp(-((_SIGMA * waves) ** 2) / 2) / _RADIUS
    amplitudes = np.linalg.solve([*moments, free], [1, _SIGMA**2, free @ spectrum])
    swings = np.sin(np.outer(waves, np.arange(1, _LEAP + 2))) / np.sin(waves)[:, None]
    feeds = (amplitudes * cosines[-1])[:, None] * swings[:, :-1]
    return np.stack([feeds, swings[:, 1:], -swings[:, :-1]], axis=2).round(12).astype(np.float32)


_SHARES = _oscillators()


@kernel
def _blur(out: Array, a: Array, b: Array, size: tuple[int, int], shares: Array) -> None:
    """Blur a * b, or `a` alone if `b` is empty. Rows are whole vectors; outside, all is 0."""
    (height, width), stride = size, a.shape[1]
    margin = 2 * _RADIUS * LANES
    strip = np.zeros(margin + (width + 2 * _RADIUS) * LANES, np.float32)
    sums = np.zeros(strip.size, np.float32)
    along = np.zeros((height + 2 * _RADIUS + _LEAD, stride), np.float32)
    for top in range(0, height, LANES):
        rows = min(LANES, height - top)
        for lane in range(rows):
            first, second = a[top + lane], (b if b.size else a)[top + lane]
            for x in range(width):
                value = first[x] * second[x] if b.size else first[x]
                strip[np.uintp(margin + x * LANES + lane)] = value
        for wave in range(2, -1, -1):
            k = shares[wave]
            last = before = load(strip, 0)
            for at in range(0, (width + _LEAD) * LANES, _LEAP * LANES):
                in0 = load(strip, at) + load(strip, at + margin)
                in1 = load(strip, at + LANES) + load(strip, at + LANES + margin)
                in2 = load(strip, at + 2 * LANES) + load(strip, at + 2 * LANES + margin)
                in3 = load(strip, at + 3 * LANES) + load(strip, at + 3 * LANES + margin)
                fed = (
                    in0 * k[0, 0],
                    in1 * k[0, 0] + in0 * k[1, 0],
                    in2 * k[0, 0] + (in1 * k[1, 0] + in0 * k[2, 0]),
                    in3 * k[0, 0] + (in2 * k[1, 0] + (in1 * k[2, 0] + in0 * k[3, 0])),
                )
                previous = newest = last
                for step in range(_LEAP):
                    previous, to = newest, at + step * LANES
                    newest = last * k[step, 1] + (before * k[step, 2] + fed[step])
                    store(sums, to, newest + load(sums, to) if wave < 2 else newest)
                last, before = newest, previous
        for lane in range(rows):
            row = along[2 * _RADIUS + top + lane]
            for x in range(width):
                row[x] = sums[np.uintp((x + _LEAD) * LANES + lane)]
    state = np.zeros(6 * stride, np.float32)
    for y in range(height + _LEAD):
        for x in range(0, stride, LANES):
            both = load(along, y * stride + x) + load(along, (y + 2 * _RADIUS) * stride + x)
            total = both * 0
            for wave in range(2, -1, -1):
                recent, older = (2 * wave + y % 2) * stride + x, (2 * wave + 1 - y % 2) * stride + x
                swing = shares[wave, 0, 1] * load(state, recent) - load(state, older)
                newest = shares[wave, 0, 0] * both + swing
                store(state, older, newest)
                total = newest + total
            store(out, max(y - _LEAD, 0) * stride + x, total)


def blurred(a: Array, b: Array | None, width: int) -> Array:
    out = np.empty_like(a)
    _blur(out, a, a[:0] if b is None else b, (len(a), width), _SHARES)
    return out
