"""The network: eight 3x3 convolutions, with a skip around each of the three middle pairs."""

from functools import cache, lru_cache
from pathlib import Path

import numpy as np

from chromafit.common.arrays import Array, frozen
from chromafit.compiled.jit import helper, kernel
from chromafit.compiled.simd_float import LANES
from chromafit.compiled.vectors import load, maximum, store

WEIGHTS = Path(__file__).with_name("weights.npz")
WIDTH, LAYERS = 24, 8
_GROUP = 6  # outputs at a time, whose sums fill the registers of AVX2


def conditions(qp: int | None) -> list[float]:
    """Each channel's gain and bias are linear in these."""
    return [1, 0, 0] if qp is None else [1, 1, (min(max(qp, 10), 48) - 29) / 10]


def infer(inputs: Array, qp: int | None) -> Array:
    """CxHxW in and out. Beyond the edges lie zeros."""
    _, height, width = inputs.shape
    shape = WIDTH, height + height % 2 + 2, -(-width // LANES) * LANES + 2
    trunk, branch = np.zeros((2, *shape), np.float32)
    branch[: len(inputs), 1 : height + 1, 1 : width + 1] = inputs
    mixed, sums = np.zeros((2, 4, WIDTH, shape[2]), np.float32)
    for number, (weights, biases) in enumerate(_layers(qp)):
        is_branch = number % 2 == 1
        out, given = (branch, trunk) if is_branch else (trunk, branch)
        floor = 0.0 if is_branch and number < LAYERS - 1 else -np.inf
        _convolve(out, given, mixed, sums, weights, biases, floor, number > 0 and not is_branch)
        out[:, height + 1 :] = out[:, :, width + 1 :] = 0
    return branch[: biases.size, 1 : height + 1, 1 : width + 1]


@cache
def _stored() -> dict[str, Array]:
    with np.load(WEIGHTS) as file:
        return dict(file)


@lru_cache(16)
def _layers(qp: int | None) -> list[tuple[Array, Array]]:
    """The layers, with the QP folded in and the weights in the order that they are read."""
    layers, stored, told = [], _stored(), np.array(conditions(qp), np.float32)[:, None]
    for number in range(LAYERS):
        gains, biases = ((told * stored[f"{part}.{number}"]).sum(0) for part in ("gains", "biases"))
        weights = stored[f"weights.{number}"] * (1 + gains)[:, None, None, None]
        top, middle, bottom = np.moveaxis(weights, 2, 0)
        mixes = np.array([top, (top + middle + bottom) / 2, (top - middle + bottom) / 2, bottom])
        grouped = np.moveaxis(mixes.reshape(4, -1, _GROUP, *top.shape[1:]), 2, -1)
        layers.append((frozen(grouped.reshape(*grouped.shape[:2], -1)), frozen(biases)))
    return layers


@kernel
def _convolve(
    out: Array,
    given: Array,
    mixed: Array,
    sums: Array,
    weights: Array,
    biases: Array,
    floor: float,
    adds: bool,
) -> None:
    """Two rows from four mixes of the given ones, where six would be plain: Winograd's F(2, 3).

    With `adds`, what `out` holds is added. The sum is raised to `floor`.
    """
    _, rows, stride = given.shape
    channels, mix, kept = weights.shape[2] // (3 * _GROUP), mixed[0].size, np.float32(adds)
    for y in range(1, rows - 1, 2):
        for channel in range(channels):
            for x in range(1, stride - 1, LANES):
                at, to = (channel * rows + y) * stride + x, channel * stride + x
                upper, lower = load(given, at), load(given, at + stride)
                store(mixed, to, load(given, at - stride) - lower)
                store(mixed, to + mix, upper + lower)
                store(mixed, to + 2 * mix, lower - upper)
                store(mixed, to + 3 * mix, upper - load(given, at + 2 * stride))
        for k in range(4):
            for x in range(1, stride - 1, LANES):
                for group in range(weights.shape[1]):
                    _along(sums, mixed, k * mix + x, group, weights[k, group], channels)
        for channel in range(biases.size):
            for x in range(1, stride - 1, LANES):
                to, at = (channel * rows + y) * stride + x, channel * stride + x
                second, third = load(sums, at + mix) + biases[channel], load(sums, at + 2 * mix)
                upper = load(sums, at) + second + third + load(out, to) * kept
                lower = second - third - load(sums, at + 3 * mix) + load(out, to + stride) * kept
                store(out, to, maximum(upper, floor))
                store(out, to + stride, maximum(lower, floor))


@helper
def _along(sums: Array, mixed: Array, start: int, group: int, taps: Array, channels: int) -> None:
    """One group of outputs, by three taps along the row of each channel."""
    stride = mixed.shape[2]
    a = b = c = d = e = f = load(mixed, start) * 0
    for channel in range(channels):
        for column in range(3):
            x = load(mixed, start + channel * stride + column - 1)
            k = _GROUP * (3 * channel + column)
            a, b, c = a + x * taps[k], b + x * taps[k + 1], c + x * taps[k + 2]
            d, e, f = d + x * taps[k + 3], e + x * taps[k + 4], f + x * taps[k + 5]
    at = start + group * _GROUP * stride
    store(sums, at, a)
    store(sums, at + stride, b)
    store(sums, at + 2 * stride, c)
    store(sums, at + 3 * stride, d)
    store(sums, at + 4 * stride, e)
    store(sums, at + 5 * stride, f)
