"""Phase congruency from log-Gabor filters, as FSIM defines it."""

import math
from functools import lru_cache

import numpy as np
import scipy.fft

from chromafit.common.arrays import Array
from chromafit.compiled.jit import kernel

_WAVELENGTHS = np.array([6, 12, 24, 48])
_ORIENTATIONS = 4
_NOISE_FACTOR = (math.sqrt(math.pi / 2) + 2 * math.sqrt(2 - math.pi / 2)) / 1.7


def _frequencies(size: int) -> Array:
    return np.fft.fftfreq(size) * size / (size - size % 2)


@lru_cache(maxsize=4)
def _filter_bank(rows: int, columns: int) -> tuple[Array, Array]:
    """The filters, and for each orientation its threshold over the root of the median power."""
    down, along = _frequencies(rows)[:, None], _frequencies(columns)
    radius, angle = np.hypot(along, down), np.arctan2(-down, along)
    radius[0, 0] = 1
    radial = np.exp(
        -(np.log(radius * _WAVELENGTHS[:, None, None]) ** 2) / (2 * math.log(0.55) ** 2)
    )
    radial /= 1 + (radius / 0.45) ** 30
    radial[:, 0, 0] = 0
    turns = angle - np.arange(_ORIENTATIONS)[:, None, None] * np.pi / _ORIENTATIONS
    angular = np.exp(-(((turns + np.pi) % (2 * np.pi) - np.pi) ** 2) / (2 * (np.pi / 4.8) ** 2))
    filters = angular[:, None] * radial
    impulse_energy = (scipy.fft.ifft2(filters.sum(axis=1)).real ** 2).sum(axis=(1, 2))
    finest_energy = (filters[:, 0] ** 2).sum(axis=(1, 2))
    gains = _NOISE_FACTOR * np.sqrt(rows * columns * impulse_energy / finest_energy / math.log(2))
    filters[filters < 1e-12] = 0  # denormal floats would slow the transforms
    return filters.astype(np.float32), gains


def phase_congruency(luma: Array) -> Array:
    filters, gains = _filter_bank(*luma.shape)
    # The filters ignore a constant. Taking it off makes a flat image exactly zero.
    centred = luma - luma[0, 0]
    spectrum = scipy.fft.fft2((centred - centred.mean()).astype(np.float32))
    above_noise, amplitude, energy, power = np.zeros((4, luma.size), np.float32)
    responses = np.empty(filters.shape[1:], np.complex64)
    for bank, gain in zip(filters, gains, strict=True):
        _multiply(responses.view(np.float32), spectrum.view(np.float32), bank)
        responses = scipy.fft.ifft2(responses, overwrite_x=True)
        _energy(responses.reshape(4, -1).view(np.float32), energy, amplitude, power)
        energy -= np.float32(gain * math.sqrt(_median(power)))
        above_noise += np.maximum(energy, 0, out=energy)
    np.divide(above_noise, amplitude, out=above_noise, where=amplitude > 0)
    return above_noise.reshape(luma.shape)


def _median(values: Array) -> float:
    """Reorders `values`. One partition is several times faster than `np.median`."""
    middle = values.size // 2
    values.partition(middle)
    below = values[middle] if values.size % 2 else values[:middle].max()
    return (float(below) + float(values[middle])) / 2


@kernel
def _multiply(products: Array, spectrum: Array, filters: Array) -> None:
    pairs = spectrum.reshape(-1)
    for scale in range(len(filters)):
        out, gains = products[scale].reshape(-1), filters[scale].reshape(-1)
        for k in range(gains.size):
            out[2 * k], out[2 * k + 1] = pairs[2 * k] * gains[k], pairs[2 * k + 1] * gains[k]


@kernel
def _energy(responses: Array, energy: Array, amplitude: Array, power: Array) -> None:
    """`responses` holds real and imaginary parts in turn, a row for each of the four scales."""
    e0, e1, e2, e3 = responses[0], responses[1], responses[2], responses[3]
    for k in range(energy.size):
        a0, a1, a2, a3 = e0[2 * k], e1[2 * k], e2[2 * k], e3[2 * k]
        b0, b1, b2, b3 = e0[2 * k + 1], e1[2 * k + 1], e2[2 * k + 1], e3[2 * k + 1]
        a, b = a0 + a1 + a2 + a3, b0 + b1 + b2 + b3
        across = abs(b0 * a - a0 * b) + abs(b1 * a - a1 * b)
        across += abs(b2 * a - a2 * b) + abs(b3 * a - a3 * b)
        energy[k] = (a * a + b * b - across) / (np.sqrt(a * a + b * b) + np.float32(1e-4))
        power[k] = a0 * a0 + b0 * b0
        fine = np.sqrt(a0 * a0 + b0 * b0) + np.sqrt(a1 * a1 + b1 * b1)
        amplitude[k] += fine + np.sqrt(a2 * a2 + b2 * b2) + np.sqrt(a3 * a3 + b3 * b3)
