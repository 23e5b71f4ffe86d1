"""Reading every input once before any job starts, so that all the bad ones are named together."""

from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from chromafit.basics.digests import digest_values
from chromafit.basics.errors import ChromafitError, describe, notify
from chromafit.basics.paths import SURVEY
from chromafit.capture.develop import Development
from chromafit.datasets.catalogue import Picture
from chromafit.datasets.public_clips import PUBLIC_CLIPS
from chromafit.io.atomic import read_json, write_json
from chromafit.io.bare import read_name
from chromafit.io.decoded import Decoded
from chromafit.io.decoding import decode_image
from chromafit.io.images import with_levels
from chromafit.io.raw import parse_rate

# Means, for the images that are checked by their checksums or drawn.
_USUAL_PIXELS = {
    "kodak": 768 * 512,
    "imax": 500 * 500,
    "gb82": 576 * 576,
    "gb82-sc": 2_500_000,
    "screen": 384 * 256,
}


class Facts(NamedTuple):
    """The size, depth and format of an input, which the planner needs."""

    pixels: int
    is_deep: bool = False
    pattern: str = ""  # if the file says that it is a Bayer mosaic
    frames: int = 1
    rate: str = ""  # of a sequence
    is_yuv: bool = False
    matrix: str = ""  # where a YUV file states it, like the range
    range: str = ""
    usual_matrix: str = ""  # for its size
    plane_peak: int = 0  # of a file that has one plane, which the kind bayer takes for a mosaic
    development: Development = None

    def of_mosaic(self, image: Decoded | None) -> "Facts":
        if image is None or image.pixels.ndim != 2:
            return self
        return self._replace(
            pattern=image.pattern, plane_peak=image.peak, development=image.development
        )


def survey(pictures: list[Picture], *, skip_bad: bool, remember: bool) -> dict[Picture, Facts]:
    """Read every input, and return the readable ones with their info. It is cached by file hash."""
    known: dict[str, Facts] = {}
    with suppress(OSError, ChromafitError, TypeError):
        known = {
            key: Facts(*facts)
            for key, facts in read_json(SURVEY).items()
            if len(facts) == len(Facts._fields)
        }

    def look(picture: Picture) -> Facts | str:
        if picture.take is not None:
            return look_at_sequence(picture)
        if picture.downloaded or not picture.path:
            return Facts(_USUAL_PIXELS[picture.dataset])
        key = f"{picture.digest} {picture.white_level} {picture.black_level}"
        if key not in known:
            try:
                image = decode_image(picture.path)
                if picture.white_level or picture.black_level:
                    image = with_levels(
                        image, picture.black_level, picture.white_level, picture.path
                    )
            except ChromafitError as error:
                return str(error)
            height, width = image.pixels.shape[:2]
            known[key] = Facts(height * width, image.peak > 255).of_mosaic(image)
        return known[key]

    def look_at_sequence(picture: Picture) -> Facts | str:
        key = digest_values(picture.digest, picture.white_level, picture.black_level, picture.take)
        try:
            return known.get(key) or known.setdefault(key, _sequence_facts(picture))
        except (ChromafitError, OSError) as error:
            return describe(error)

    before = len(known)
    found = dict(zip(pictures, map(look, pictures), strict=True))
    if remember and len(known) > before:
        write_json(SURVEY, known)
    good = {picture: facts for picture, facts in found.items() if isinstance(facts, Facts)}
    bad = [cause for cause in found.values() if isinstance(cause, str)]
    if bad and not (skip_bad and good):
        what = "images" if all(picture.take is None for picture in pictures) else "sequences"
        raise ChromafitError(
            f"{len(bad)} of {len(pictures)} {what} cannot be read (--skip-unreadable leaves them "
            f"out): {'; '.join(bad)}"
        )
    for cause in bad:
        notify(f"left out {cause}")
    return good


def _sequence_facts(picture: Picture) -> Facts:
    from chromafit.datasets.sequences import open_sequence, shots_of  # loads FFmpeg's libraries
    from chromafit.io.sequences import USUAL_RATE, usual_matrix

    take = picture.take or {}
    if picture.pixel_checksum:
        return _public_facts(picture, take)
    count = 0
    for shot in shots_of(picture):
        count, (height, width) = count + 1, shot.pixels.shape[:2]
    facts = Facts(height * width, shot.peak > 255, frames=count)
    if not picture.path:
        return facts._replace(rate=str(parse_rate(take["rate"])))
    sequence = open_sequence(picture)
    if not (sequence.movie or "rate" in take or read_name(picture.path).rate):
        notify(f"{picture.path}: assumed {USUAL_RATE} frames a second (a data set's `rate`)")
    scale = 2 if take.get("halve") else 1
    return facts.of_mosaic(sequence.mosaic)._replace(
        rate=str(sequence.rate),
        is_yuv=sequence.is_yuv,
        matrix=sequence.matrix,
        range=sequence.range,
        usual_matrix=usual_matrix(scale * height, scale * width),
    )


def _public_facts(picture: Picture, take: dict[str, Any]) -> Facts:
    """A public clip's info, which is known before its download. Only its listed frames can be used."""
    from chromafit.datasets.download import holds
    from chromafit.datasets.sequences import files_of

    clip = PUBLIC_CLIPS[picture.dataset][picture.name]
    for file, checksum in files_of(picture.dataset, picture.name).items():
        path = Path(picture.path).parent / file
        if not (picture.downloaded or holds(path, checksum)):
            raise ChromafitError(f"{path}: it is not that of {picture.name} (wrong checksum)")
    first, start = clip.take.get("start", 0), take.get("start", 0)
    if not first <= start <= first + clip.take["frames"] - take["frames"]:
        raise ChromafitError(
            f"the clip {picture.name}: it has {clip.take['frames']} frames from frame {first} on, "
            f"and {take['frames']} from frame {start} on were asked for"
        )
    matrix, range = clip.colours
    if matrix and not take["halve"]:
        raise ChromafitError(f"the clip {picture.name}: it is 4:2:0, and needs `halve: true`")
    pixels = clip.pixels * 4 ** clip.take.get("halve", False) // 4 ** take.get("halve", False)
    rate = str(parse_rate(take["rate"]))
    return Facts(pixels, False, "", take["frames"], rate, bool(matrix), matrix, range)
