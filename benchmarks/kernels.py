"""One image at a time, on one thread, beside libsharpyuv, OpenCV and scikit-image."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cv2
import numpy as np
from skimage.metrics import structural_similarity

import chromafit
from benchmarks.measuring import Row, mean_milliseconds, timed_row
from chromafit.common.arrays import Array
from chromafit.metrics import ssimulacra2

Maker = Callable[[Array], Callable[[], Any]]


def subsampling(method: str, **options: Any) -> Maker:
    return lambda image: partial(chromafit.subsample, image, method, threads=1, **options)


_BESIDE_SHARP_YUV = {
    "igd": subsampling("igd"),
    "joint, effort 0": subsampling("joint", effort=0),
    "joint": subsampling("joint"),
    "rd": subsampling("rd", qp=32),
    "perceptual, effort 0": subsampling("perceptual", effort=0),
    "perceptual": subsampling("perceptual"),
    "perceptual, for bilinear": subsampling("perceptual", upsampler="bilinear"),
    "idid": subsampling("idid"),
}


def against_sharp_yuv(datasets: dict[str, list[Array]]) -> Iterator[Row]:
    makers = subsampling("sharp-yuv"), *_BESIDE_SHARP_YUV.values()
    for name, images in datasets.items():
        peer, *times = mean_milliseconds(images[::2], *makers)
        for what, ours in zip(_BESIDE_SHARP_YUV, times, strict=True):
            yield timed_row(f"{what} ({name})", ours, "libsharpyuv", peer, "ms")


def against_opencv(images: list[Array]) -> Iterator[Row]:
    cv2.setNumThreads(1)
    even = [image[: len(image) // 2 * 2, : image.shape[1] // 2 * 2].copy() for image in images]
    there: tuple[Maker, Maker] = (
        subsampling("a"),
        lambda image: partial(cv2.cvtColor, image, cv2.COLOR_RGB2YUV_I420),
    )
    back: tuple[Maker, Maker] = (
        lambda image: partial(chromafit.reconstruct, there[0](image)(), threads=1),
        lambda image: partial(cv2.cvtColor, there[1](image)(), cv2.COLOR_YUV2RGB_I420),
    )
    asblg: tuple[Maker, Maker] = (
        lambda image: partial(chromafit.reconstruct, there[0](image)(), "asblg", threads=1),
        back[1],
    )
    for what, makers in (("a", there), ("upsampler bilinear", back), ("upsampler asblg", asblg)):
        ours, peer = mean_milliseconds(even[::2], *makers, rounds=5)
        yield timed_row(what, ours, "OpenCV", peer, "ms")


def _skimage_ssim(a: Array, b: Array) -> float:
    settings = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    return float(structural_similarity(a, b, channel_axis=2, full=True, **settings)[1].mean())


def metrics(images: list[Array]) -> Iterator[Row]:
    def coarse(image: Array) -> Array:
        return np.asarray(image // 16 * 16 + 8)

    def scoring(name: str) -> Maker:
        return lambda image: partial(getattr(chromafit, name), image, coarse(image))

    ssim, peer, first, again = mean_milliseconds(
        images[::6],
        scoring("ssim"),
        lambda image: partial(_skimage_ssim, image, coarse(image)),
        scoring("ssimulacra2"),
        lambda image: partial(ssimulacra2.scorer(image), coarse(image)),
    )
    yield timed_row("SSIM", ssim, "scikit-image", peer, "ms")
    yield timed_row("SSIMULACRA2, each further image", again, "the first", first, "ms")
    names = "ms_ssim", "psnr_hvs_m", "ciede2000"
    peer, *times = mean_milliseconds(images[::6], subsampling("sharp-yuv"), *map(scoring, names))
    for name, ours in zip(names, times, strict=True):
        yield timed_row(name, ours, "libsharpyuv", peer, "ms")
