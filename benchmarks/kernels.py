"""One image at a time, on one thread, beside libsharpyuv, OpenCV and scikit-image."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import cv2
import numpy as np
from skimage.metrics import structural_similarity

import chromafit
from benchmarks.measuring import Row, mean_milliseconds
from chromafit.arrays import Array
from chromafit.capture.demosaic import demosaic
from chromafit.capture.kinds import Kind
from chromafit.metrics import fsim

Maker = Callable[[Array], Callable[[], Any]]


def subsampling(method: str, **options: Any) -> Maker:
    return lambda image: partial(chromafit.subsample, image, method, threads=1, **options)


def against_sharp_yuv(datasets: dict[str, list[Array]]) -> Iterator[Row]:
    makers = subsampling("igd"), subsampling("joint", effort=0), subsampling("joint")
    for name, images in datasets.items():
        peer, igd, fast, joint = mean_milliseconds(images, subsampling("sharp-yuv"), *makers)
        sharp = f"libsharpyuv {peer:.1f} ms"
        for what, ours, least in (("igd", igd, 3), ("joint, effort 0", fast, 2)):
            ratio = f"{peer / ours:.1f} times as fast"
            yield Row(
                f"{what} ({name})",
                f"{ours:.1f} ms",
                sharp,
                ratio,
                f"{least} or more",
                peer / ours >= least,
            )
        ratio = f"{joint / peer:.1f} times as long"
        yield Row(
            f"joint, effort 1 ({name})",
            f"{joint:.1f} ms",
            sharp,
            ratio,
            "4 or less",
            joint <= 4 * peer,
        )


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
    for what, makers in (("a", there), ("reconstruct, bilinear", back)):
        ours, peer = mean_milliseconds(even, *makers, rounds=9)
        ratio, met = f"{ours / peer:.1f} times as long", ours <= max(2 * peer, 1.5)
        yield Row(
            what, f"{ours:.2f} ms", f"OpenCV {peer:.2f} ms", ratio, "2 or less, or 1.5 ms", met
        )


def _skimage_ssim(a: Array, b: Array) -> float:
    settings = {"gaussian_weights": True, "sigma": 1.5, "use_sample_covariance": False}
    return float(structural_similarity(a, b, channel_axis=2, full=True, **settings)[1].mean())


def metrics_and_rivals(images: list[Array]) -> Iterator[Row]:
    def coarse(image: Array) -> Array:
        return np.asarray(image // 16 * 16 + 8)

    bayer, images = Kind("bayer"), images[::3]
    ssim, peer, again, demosaicking, idid, sharp = mean_milliseconds(
        images,
        lambda image: partial(chromafit.ssim, image, coarse(image)),
        lambda image: partial(_skimage_ssim, image, coarse(image)),
        lambda image: partial(fsim.scorer(image), coarse(image)),
        lambda image: partial(demosaic, bayer.sample(image), bayer),
        subsampling("idid"),
        subsampling("sharp-yuv"),
    )
    apart = np.max(
        [abs(chromafit.ssim(i, coarse(i)) - _skimage_ssim(i, coarse(i))) for i in images]
    )
    ratio, met = f"{peer / ssim:.1f} times as fast", bool(peer >= 8 * ssim and apart <= 1e-5)
    skimage = f"scikit-image {peer:.0f} ms"
    yield Row(f"SSIM (within {apart:.0e})", f"{ssim:.1f} ms", skimage, ratio, "8 or more", met)
    for what, ours, limit in (
        ("FSIM, each further image", again, 30),
        ("Bayer demosaicking", demosaicking, 100),
        ("idid", idid, 500),
    ):
        ratio = f"{ours / sharp:.1f} times as long"
        yield Row(
            what,
            f"{ours:.1f} ms",
            f"libsharpyuv {sharp:.1f} ms",
            ratio,
            f"under {limit} ms",
            ours < limit,
        )
