"""Which images a data set has, where they are, and their pixels."""

import json
import os
import re
from dataclasses import dataclass, field, replace
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from chromafit.basics.arrays import Array
from chromafit.basics.digests import digest_bytes, digest_file, digest_values
from chromafit.basics.errors import ChromafitError, notify
from chromafit.basics.paths import DOWNLOADS
from chromafit.datasets.public_clips import PUBLIC_CLIPS
from chromafit.io.dumps import is_dump
from chromafit.io.folders import printable, sort_out

PUBLISHED = ("kodak", "imax")  # the paper's
DOWNLOADED = (*PUBLISHED, "gb82", "gb82-sc")
DRAWN_CLIPS = "clips"
BUILT_IN_CLIPS = (*PUBLIC_CLIPS, DRAWN_CLIPS)
BUILT_IN_DATASETS = (*DOWNLOADED, "photos", "screen", *BUILT_IN_CLIPS)
SCREEN_CONTENT = ("screen", "gb82-sc", "clips-screen")
OWN_IMAGES, OWN_SEQUENCES = "images", "sequences"
_PHOTOS = ("astronaut", "chelsea", "coffee", "ihc", "motorcycle_left")  # lossless, in scikit-image


@dataclass(frozen=True)
class Picture:
    """One image or sequence of a data set."""

    dataset: str
    name: str
    path: str  # empty for a generated image
    digest: str  # changes whenever the image does
    pixel_checksum: str = ""  # of a published image
    downloaded: bool = False
    white_level: int | None = None
    # of a sequence: its `ReadOptions`
    take: dict[str, Any] | None = field(default=None, hash=False)
    black_level: int | None = None

    def with_take(self, take: dict[str, Any], white_level: int | None) -> "Picture":
        take = take | ({"rate": str(take["rate"])} if "rate" in take else {})
        return replace(self, take=(self.take or {}) | take, white_level=white_level)

    @property
    def slug(self) -> str:
        """A name that is safe in paths, wildcards and commands, on any file system."""
        if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", self.name):
            return self.name
        plain = re.sub(r"[^a-z0-9]+", "_", self.name.lower()).strip("_")[:40]
        return f"{plain or 'image'}.{digest_values(self.name)[:8]}"


@cache
def pixel_checksums(dataset: str) -> dict[str, str]:
    """By file name: the SHA-256 of the decoded RGB bytes, as sources pack pixels differently.

    A video's is that of its file.
    """
    checksums: dict[str, str] = json.loads(
        Path(__file__).with_name("pixel_checksums.json").read_text()
    )[dataset]
    return checksums


def own_folder(dataset: str, config: dict[str, Any]) -> Path | None:
    """The folder of images behind a user's data set; None for any other."""
    folder = config.get("datasets", {}).get(dataset, {}).get("folder")
    if dataset == OWN_IMAGES:
        folder = config.get("images", folder)
    return Path(folder).expanduser() if folder and dataset not in PUBLISHED else None


def own_sequences(dataset: str, config: dict[str, Any]) -> Path | None:
    """The folder of sequences behind a user's data set; None for any other."""
    folder = config.get("datasets", {}).get(dataset, {}).get("sequences")
    if dataset == OWN_SEQUENCES:
        folder = config.get("sequences", folder)
    return Path(folder).expanduser() if folder else None


def has_sequences(dataset: str, config: dict[str, Any]) -> bool:
    """Whether the data set holds sequences. A user's image folder overrides built-in clips."""
    is_ours = dataset in BUILT_IN_CLIPS and not own_folder(dataset, config)
    return is_ours or bool(own_sequences(dataset, config))


def levels_of(settings: dict[str, Any], config: dict[str, Any]) -> dict[str, Any]:
    """The data set's black and white levels, or else those at the config's top level."""
    return {key: settings.get(key, config.get(key)) for key in ("black_level", "white_level")}


def list_pictures(dataset: str, config: dict[str, Any]) -> list[Picture]:
    settings = config.get("datasets", {}).get(dataset, {})
    if folder := own_folder(dataset, config):
        return [
            replace(each, **levels_of(settings, config)) for each in _in_folder(dataset, folder)
        ]
    if dataset in DOWNLOADED:
        data = config.get("data") or os.environ.get("CHROMAFIT_DATA")
        return _published(dataset, settings.get("folder") or (data and f"{data}/{dataset}"))
    if dataset == "screen":
        from chromafit.datasets.screen import SCREENS, draw_screen

        return [Picture(dataset, n, "", digest_bytes(draw_screen(n).tobytes())) for n in SCREENS]
    spec = find_spec("skimage")
    assert spec and spec.origin
    paths = (Path(spec.origin).with_name("data") / f"{name}.png" for name in _PHOTOS)
    return [Picture(dataset, path.stem, str(path), digest_file(path)) for path in paths]


def _published(dataset: str, folder: str | None) -> list[Picture]:
    pictures = []
    for file, checksum in pixel_checksums(dataset).items():
        name, local = Path(file).stem, Path(folder or "", file).expanduser()
        if folder and local.is_file():
            pictures.append(Picture(dataset, name, str(local), digest_file(local), checksum))
        else:
            path = str(DOWNLOADS / dataset / file)
            pictures.append(Picture(dataset, name, path, checksum, checksum, downloaded=True))
    absent = sum(picture.downloaded for picture in pictures)
    if folder and absent:
        notify(f"{folder} lacks {absent} of the {dataset} images; downloads take their place")
    return pictures


def _in_folder(dataset: str, folder: Path) -> list[Picture]:
    if not folder.is_dir():
        raise ChromafitError(f"{folder}: no such folder")
    images, others = sort_out(sorted(folder.iterdir()), with_dumps=True)
    if not images:
        raise ChromafitError(f"{folder}: it holds no images{'; only ' * bool(others)}{others}")
    if others:
        notify(f"passed over in {folder}: {others}")
    return [Picture(dataset, printable(p.name), str(p), _digest_if_readable(p)) for p in images]


def _digest_if_readable(path: Path) -> str:
    """Empty for an unreadable file, which `probe_inputs` reports. A raw dump's name is hashed too."""
    try:
        return digest_values(digest_file(path), path.name) if is_dump(path) else digest_file(path)
    except OSError:
        return ""


def load_pixels(picture: Picture) -> Array:
    return load_samples(picture, 255)[0]


def load_samples(picture: Picture, deep_peak: int) -> tuple[Array, int]:
    """The pixels and their peak. A file of more than 8 bits is scaled to 0..`deep_peak`."""
    if not picture.path:
        from chromafit.datasets.screen import draw_screen

        return draw_screen(picture.name), 255
    from chromafit.io.images import at_peak, load_image

    image = load_image(picture.path, picture.white_level, black_level=picture.black_level)
    pixels, peak = at_peak(image, deep_peak, picture.path)
    if picture.pixel_checksum and digest_bytes(pixels.tobytes()) != picture.pixel_checksum:
        raise ChromafitError(
            f"{picture.path}: its pixels are not those of {picture.dataset} {picture.name} "
            "(wrong checksum). For other images, use --images DIR or a data set with a `folder`."
        )
    return pixels, peak
