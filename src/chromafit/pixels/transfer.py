"""Transfer functions: from an RGB value on 0..1 to the light that it stands for."""

from collections.abc import Callable

import numpy as np

from chromafit.common.arrays import Array
from chromafit.common.errors import choose
from chromafit.pixels.hdr import pq_to_light

_BT1886_BLACK = 0.001 ** (1 / 2.4)  # a display with a contrast of 1000 to 1


def srgb(values: Array) -> Array:
    return np.where(values <= 0.04045, values / 12.92, ((np.abs(values) + 0.055) / 1.055) ** 2.4)


def bt1886(values: Array) -> Array:
    return (_BT1886_BLACK + (1 - _BT1886_BLACK) * values) ** 2.4


def pq(values: Array) -> Array:
    """SMPTE ST 2084, in hundreds of cd/m2."""
    return pq_to_light(values) / 100


def hlg(values: Array) -> Array:
    """The scene light of ITU-R BT.2100. A display only scales that by its luminance."""
    a = 0.17883277
    upper = (np.exp((values - 0.5) / a + np.log(4 * a)) + 1 - 4 * a) / 12
    return 3.77 * np.where(values <= 0.5, values**2 / 3, upper)  # the 75% signal is diffuse white


# Each gives about 1 for the white of a sheet of paper.
TRANSFERS: dict[str, Callable[[Array], Array]] = {
    "srgb": srgb,
    "bt1886": bt1886,
    "pq": pq,
    "hlg": hlg,
}
_SPELLINGS = {"bt709": "bt1886", "smpte2084": "pq", "arib-std-b67": "hlg", "iec61966-2-1": "srgb"}


def parse_transfer(name: str) -> str:
    plain = str(name).lower().replace(".", "")
    return choose("transfer function", _SPELLINGS.get(plain, plain), TRANSFERS)
