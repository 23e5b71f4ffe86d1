"""Chroma subsampling that fits the decoder's upsampler.

The examples assume `import chromafit` and `import numpy as np`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from chromafit.api.coding import round_trip
    from chromafit.api.subsampling import reconstruct, subsample
    from chromafit.common.errors import ChromafitError, Notice
    from chromafit.common.ffmpeg_path import find_ffmpeg
    from chromafit.common.paths import SNAKEFILE
    from chromafit.demosaickers import demosaicker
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
    from chromafit.pixels.source import Source
    from chromafit.subsamplers import subsampler
    from chromafit.transcode.picture import encode
    from chromafit.upsamplers import upsampler

__version__ = "0.1.0"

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
    "find_ffmpeg",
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
    "api.coding": ("round_trip",),
    "api.subsampling": ("reconstruct", "subsample"),
    "common.ffmpeg_path": ("find_ffmpeg",),
    "pixels.colour": ("Colour",),
    "transcode.picture": ("encode",),
    "common.errors": ("ChromafitError", "Notice"),
    "common.paths": ("SNAKEFILE",),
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
    "demosaickers": ("demosaicker",),
    "pixels.source": ("Source",),
    "subsamplers": ("subsampler",),
    "upsamplers": ("upsampler",),
}


def __getattr__(name: str) -> object:
    for module, names in _EXPORTS.items():
        if name in names:
            globals()[name] = getattr(import_module(f"chromafit.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'chromafit' has no attribute '{name}'")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
