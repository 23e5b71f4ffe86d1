"""ICC profiles: making them, telling them from sRGB, and converting through them."""

import io
from collections.abc import Sequence
from contextlib import suppress
from functools import cache

import numpy as np
from PIL import ImageCms

from chromafit.common.arrays import Array, quantise
from chromafit.io.decoded import Decoded, split_alpha
from chromafit.pixels.transfer import srgb

_PLAIN_PRIMARIES, _PLAIN_TRANSFERS = (1, 2), (1, 2, 6, 13, 14, 15)  # H.273's that pass for sRGB
_LEVELS = np.array([0, 30, 90, 160, 255], np.uint8)
_PROBE = np.stack(np.meshgrid(*[_LEVELS] * 3), -1).reshape(1, -1, 3)
_DATE, _MODEL = slice(24, 36), slice(16, 20)  # of a profile's header
_FIXED_DATE = bytes.fromhex("07d000010001000000000000")  # so that a file's bytes never vary
_SAME = 3 / 255  # the sRGB profiles in use differ by less
_PERCEPTUAL, _COLORIMETRIC = 0, 1
_BAND = 256  # rows at a time, since floats take four times the room


def made_profile(chromaticities: Sequence[float], tones: float | Array | None) -> bytes:
    """An ICC profile, from x and y of white and the primaries, and a gamma or table of tones."""
    import imagecodecs

    white, primaries = chromaticities[:2], chromaticities[2:]
    if isinstance(tones, float):
        made = imagecodecs.cms_profile("rgb", whitepoint=white, primaries=primaries, gamma=tones)
    else:
        table = quantise(65535 * (srgb(np.linspace(0, 1, 256)) if tones is None else tones), 65535)
        made = imagecodecs.cms_profile(
            "rgb", whitepoint=white, primaries=primaries, transferfunction=table
        )
    return bytes(made[: _DATE.start] + _FIXED_DATE + made[_DATE.stop :])


def model_of(profile: bytes) -> str:
    """rgb, gray, cmyk or lab."""
    return profile[_MODEL].decode("latin-1").strip().lower()


@cache
def _built_in(name: str) -> bytes:
    import imagecodecs

    return bytes(imagecodecs.cms_profile(name))


def through(profile: bytes, values: Array) -> Array:
    """Convert from the profile to unclipped sRGB on 0..1. RGB is on 0..1, and CMYK on 0..100."""
    import imagecodecs

    model = model_of(profile)
    if model == "gray" and values.ndim == 3:
        return np.dstack([through(profile, values[..., n])[..., 1] for n in range(3)])
    if model == "rgb" and values.ndim == 2:
        values = np.dstack([values] * 3)
    return imagecodecs.cms_transform(
        np.ascontiguousarray(values, np.float32),
        profile,
        _built_in("srgb"),
        colorspace=model,
        outcolorspace="rgb",
        planar=False,
        intent=_PERCEPTUAL if model == "cmyk" else _COLORIMETRIC,
    )


def _converted(profile: bytes, samples: Array, unit: float, peak: int) -> Array:
    bands = (samples[top : top + _BAND] for top in range(0, len(samples), _BAND))
    return np.concatenate([quantise(peak * through(profile, b * unit), peak) for b in bands])


def from_inks(inks: Array, peak: int, profile: bytes) -> tuple[Array, str]:
    """CMYK as sRGB, and a remark on how."""
    if model_of(profile) == "cmyk" and (name := _description(profile)):
        with suppress(RuntimeError):
            rgb = _converted(profile, inks, 100 / peak, peak)
            return rgb, f"CMYK was converted to sRGB through its profile ({name})"
    paper = peak - inks.astype(np.float32)
    rgb = quantise(paper[..., :3] * paper[..., 3:] / peak, peak)
    return rgb, "CMYK was converted to RGB without a colour profile"


def from_lab(lab: Array, peak: int) -> tuple[Array, str]:
    return _converted(_built_in("lab4"), lab, 1, peak), "Lab was converted to sRGB"


def _description(profile: bytes) -> str:
    """The profile's name; empty if it cannot be read."""
    try:
        return (
            ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile.profile_description or "unnamed"
        )
    except (OSError, ImageCms.PyCMSError):
        return ""


def shown_probe(profile: bytes) -> Array | None:
    """A grid of colours through the profile. None if it is unreadable."""
    if _description(profile):
        with suppress(RuntimeError, ValueError):
            return through(profile, _PROBE / 255)
    return None


def is_srgb(profile: bytes) -> bool:
    shown = shown_probe(profile)
    return shown is not None and bool(np.abs(shown.clip(0, 1) - _PROBE / 255).max() <= _SAME)


def needs_converting(profile: bytes) -> bool:
    """Whether the profile can be read, and is not sRGB's."""
    return shown_probe(profile) is not None and not is_srgb(profile)


def other_colour_space(image: Decoded) -> str:
    """The name of the image's colour space; empty for sRGB."""
    if image.profile:
        name = image.stated_as or _description(image.profile) or "unreadable"
        return "" if is_srgb(image.profile) else name
    primaries, transfer = image.code_points or (1, 1)
    plain = primaries in _PLAIN_PRIMARIES and transfer in _PLAIN_TRANSFERS
    return "" if plain else f"primaries {primaries} with transfer {transfer}"


def in_srgb(image: Decoded) -> Decoded:
    """Converted, with colours outside sRGB clipped. Without a profile that works, it stays."""
    if not image.profile or shown_probe(image.profile) is None:
        return image
    colours, alpha = split_alpha(image.pixels)
    converted = _converted(image.profile, colours, 1 / image.peak, image.peak)
    pixels = converted[..., 1] if colours.ndim == 2 else converted
    pixels = pixels if alpha is None else np.dstack([pixels, alpha])
    return image._replace(pixels=pixels, profile=b"", code_points=None, stated_as="")


def without_grey_profile(image: Decoded) -> Decoded:
    """A grey image's profile is not valid in a colour file, so its tones are moved to sRGB's."""
    return in_srgb(image)._replace(profile=b"") if model_of(image.profile) == "gray" else image


def for_colour_files(image: Decoded) -> Decoded:
    """Convert to sRGB if that loses no colour and spares the output a profile."""
    shown = shown_probe(image.profile) if image.stated_as else None
    if shown is None:
        return without_grey_profile(image)
    loses_none = np.abs(shown - 0.5).max() <= 0.5 + _SAME or split_alpha(image.pixels)[0].ndim == 2
    return in_srgb(image) if loses_none else image
