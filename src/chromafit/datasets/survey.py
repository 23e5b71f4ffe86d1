"""Reading every image once before any job starts, so that all the bad ones are named together."""

from contextlib import suppress
from typing import NamedTuple

from chromafit.datasets.catalogue import Picture
from chromafit.errors import ChromafitError, notify
from chromafit.io.atomic import read_json, write_json
from chromafit.io.decoding import decode_image
from chromafit.io.images import with_white_level
from chromafit.paths import SURVEY

# Means, for the images that are checked by their checksums or drawn.
_USUAL_PIXELS = {
    "kodak": 768 * 512,
    "imax": 500 * 500,
    "gb82": 576 * 576,
    "gb82-sc": 2_500_000,
    "screen": 384 * 256,
}


class Facts(NamedTuple):
    pixels: int
    is_deep: bool = False
    pattern: str = ""  # if the file says that it is a Bayer mosaic


def survey(pictures: list[Picture], *, skip_bad: bool, remember: bool) -> dict[Picture, Facts]:
    """The readable pictures. What is learnt of a file is kept under its hash."""
    known: dict[str, Facts] = {}
    with suppress(OSError, ChromafitError, TypeError):
        known = {key: Facts(*facts) for key, facts in read_json(SURVEY).items()}

    def look(picture: Picture) -> Facts | str:
        if picture.downloaded or not picture.path:
            return Facts(_USUAL_PIXELS[picture.dataset])
        key = f"{picture.digest} {picture.white_level}"
        if key not in known:
            try:
                image = decode_image(picture.path)
                if picture.white_level:
                    with_white_level(image, picture.white_level, picture.path)
            except ChromafitError as error:
                return str(error)
            height, width = image.pixels.shape[:2]
            known[key] = Facts(height * width, image.peak > 255, image.pattern)
        return known[key]

    before = len(known)
    found = dict(zip(pictures, map(look, pictures), strict=True))
    if remember and len(known) > before:
        write_json(SURVEY, known)
    good = {picture: facts for picture, facts in found.items() if isinstance(facts, Facts)}
    bad = [cause for cause in found.values() if isinstance(cause, str)]
    if bad and not (skip_bad and good):
        raise ChromafitError(
            f"{len(bad)} of {len(pictures)} images cannot be read (--skip-unreadable leaves them "
            f"out): {'; '.join(bad)}"
        )
    for cause in bad:
        notify(f"left out {cause}")
    return good
