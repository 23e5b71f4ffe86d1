"""A photograph as other cameras, scanners and editors would have left it.

CID22's were shrunk, so their colour is sharper and cleaner than that of most pictures.
"""

import numpy as np
from numpy.random import Generator
from PIL import Image
from scipy import ndimage

from chromafit.common.arrays import Array, quantise
from chromafit.pixels.colour import Colour


def varied(photograph: Array, random: Generator) -> Array:
    rgb = _resized(photograph, random).astype(np.float64)
    for change, chance in (
        (_recoloured, 0.6),
        (_through_a_lens, 0.4),
        (_with_grain, 0.55),
        (_with_soft_chroma, 0.4),
        (_sharpened, 0.15),
    ):
        if random.random() < chance:
            rgb = change(rgb, random)
    return quantise(rgb, 255)


def framed(rgb: Array, random: Generator) -> Array:
    """With lines along its edges, and bars across it, as scans, collages and letterboxes have."""
    rgb = rgb.copy()
    for turns in range(4):
        turned = np.rot90(rgb, turns)
        for top in (0, random.integers(len(rgb))):
            for width in random.choice([1, 1, 2, 3, 5, 12], random.integers(3)):
                greys = [0, 255, random.integers(256), random.integers(256, size=3)]
                turned[top : top + width] = greys[random.choice(4, p=[0.35, 0.15, 0.35, 0.15])]
                top += width
    return rgb


def _resized(photograph: Array, random: Generator) -> Array:
    if random.random() < 0.6:
        return photograph
    side = len(photograph)
    kept = side / random.uniform(1.05, 1.7)
    left, top = random.uniform(0, side - kept, 2)
    box = left, top, left + kept, top + kept
    return np.asarray(
        Image.fromarray(photograph).resize((side, side), Image.Resampling.LANCZOS, box)
    )


def _recoloured(rgb: Array, random: Generator) -> Array:
    if random.random() < 0.4:
        rgb = rgb[..., random.permutation(3)]
    grey = rgb.mean(axis=2, keepdims=True)
    rgb = (grey + random.uniform(0.7, 2) * (rgb - grey)) * random.uniform(0.85, 1.15, 3)
    toned: Array = 255 * (rgb.clip(0, 255) / 255) ** random.uniform(0.8, 1.4)
    return toned


def _through_a_lens(rgb: Array, random: Generator) -> Array:
    """Each colour has its own focus, and may lie a little aside."""
    blur, slip = random.uniform(0.2, 0.7), random.choice([0, 0.08, 0.2])
    planes = [
        ndimage.gaussian_filter(
            ndimage.shift(plane, random.normal(0, slip, 2), mode="nearest") if slip else plane,
            blur * random.uniform(0.8, 1.25),
        )
        for plane in np.moveaxis(rgb, 2, 0)
    ]
    return np.dstack(planes)


def _with_grain(rgb: Array, random: Generator) -> Array:
    shared = random.random()
    noise = (1 - shared) * random.normal(size=rgb.shape) * random.uniform(0.7, 1.4, 3)
    noise += shared * random.normal(size=(*rgb.shape[:2], 1))
    size = random.uniform(0.2, 0.8)
    noise = ndimage.gaussian_filter(noise, (size, size, 0))
    grainy: Array = rgb + noise * (np.exp(random.uniform(-0.7, 1.3)) / noise.std())
    return grainy


def _with_soft_chroma(rgb: Array, random: Generator) -> Array:
    """As after noise reduction, or after an earlier subsampling on some other grid."""
    colour = Colour("bt601", "full")
    yuv, side = colour.to_yuv(rgb), len(rgb)
    filters = [Image.Resampling[name] for name in ("BILINEAR", "BICUBIC", "LANCZOS", "BOX")]
    down, up = filters[random.integers(4)], filters[random.integers(3)]
    fewer = side // 2 if random.random() < 0.4 else round(side / random.uniform(1.3, 2.6))
    is_blurred, blur = random.random() < 0.4, random.uniform(0.5, 1.4)
    top, left = random.integers(2, size=2)
    for plane in np.moveaxis(yuv, 2, 0)[1:]:
        if is_blurred:
            plane[:] = ndimage.gaussian_filter(plane, blur)
        else:
            moved = np.pad(plane, [(top, 0), (left, 0)], "edge")[:side, :side].astype(np.float32)
            soft = Image.fromarray(moved).resize((fewer, fewer), down).resize((side, side), up)
            plane[:] = np.pad(np.asarray(soft)[top:, left:], [(0, top), (0, left)], "edge")
    return colour.to_rgb(yuv)


def _sharpened(rgb: Array, random: Generator) -> Array:
    """In luma alone, as cameras do."""
    luma = rgb @ [0.299, 0.587, 0.114]
    detail = luma - ndimage.gaussian_filter(luma, random.uniform(0.6, 1.5))
    sharp: Array = rgb + random.uniform(0.2, 1) * detail[..., None]
    return sharp
