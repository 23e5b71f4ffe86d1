"""Telling a folder's images, videos and numbered frames from whatever else lies in it."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from pathlib import Path

from chromafit.common.errors import ChromafitError, notify
from chromafit.io.formats import EXR, IMAGE_SUFFIXES, identify
from chromafit.io.raw_names import is_dump
from chromafit.io.side_files import SIDE_SUFFIXES

_MOST_LISTED = 12
# Not .ts, which is more often TypeScript: a transport stream is known by its content.
_VIDEO_SUFFIXES = (
    ".mp4 .m4v .mov .mkv .webm .avi .flv .m2ts .mts .vob .mpg .mpeg .wmv .mxf .nut .dv .3gp .ogv "
    ".y4m .yuv .rgb .264 .h264 .265 .hevc .266 .vvc"
)
_SOUND_SUFFIXES = ".m4a", ".m4b", ".mka", ".ogg", ".oga", ".opus"  # in a video's containers
_PLACE = re.compile(r"%0?\d?d(?=[^/]*$)")  # of the number, in a name such as f%04d.png
_LAST_NUMBER = re.compile(r"(.*?)([0-9]+)([^0-9]*)")


def printable(name: object) -> str:
    return os.fsencode(str(name)).decode(errors="backslashreplace")


def _listed(names: list[str]) -> str:
    names = [name for name in names if not name.endswith(SIDE_SUFFIXES)]
    more = [f"and {len(names) - _MOST_LISTED} more"] if len(names) > _MOST_LISTED else []
    return ", ".join(names[:_MOST_LISTED] + more)


def find_images(paths: Iterable[Path], *, with_dumps: bool = False) -> tuple[list[Path], str]:
    """The images, and a line that lists the rest.

    A file that is named like an image counts as one, so that damage to it is reported. Raw dumps
    and linear files count only `with_dumps`.
    """
    images, others = [], []
    for path in paths:
        hidden, named = path.name.startswith("."), path.suffix.lower() in {*IMAGE_SUFFIXES, ".avif"}
        named = named or (with_dumps and (is_dump(path) or path.suffix.lower() == ".exr"))
        found = identify(path) if not hidden and os.access(path, os.R_OK) else None
        if found == EXR and not with_dumps:
            others.append(f"{printable(path.name)} (OpenEXR, which has no brightness of its own)")
        elif found and found.advice and not named:
            others.append(f"{printable(path.name)} ({found.name}: {found.advice})")
        elif not hidden and not os.path.isdir(path) and (found or named):
            images.append(path)
        else:
            others.append(printable(path.name))
    return images, _listed(others)


def find_videos(paths: Iterable[Path]) -> tuple[list[Path], str]:
    """The videos and animations, and a line that lists the rest."""
    moving = {path: not path.name.startswith(".") and moves(path) for path in paths}
    others = [printable(path.name) for path in moving if not moving[path]]
    return list(filter(moving.get, moving)), _listed(others)


def moves(path: Path) -> bool:
    """Whether it is a video or an animation. One that is only named like a video counts too."""
    if path.suffix.lower() in _SOUND_SUFFIXES:
        return False
    found = identify(path) if os.access(path, os.R_OK) else None
    if found and found.name in ("GIF", "PNG", "WebP", "AVIF"):
        from PIL import Image

        with suppress(Exception), Image.open(path) as image:
            return bool(getattr(image, "is_animated", False))
        return found.name == "GIF"
    return bool(found and found.is_video) or path.suffix.lower() in _VIDEO_SUFFIXES.split()


def is_numbered(pattern: str | Path) -> bool:
    return bool(_PLACE.search(str(pattern)))


def numbered(pattern: str, number: int) -> str:
    """A name such as f%04d.png, filled in. Any other comes back as it is."""
    return _PLACE.sub(lambda found: found[0] % number, pattern, count=1)


def numbered_images(place: str | Path) -> list[Path]:
    """The images of a folder, or of a name such as f%04d.png, from their lowest number up."""
    ordered = sorted(_in_folder(Path(place)) if os.path.isdir(place) else _named_like(Path(place)))
    if not ordered:
        raise ChromafitError(f"{place}: there are no numbered images")
    for (number, path), (later, following) in pairwise(ordered):
        if later != number + 1:
            fault = "a number is repeated" if later == number else "there is a gap"
            raise ChromafitError(f"{place}: {fault} between {path.name} and {following.name}")
    return [path for _, path in ordered]


def _named_like(pattern: Path) -> list[tuple[int, Path]]:
    before, after = map(re.escape, _PLACE.split(pattern.name, 1))
    found = (re.fullmatch(f"{before} *([0-9]+){after}", n) for n in os.listdir(pattern.parent))
    numbers = (
        int(each[1]) for each in found if each and numbered(pattern.name, int(each[1])) == each[0]
    )
    return [(number, Path(numbered(str(pattern), number))) for number in numbers]


def _in_folder(folder: Path) -> list[tuple[int, Path]]:
    images = find_images(sorted(folder.iterdir()), with_dumps=True)[0]
    parts = {path: found for path in images if (found := _LAST_NUMBER.fullmatch(path.stem))}
    if len(series := {found.group(1, 3) for found in parts.values()}) > 1:
        names = " and ".join(f"'{before}N{after}'" for before, after in sorted(series)[:2])
        raise ChromafitError(f"{folder}: its images are of more than one series: {names}")
    if parts and (others := [path.name for path in images if path not in parts]):
        notify(f"passed over in {folder}, for want of a number: {', '.join(others)}")
    return [(int(found[2]), path) for path, found in parts.items()]
