"""Changes to a plane that suit one encoder's transform and quantiser.

The constants were chosen on the demo's photographs and on screenshots of generated pages.
"""

import io
from collections.abc import Callable
from functools import cache

import numpy as np
from PIL import Image

from chromafit.codecs import tuned_jpeg
from chromafit.common.arrays import Array, dct_matrix

_SIDE = 8
_BAND = 64  # rows at a time, which stay in the cache
_DEAD_ZONE, _CLEAR_OF_ROUNDING, _CLIPPING_ROUNDS = 0.63, 0.4, 3  # the first two in quantiser steps
_LIFT, _ROLL_OFF = 0.1, 0.4
_UNSHARP, _BLUR = 0.15, (0.022, 0.228, 0.5, 0.228, 0.022)


@cache
def _dct() -> Array:
    """The matrix from a block's 64 pixels, as a row, to its 64 coefficients."""
    return np.kron(dct_matrix(_SIDE), dct_matrix(_SIDE)).T.astype(np.float32)


def _by_blocks(plane: Array, change: Callable[[Array], Array]) -> Array:
    """Apply `change` to the plane's 8x8 blocks, given as rows of 64. Flat blocks are skipped."""
    height, width = plane.shape
    padded = np.pad(plane, [(0, -height % _SIDE), (0, -width % _SIDE)], "edge").astype(np.float32)
    for top in range(0, height, _BAND):
        band = padded[top : top + _BAND]
        blocks = band.reshape(-1, _SIDE, band.shape[1] // _SIDE, _SIDE).swapaxes(1, 2)
        rows = blocks.reshape(-1, _SIDE**2)
        busy = (rows != rows[:, :1]).any(axis=1)
        rows[busy] = change(rows[busy])
        blocks[:] = rows.reshape(blocks.shape)
    return padded[:height, :width]


@cache
def _jpeg_steps(quality: int) -> Array:
    file = io.BytesIO()
    Image.new("L", (_SIDE, _SIDE)).save(file, "JPEG", quality=quality)
    return np.array(Image.open(file).quantization[0], np.float32)  # type: ignore[attr-defined]


def with_dead_zone(luma: Array, quality: int, *, tuned: bool = False) -> Array:
    """Luma in which libjpeg rounds away the coefficients that are not worth their bits.

    A decoder clips, so black and white pixels may overshoot wherever that makes a block cheaper.
    """
    steps = tuned_jpeg.tuned_steps(quality)[0].astype(np.float32) if tuned else _jpeg_steps(quality)
    forward, inverse = _dct() / steps, (_dct() * steps).T
    least, rise = tuned_jpeg.TUNING.dead_zone if tuned else (_DEAD_ZONE, 0)
    zone = np.where(np.arange(_SIDE**2), least + rise * tuned_jpeg.FREQUENCY, 0).astype(np.float32)

    def levels(coefficients: Array) -> Array:
        return np.rint(coefficients) * (np.abs(coefficients) >= zone)

    def rounding_to(chosen: Array, pixels: Array) -> Array:
        apart = pixels @ forward - chosen
        return (chosen + apart.clip(-_CLEAR_OF_ROUNDING, _CLEAR_OF_ROUNDING)) @ inverse

    def overshooting(wanted: Array) -> Array:
        aim = wanted
        for _ in range(_CLIPPING_ROUNDS):
            recon = levels(aim @ forward) @ inverse
            hidden = (wanted > 126.5) & (recon > wanted) | (wanted < -127.5) & (recon < wanted)
            aim = np.where(hidden, recon, wanted)
        chosen = levels(aim @ forward)
        for _ in range(_CLIPPING_ROUNDS):  # the encoder takes only pixels that are in range
            aim = rounding_to(chosen, aim.clip(-128, 127))
        return aim

    def shaped(rows: Array) -> Array:
        wanted = rows - 128
        aim = rounding_to(levels(wanted @ forward), wanted)
        clips = (np.maximum(np.abs(wanted), np.abs(aim)) > 126.5).any(axis=1)
        aim[clips] = overshooting(wanted[clips])
        return aim + 128

    return _by_blocks(luma, shaped)


def with_tilted_detail(luma: Array, step: float) -> Array:
    """Detail weaker than the quantiser's `step` is lifted if coarse, and lowered if fine."""
    tilt = (_LIFT - _ROLL_OFF * np.hypot(*np.indices((_SIDE, _SIDE))) / _SIDE).astype(np.float32)
    tilt[0, 0] = 0

    def shaped(rows: Array) -> Array:
        coefficients = rows @ _dct()
        weakness = np.exp(-np.square(coefficients / step).clip(max=20))  # denormals are slow
        return rows + (coefficients * weakness * tilt.ravel()) @ _dct().T

    return _by_blocks(luma, shaped)


def sharpened(plane: Array, amount: float = _UNSHARP) -> Array:
    """An unsharp mask, which offsets the blur of quantisation."""
    blurred = plane.astype(np.float32)
    for _ in range(2):
        padded = np.pad(blurred, [(2, 2), (0, 0)], "edge")
        blurred = np.sum([w * padded[n : n + len(blurred)] for n, w in enumerate(_BLUR)], 0).T
    return plane + amount * (plane - blurred)
