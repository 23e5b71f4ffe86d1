"""The quality metrics.

An entry's code takes the reference and returns a function that scores a reconstruction, so
that work on the reference is done once. Both are HxW or HxWxC arrays on the 0..255 scale.
"""

from dataclasses import dataclass

from chromafit.errors import ChromafitError
from chromafit.registry import Entry, Registry


class TooSmallError(ChromafitError):
    """The image is too small for a metric to mean anything."""


@dataclass(frozen=True)
class Metric(Entry):
    decimals: int = 4


METRICS = Registry(
    "metric",
    [
        Metric("cpsnr", "CPSNR (dB)", "chromafit.metrics.psnr:scorer", "PSNR over all colours"),
        Metric("ssim", "SSIM", "chromafit.metrics.ssim:scorer", "Gaussian-window SSIM"),
        Metric("fsim", "FSIM", "chromafit.metrics.fsim:scorer", "FSIM; FSIMc for colour", 6),
    ],
)
