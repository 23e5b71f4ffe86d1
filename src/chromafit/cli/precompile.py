"""`chromafit compile`: fill the cache of compiled code before its first use."""

import chromafit

_METRICS = "ssim", "fsim", "ssimulacra2"
USUAL = "perceptual", "joint", "rd", "igd", "a", *_METRICS  # the slowest to compile come first


def precompile() -> None:
    """Compile the usual methods and metrics for 8-bit RGB now, so that no later command waits."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    from chromafit.compiled.threads import thread_count
    from chromafit.pixels.layout import MAX_PIXELS

    workers = min(thread_count(None, MAX_PIXELS), len(USUAL))
    with ProcessPoolExecutor(workers, multiprocessing.get_context("fork")) as pool:
        list(pool.map(use, USUAL))


def use(name: str) -> None:
    """Run the method or metric on saturated noise with a flat corner, which needs every kernel."""
    import numpy as np

    image = np.random.default_rng(0).choice(np.array([0, 255], np.uint8), (64, 64, 3))
    image[:16, :16] = 128
    if name in _METRICS:
        getattr(chromafit, name)(image, image[::-1])
        return
    chromafit.reconstruct(chromafit.subsample(image, name, qp=32))
    if name == "perceptual":
        chromafit.encode(image, "jpeg")
