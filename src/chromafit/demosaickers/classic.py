"""Three demosaickers that papers compare with. Each keeps the measured samples.

A mosaic is mirrored about its outermost samples, which keeps the pattern's phase. The tests hold
them to the package colour-demosaicing, whose own dependency would add 88 MB to an install.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from chromafit.common.arrays import Array
from chromafit.pixels.kinds import Kind

_ALONG, _DOWN = 1, 0
_SIDES = np.array([0.5, 0, 0.5])
_CROSS = np.array([[0, 1, 0], [1, 4, 1], [0, 1, 0]]) / 4
_TENT = np.outer([1, 2, 1], [1, 2, 1]) / 4
# Malvar's filters, in sixteenths: the top-left quarter of each.
_GREEN = [[0, 0, -2], [0, 0, 4], [-2, 4, 8]]
_FROM_THE_ROW = [[0, 0, 1], [0, -2, 0], [-2, 8, 10]]
_FROM_THE_CORNERS = [[0, 0, -3], [0, 4, 0], [-3, 0, 12]]
# Where Menon sums the change in colour along the row, and with which weights.
_WINDOW = np.array(
    [[1, 0, 1, 0, 0], [0, 1, 0, 0, 0], [3, 0, 3, 0, 0], [0, 1, 0, 0, 0], [1, 0, 1, 0, 0]]
)


def bilinear(mosaic: Array, pattern: str) -> Array:
    filters = zip(_masks(mosaic, pattern), (_TENT, _CROSS, _TENT), strict=True)
    return np.dstack(
        [np.where(own, mosaic, _filtered(mosaic * own, taps)) for own, taps in filters]
    )


def malvar(mosaic: Array, pattern: str) -> Array:
    is_red, is_green, is_blue = _masks(mosaic, pattern)
    green, along, down, across = (
        _filtered(mosaic, np.pad(quarter, (0, 2), "reflect") / 16)
        for quarter in (_GREEN, _FROM_THE_ROW, np.transpose(_FROM_THE_ROW), _FROM_THE_CORNERS)
    )
    red, blue = (
        np.select([own, ~is_green, _on_rows_of(own)], [mosaic, across, along], down)
        for own in (is_red, is_blue)
    )
    return np.dstack([red, np.where(is_green, mosaic, green), blue])


def menon(mosaic: Array, pattern: str) -> Array:
    is_red, is_green, is_blue = _masks(mosaic, pattern)
    taps = np.array([-1, 2, 2, 2, -1]) / 4
    guesses = [_line(mosaic, taps, axis) for axis in (_ALONG, _DOWN)]
    changes = [
        _filtered(np.abs(_line((mosaic - guess) * ~is_green, [0, 0, 1, 0, -1], axis)), window)
        for guess, axis, window in zip(guesses, (_ALONG, _DOWN), (_WINDOW, _WINDOW.T), strict=True)
    ]
    is_flat_along = changes[0] <= changes[1]

    def smoothed(plane: Array, taps: ArrayLike, goes_along: Array = is_flat_along) -> Array:
        return np.where(goes_along, _line(plane, taps, _ALONG), _line(plane, taps, _DOWN))

    def red_and_blue(green: Array, red: Array, blue: Array, taps: ArrayLike) -> list[Array]:
        """Interpolate red and blue, from their differences with green or with each other."""
        red, blue = (
            np.where(is_green, green + smoothed(plane - green, _SIDES, _on_rows_of(own)), plane)
            for plane, own in ((red, is_red), (blue, is_blue))
        )
        between = smoothed(red - blue, taps)
        return [np.where(is_blue, blue + between, red), np.where(is_red, red - between, blue)]

    green = np.where(is_green, mosaic, np.where(is_flat_along, *guesses))
    red, blue = red_and_blue(green, mosaic, mosaic, _SIDES)
    thirds = np.ones(3) / 3  # the refining step
    lacking = np.where(is_red, smoothed(red - green, thirds), smoothed(blue - green, thirds))
    green = np.where(is_green, mosaic, mosaic - lacking)
    red, blue = red_and_blue(green, red, blue, thirds)
    return np.dstack([red, green, blue])


def _masks(mosaic: Array, pattern: str) -> Array:
    return Kind("bayer", pattern).planar_mask(*mosaic.shape)


def _on_rows_of(mask: Array) -> Array:
    return np.broadcast_to(mask.any(axis=1, keepdims=True), mask.shape)


def _filtered(plane: Array, taps: Array) -> Array:
    return ndimage.correlate(plane, taps, mode="mirror")


def _line(plane: Array, taps: ArrayLike, axis: int) -> Array:
    return ndimage.correlate1d(plane, taps, axis, mode="mirror")
