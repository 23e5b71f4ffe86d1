"""Which images a data set has, where they are, and their pixels."""

import json
import os
import re
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from chromafit.arrays import Array
from chromafit.digests import digest_bytes, digest_file, digest_values
from chromafit.errors import ChromafitError, notify
from chromafit.paths import DOWNLOADS

PUBLISHED = ("kodak", "imax")
BUILT_IN_DATASETS = (*PUBLISHED, "photos", "screen")
OWN_IMAGES = "images"
_PHOTOS = ("astronaut", "chelsea", "coffee", "ihc", "motorcycle_left")  # lossless, in scikit-image


@dataclass(frozen=True)
class Picture:
    dataset: str
    name: str
    path: str  # empty for a generated image
    digest: str  # changes whenever the image does
    pixel_checksum: str = ""  # of a published image
    downloaded: bool = False

    @property
    def slug(self) -> str:
        """A name that is safe in paths, wildcards and commands, on any file system."""
        if re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,39}", self.name):
            return self.name
        plain = re.sub(r"[^a-z0-9]+", "_", self.name.lower()).strip("_")[:40]
        return f"{plain or 'image'}.{digest_values(self.name)[:8]}"


@cache
def pixel_checksums(dataset: str) -> dict[str, str]:
    """By file name: the SHA-256 of the decoded RGB bytes, as sources pack pixels differently."""
    checksums: dict[str, str] = json.loads(
        Path(__file__).with_name("pixel_checksums.json").read_text()
    )[dataset]
    return checksums


def list_pictures(dataset: str, config: dict[str, Any]) -> list[Picture]:
    folder = config.get("datasets", {}).get(dataset, {}).get("folder")
    if dataset == OWN_IMAGES and "images" in config:
        folder = config["images"]
    if dataset in PUBLISHED:
        data = config.get("data") or os.environ.get("CHROMAFIT_DATA")
        return _published(dataset, folder or (data and f"{data}/{dataset}"))
    if folder:
        return _in_folder(dataset, Path(folder).expanduser())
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
    from chromafit.io.images import IMAGE_SUFFIXES

    if not folder.is_dir():
        raise ChromafitError(f"{folder}: no such folder")
    pictures, passed_over = [], []
    for path in sorted(folder.iterdir()):
        name = os.fsencode(path.name).decode(errors="backslashreplace")
        if path.suffix.lower() in IMAGE_SUFFIXES and not name.startswith(".") and not path.is_dir():
            pictures.append(Picture(dataset, name, str(path), digest_file(path)))
        else:
            passed_over.append(name)
    if not pictures:
        raise ChromafitError(f"{folder}: it holds no images ({' '.join(sorted(IMAGE_SUFFIXES))})")
    if passed_over:
        notify(f"passed over in {folder}: {', '.join(passed_over)}")
    return pictures


def load_pixels(picture: Picture) -> Array:
    if not picture.path:
        from chromafit.datasets.screen import draw_screen

        return draw_screen(picture.name)
    from chromafit.io.images import read_image

    pixels = read_image(picture.path)
    if picture.pixel_checksum and digest_bytes(pixels.tobytes()) != picture.pixel_checksum:
        raise ChromafitError(
            f"{picture.path}: its pixels are not those of {picture.dataset} {picture.name} "
            "(wrong checksum). For other images, use --images DIR or a data set with a `folder`."
        )
    return pixels
