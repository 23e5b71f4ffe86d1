"""HDR colorimetry: PQ, BT.2020's primaries and ICtCp. Light is in cd/m2, and channels come last."""

from collections.abc import Sequence

import numpy as np

from chromafit.common.arrays import Array

PEAK_NITS = 10_000
HDR_PEAK = 65535  # of PQ-coded RGB as integers, whose steps are a 64th of a 10-bit step
# x and y of red, green, blue and white.
BT709 = 0.64, 0.33, 0.3, 0.6, 0.15, 0.06, 0.3127, 0.329
BT2020 = 0.708, 0.292, 0.17, 0.797, 0.131, 0.046, 0.3127, 0.329
LUMINANCE = np.array([0.2627, 0.678, 0.0593])
RGB_TO_LMS = np.array([[1688, 2146, 262], [683, 2951, 462], [99, 309, 3688]]) / 4096
# From PQ-coded LMS to BT.2124's I, T and P, scaled so that a distance of 1 is just noticeable.
LMS_TO_ITP = (
    np.array([[2048, 2048, 0], [3305, -6806.5, 3501.5], [17933, -17390, -543]]) * 720 / 4096
)
_M1, _M2, _C1, _C2, _C3 = 1305 / 8192, 2523 / 32, 107 / 128, 2413 / 128, 2392 / 128
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_PAPER_WHITE = 203  # cd/m2, as in BT.2408


def pq_to_light(coded: Array) -> Array:
    """SMPTE ST 2084's EOTF, of values on 0..1."""
    root = coded ** (1 / _M2)
    return PEAK_NITS * (np.maximum(root - _C1, 0) / (_C2 - _C3 * root)) ** (1 / _M1)


def light_to_pq(light: Array) -> Array:
    """The inverse of `pq_to_light`."""
    power = (light / PEAK_NITS) ** _M1
    return ((_C1 + _C2 * power) / (1 + _C3 * power)) ** _M2


def light_to_itp(light: Array) -> Array:
    """I, T and P of linear BT.2020 RGB."""
    return light_to_pq(light @ RGB_TO_LMS.T) @ LMS_TO_ITP.T


def rgb_to_xyz(chromaticities: Sequence[float]) -> Array:
    """The matrix for these primaries, under which white has a Y of 1."""
    x, y = np.reshape(chromaticities, (4, 2)).T
    xyz = np.array([x, y, 1 - x - y])
    return xyz[:, :3] * np.linalg.solve(xyz[:, :3], xyz[:, 3] / y[3])


def between_primaries(source: Sequence[float], target: Sequence[float]) -> Array:
    """The matrix from one linear RGB to another, with Bradford's adaptation of white."""
    cones, new_cones = (_BRADFORD @ rgb_to_xyz(each) for each in (source, target))
    return np.linalg.solve(new_cones, (new_cones.sum(axis=1) / cones.sum(axis=1))[:, None] * cones)


def tone_mapped(coded: Array) -> Array:
    """sRGB on 0..1 of PQ-coded BT.2020, by Reinhard's curve on each pixel's largest channel."""
    light = (pq_to_light(coded) @ between_primaries(BT2020, BT709).T).clip(0)
    light /= _PAPER_WHITE / 2 + light.max(axis=-1, keepdims=True)
    return light_to_srgb(light)


def light_to_srgb(light: Array) -> Array:
    """sRGB values of linear light, both on 0..1."""
    return np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
