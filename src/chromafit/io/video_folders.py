"""Telling a folder's videos from whatever else lies in it."""

import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from textwrap import shorten

from PIL import Image

from chromafit.io.folders import printable
from chromafit.io.formats import identify

# Not .ts, which is more often TypeScript: a transport stream is known by its content.
_VIDEO_SUFFIXES = (
    ".mp4 .m4v .mov .mkv .webm .avi .flv .m2ts .mts .vob .mpg .mpeg .wmv .mxf .nut .dv .3gp .ogv "
    ".y4m .yuv .rgb .264 .h264 .265 .hevc .266 .vvc"
)
_SOUND_SUFFIXES = ".m4a", ".m4b", ".mka", ".ogg", ".oga", ".opus"  # in a video's containers


def find_videos(paths: Iterable[Path]) -> tuple[list[Path], str]:
    """The videos and animations, and a line that lists the rest."""
    moves = {path: _moves(path) for path in paths}
    others = ", ".join(printable(path.name) for path in moves if not moves[path])
    return [path for path in moves if moves[path]], shorten(others, 300, placeholder=" and more")


def _moves(path: Path) -> bool:
    """A file that is named like a video counts as one, so that damage to it is reported."""
    if path.name.startswith(".") or path.suffix.lower() in _SOUND_SUFFIXES:
        return False
    found = identify(path) if os.access(path, os.R_OK) else None
    if found and found.name in ("GIF", "PNG", "WebP", "AVIF"):
        with suppress(Exception), Image.open(path) as image:
            return bool(getattr(image, "is_animated", False))
        return found.name == "GIF"
    return bool(found and found.is_video) or path.suffix.lower() in _VIDEO_SUFFIXES.split()
