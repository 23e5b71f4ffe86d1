"""Chroma subsampling that fits the decoder's upsampler."""

from importlib import import_module
from typing import TYPE_CHECKING

from chromafit.basics.old_names import new_homes, serve_old_names

if TYPE_CHECKING:
    from chromafit.basics.errors import ChromafitError, Notice
    from chromafit.basics.paths import SNAKEFILE
    from chromafit.calls.coding import round_trip
    from chromafit.calls.one_picture import reconstruct, subsample
    from chromafit.capture.demosaickers import demosaicker
    from chromafit.capture.source import Source
    from chromafit.encoding.compress import encode
    from chromafit.io.images import read_image, write_image
    from chromafit.io.yuv_files import read_frames, write_frames
    from chromafit.metrics import metric
    from chromafit.metrics.bd import bd_psnr, bd_rate
    from chromafit.metrics.ciede2000 import ciede2000
    from chromafit.metrics.fsim import fsim
    from chromafit.metrics.ms_ssim import ms_ssim
    from chromafit.metrics.psnr import cpsnr
    from chromafit.metrics.psnr_hvs_m import psnr_hvs_m
    from chromafit.metrics.ssim import ssim
    from chromafit.metrics.ssimulacra2 import ssimulacra2
    from chromafit.pixels.colour import Colour
    from chromafit.pixels.frame import Frame
    from chromafit.subsamplers import subsampler
    from chromafit.upsamplers import upsampler

__version__ = "0.1.0"

serve_old_names()

__all__ = [
    "SNAKEFILE",
    "ChromafitError",
    "Colour",
    "Frame",
    "Notice",
    "Source",
    "bd_psnr",
    "bd_rate",
    "ciede2000",
    "cpsnr",
    "demosaicker",
    "encode",
    "fsim",
    "metric",
    "ms_ssim",
    "psnr_hvs_m",
    "read_frames",
    "read_image",
    "reconstruct",
    "round_trip",
    "ssim",
    "ssimulacra2",
    "subsample",
    "subsampler",
    "upsampler",
    "write_frames",
    "write_image",
]

# Names load on first use, so that `chromafit --help` waits for neither numpy nor numba.
_EXPORTS = {
    "calls.coding": ("round_trip",),
    "calls.one_picture": ("reconstruct", "subsample"),
    "pixels.colour": ("Colour",),
    "encoding.compress": ("encode",),
    "basics.errors": ("ChromafitError", "Notice"),
    "basics.paths": ("SNAKEFILE",),
    "pixels.frame": ("Frame",),
    "io.images": ("read_image", "write_image"),
    "io.yuv_files": ("read_frames", "write_frames"),
    "metrics": ("metric",),
    "metrics.bd": ("bd_psnr", "bd_rate"),
    "metrics.ciede2000": ("ciede2000",),
    "metrics.ssimulacra2": ("ssimulacra2",),
    "metrics.fsim": ("fsim",),
    "metrics.ms_ssim": ("ms_ssim",),
    "metrics.psnr_hvs_m": ("psnr_hvs_m",),
    "metrics.psnr": ("cpsnr",),
    "metrics.ssim": ("ssim",),
    "capture.demosaickers": ("demosaicker",),
    "capture.source": ("Source",),
    "subsamplers": ("subsampler",),
    "upsamplers": ("upsampler",),
}


def __getattr__(name: str) -> object:
    for module, names in _EXPORTS.items():
        if name in names:
            globals()[name] = getattr(import_module(f"chromafit.{module}"), name)
            return globals()[name]
    if new_homes(f"chromafit.{name}"):  # a release's calls loaded these as they went
        return import_module(f"chromafit.{name}")
    raise AttributeError(f"module 'chromafit' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
