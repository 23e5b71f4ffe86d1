"""Whether an image's colours are other than the sRGB that an untagged file is taken for."""

import io
from contextlib import suppress

import numpy as np
from PIL import Image, ImageCms

from chromafit.arrays import Array
from chromafit.io.deep_images import Decoded

_PLAIN_PRIMARIES, _PLAIN_TRANSFERS = (1, 2), (1, 2, 6, 13)  # H.273's BT.709, sRGB and unstated
_LEVELS = np.array([0, 30, 90, 160, 255], np.uint8)
_COLOUR_SPACE = slice(16, 20)  # of a profile's header
_SAME = 3  # code values; the sRGB profiles in use differ by less


def other_colour_space(image: Decoded) -> str:
    """Its name; empty for sRGB."""
    if image.profile:
        return _profile_name(image.profile)
    primaries, transfer = image.code_points or (1, 1)
    plain = primaries in _PLAIN_PRIMARIES and transfer in _PLAIN_TRANSFERS
    return "" if plain else f"primaries {primaries} with transfer {transfer}"


def _profile_name(data: bytes) -> str:
    try:
        profile = ImageCms.ImageCmsProfile(io.BytesIO(data))
        if profile.profile.xcolor_space == "GRAY":
            probe = Image.fromarray(_LEVELS[None])
        else:
            probe = Image.fromarray(np.stack(np.meshgrid(*[_LEVELS] * 3), -1).reshape(1, -1, 3))
        shown = _as_srgb(probe, data)
    except (OSError, ImageCms.PyCMSError):
        return "unreadable"
    apart = np.abs(shown - np.asarray(probe.convert("RGB"))).max()
    return "" if apart <= _SAME else profile.profile.profile_description or "unnamed"


def without_grey_profile(image: Decoded) -> Decoded:
    """A grey image's profile is not valid in a colour file, so its tones are moved to sRGB's."""
    if image.profile[_COLOUR_SPACE] != b"GRAY":
        return image
    levels, pixels = np.arange(256, dtype=np.uint8), image.pixels.copy()
    with suppress(OSError, ImageCms.PyCMSError):
        tones = _as_srgb(Image.fromarray(levels[None]), image.profile)[0, :, 1]
        grey = pixels[..., :-1] if pixels.shape[2:] in ((2,), (4,)) else pixels
        grey[:] = np.interp(grey / image.peak, levels / 255, tones / 255) * image.peak + 0.5
    return image._replace(pixels=pixels, profile=b"")


def _as_srgb(image: Image.Image, profile: bytes) -> Array:
    profiles = ImageCms.ImageCmsProfile(io.BytesIO(profile)), ImageCms.createProfile("sRGB")
    return np.asarray(ImageCms.profileToProfile(image, *profiles, outputMode="RGB"), int)
