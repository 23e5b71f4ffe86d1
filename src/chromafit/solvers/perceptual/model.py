"""The colour difference that is minimised, as the kernels' constants and taps.

It is Oklab's (Ottosson, 2020), at full size and again at half size. The weights were chosen on the
demo's photographs and the generated screen set.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial

from chromafit.common.arrays import Array, frozen
from chromafit.pixels.layout import Offset
from chromafit.pixels.source import Source
from chromafit.pixels.transfer import TRANSFERS
from chromafit.solvers.perceptual.buffers import CONSTANTS
from chromafit.upsamplers import MAX_RADIUS, UPSAMPLERS, Upsampler
from chromafit.upsamplers.taps import SPAN, plane_taps

_CONES = np.array(
    [
        [0.4122214708, 0.5363325363, 0.0514459929],
        [0.2119034982, 0.6806995451, 0.1073969566],
        [0.0883024619, 0.2817188376, 0.6299787005],
    ]
)
CONES_TO_LAB = np.array(
    [
        [0.2104542553, 0.7936177850, -0.0040720468],
        [1.9779984951, -2.4285922050, 0.4505937099],
        [0.0259040371, 0.7827717662, -0.8086757660],
    ]
)
_BT2020_TO_BT709 = np.array(
    [[1.6605, -0.5876, -0.0729], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1188]]
)
_GLARE = {"srgb": 0.012, "bt1886": 0.012, "pq": 0.004, "hlg": 0.004}
_SHARPENING = 0.5  # of the starting filter, between the mean and least squares
_DISAGREEMENT = 0.15  # the share of a move of chroma that luma cannot follow for all decoders


class Weights(NamedTuple):
    """The weights of the errors in L, a and b, for each pixel of the full size."""

    fine: tuple[float, float, float] = (1, 0.06, 0.06)
    coarse: tuple[float, float, float] = (1, 1, 1)


@dataclass(frozen=True, eq=False)
class Model:
    """Taps are indexed by axis, phase and tap."""

    constants: Array
    decoders: list[tuple[Array, float]]  # their taps and shares
    mixed: Array
    mixed_size: Array
    shrinking: Array
    starting: Array
    rim: int  # the blocks around a tile whose pixels a flat loop upsamples wrongly
    snaps_flats: bool = False

    @cached_property
    def stacked(self) -> tuple[Array, Array]:
        """The decoders' taps and their shares."""
        taps, shares = zip(*self.decoders, strict=True)
        return frozen(np.array(taps)), np.array(shares, float)


def model_of(source: Source, weights: Weights, *, quick: bool = False) -> Model:
    """A `quick` one takes a mix of decoders for their mean, and only rounds flat colours."""
    aim, constants = UPSAMPLERS[source.upsampler], np.zeros(1, CONSTANTS)
    inverse, to_yuv = source.colour.inverse(1), exact_yuv(source)
    cones = cones_of(source)
    fine, coarse = (CONES_TO_LAB.T @ np.diag(each) @ CONES_TO_LAB for each in weights)
    curve = _curve(source.transfer)
    values = {
        "to_yuv": to_yuv[:, :3],
        "yuv_offset": to_yuv[:, 3],
        "to_rgb": inverse[:, :3],
        "rgb_offset": inverse[:, 3],
        "from_rgb": inverse[:, :3].T,
        "to_cones": cones,
        "from_cones": cones.T,
        # The kernels' slopes of the cube root are three times too steep.
        "full_size_form": fine / 3,
        "half_size_form": 4 * coarse / 3,
        "both_forms": (fine + coarse) / 9,
        "neutral": (source.colour.peak + 1) / 2,
        "rgb_form": inverse[:, :3].T @ inverse[:, :3],
        "luma_bounds": source.bounds[:2],
        "chroma_bounds": source.bounds[2:],
        "curve": curve.coef,
        "curve_slope": 4 * curve.deriv().coef,
        "disagreement": _DISAGREEMENT if aim.mix else 0.0,
    }
    for name, value in values.items():
        constants[name] = np.ravel(value)
    model = _filters(aim, source.siting.u, source.format)
    decoders = [(model.mixed, 1.0)] if quick else model.decoders
    flat, snaps = frozen(constants.view(np.float32)), not (quick or source.given)
    return replace(model, constants=flat, decoders=decoders, snaps_flats=snaps)


def cones_of(source: Source) -> Array:
    return _CONES @ _BT2020_TO_BT709 if source.colour.matrix == "bt2020" else _CONES


def light_of(rgb: Array, source: Source) -> Array:
    """Linear light with glare, of values on 0..1."""
    return np.asarray(TRANSFERS[source.transfer](rgb) + _GLARE[source.transfer])


def _single(values: Array) -> Array:
    return frozen(values.astype(np.float32))


def exact_yuv(source: Source) -> Array:
    """The map from the pixels to the YUV that a decoder would turn back into just them."""
    if source.given:
        return source.to_yuv
    return np.linalg.inv(np.vstack([source.inverse, [0, 0, 0, 1]]))[:3]


@cache
def _curve(transfer: str) -> Polynomial:
    """The fourth root of the light. Source and result both go through it, so 1% is near enough."""
    x = np.linspace(0, 1, 256)
    # Glare keeps the cube root from being steep at black, and a little slope keeps it rising.
    root = (TRANSFERS[transfer](x) + _GLARE[transfer] * (1 + 2 * x)) ** 0.25
    return Polynomial.fit(x, root, 5, w=1 / root).convert()


def _table(name: str, offset: Offset, format: str) -> Array:
    return np.array(np.broadcast_arrays(*plane_taps(name, offset, format)))


@cache
def _filters(aim: Upsampler, offset: Offset, format: str) -> Model:
    names, shares = zip(*aim.mix or [(aim.name, 1.0)], strict=True)
    tables = np.array([_table(name, offset, format) for name in names])
    mixed = np.tensordot(shares, tables, 1)
    down = _starting_taps(tables[:, 0], shares) if format == "420" else mixed[0]
    return Model(
        np.empty(0),
        list(zip(map(_single, tables), shares, strict=True)),
        _single(mixed),
        _single(np.abs(mixed)),
        _single(_table("bilinear", (0.5, 0.5), "420") / 2),  # [1 3 3 1] / 8
        _single(np.array([down, _starting_taps(tables[:, 1], shares)])),
        MAX_RADIUS if mixed[..., [0, -1]].any() else MAX_RADIUS - 1,
    )


def _starting_taps(tables: Array, shares: tuple[float, ...]) -> Array:
    """The six-pixel filter that comes nearest to least squares for these upsamplers."""
    count, middle = 4 * SPAN, 2 * SPAN
    matrices: Array = np.zeros((len(tables), count, 2, count))
    for block in range(count):
        matrices[:, block][..., np.arange(block - MAX_RADIUS, block + MAX_RADIUS + 1) % count] = (
            tables
        )
    matrices = matrices.reshape(len(tables), 2 * count, count)
    normal = np.einsum("d,dpi,dpj->ij", shares, matrices, matrices)
    best = np.linalg.solve(normal, np.tensordot(shares, matrices, 1).T)[middle].reshape(count, 2)
    taps, mean = np.zeros((2, 2, SPAN))
    taps[:, MAX_RADIUS - 1 : MAX_RADIUS + 2] = best[middle + 1 : middle - 2 : -1].T
    mean[:, MAX_RADIUS] = 0.5
    return mean + _SHARPENING * (taps / taps.sum() - mean)
