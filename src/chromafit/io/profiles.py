"""Whether an image's colours are other than the sRGB that an untagged file is taken for."""

import io

import numpy as np
from PIL import Image, ImageCms

from chromafit.io.deep_images import Decoded

_PLAIN_PRIMARIES, _PLAIN_TRANSFERS = (1, 2), (1, 2, 6, 13)  # H.273's BT.709, sRGB and unstated
_LEVELS = np.array([0, 30, 90, 160, 255], np.uint8)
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
        shown = ImageCms.profileToProfile(
            probe, profile, ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    except (OSError, ImageCms.PyCMSError):
        return "unreadable"
    apart = np.abs(np.asarray(shown, int) - np.asarray(probe.convert("RGB"))).max()
    return "" if apart <= _SAME else profile.profile.profile_description or "unnamed"
