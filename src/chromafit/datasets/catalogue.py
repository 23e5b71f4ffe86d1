"""Which images a data set has, where they are, and their pixels."""

import json
import os
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from typing import Any

from chromafit.common.arrays import Array
from chromafit.common.digests import digest_bytes, digest_path, digest_values
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.paths import DOWNLOADS, package_folder
from chromafit.datasets.public_clips import PUBLIC_CLIPS
from chromafit.io.folders import find_images, printable
from chromafit.io.raw_names import is_dump

PUBLISHED = ("kodak", "imax")  # the paper's
DOWNLOADED = (*PUBLISHED, "gb82", "gb82-sc", "hdr")
# Each file of `hdr`: its folder in OpenEXR's sample images, and our exposure in cd/m2 for 1.0.
# That puts the median at 20 cd/m2, or lower where the 99.9th percentile would pass 4,000.
HDR_FILES = {
    "Carrots.exr": ("ScanLines", 178.6),
    "Desk.exr": ("ScanLines", 25.49),
    "Rec709.exr": ("Chromaticities", 87.41),
    "SquaresSwirls.exr": ("TestImages", 4.01),
    "StillLife.exr": ("ScanLines", 459.0),
    "Tree.exr": ("ScanLines", 461.7),
    "WideColorGamut.exr": ("TestImages", 20.0),
}
SYNTHETIC_CLIPS = "clips"
BUILT_IN_CLIPS = (*PUBLIC_CLIPS, SYNTHETIC_CLIPS)
BUILT_IN_DATASETS = (*DOWNLOADED, "photos", "screen", *BUILT_IN_CLIPS)
SCREEN_CONTENT = ("screen", "gb82-sc", "clips-screen")
LEVELS = "black_level", "white_level", "nits"  # keys of the config, and fields of `DatasetItem`
OWN_IMAGES, OWN_SEQUENCES = "images", "sequences"
_PHOTOS = ("astronaut", "chelsea", "coffee", "ihc", "motorcycle_left")  # lossless, in scikit-image


@dataclass(frozen=True)
class DatasetItem:
    """One image or sequence of a data set."""

    dataset: str
    name: str
    path: str  # empty for a generated image
    digest: str  # changes whenever the image does
    pixel_checksum: str = ""  # of a published image
    downloaded: bool = False
    white_level: int | None = None
    # of a sequence: its `ReadOptions`
    read_options: dict[str, Any] | None = field(default=None, hash=False)
    black_level: int | None = None
    nits: float | None = None


@cache
def pixel_checksums(dataset: str) -> dict[str, str]:
    """Each file's SHA-256. It is of the decoded RGB, since sources pack pixels differently.

    A video's or an OpenEXR picture's is that of its file.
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
    """The data set's levels and `nits`, or else those at the config's top level."""
    return {key: settings.get(key, config.get(key)) for key in LEVELS}


def list_images(dataset: str, config: dict[str, Any]) -> list[DatasetItem]:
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

        return [
            DatasetItem(dataset, n, "", digest_bytes(draw_screen(n).tobytes())) for n in SCREENS
        ]
    paths = (package_folder("skimage") / f"data/{name}.png" for name in _PHOTOS)
    return [DatasetItem(dataset, path.stem, str(path), digest_path(path)) for path in paths]


def _published(dataset: str, folder: str | None) -> list[DatasetItem]:
    items = []
    for file, checksum in pixel_checksums(dataset).items():
        local, nits = Path(folder or "", file).expanduser(), HDR_FILES.get(file, (None, None))[1]
        path = str(DOWNLOADS / dataset / file)
        item = DatasetItem(dataset, local.stem, path, checksum, checksum, True, nits=nits)
        if folder and local.is_file():
            item = replace(item, path=str(local), digest=digest_path(local), downloaded=False)
        items.append(item)
    if folder and (absent := sum(item.downloaded for item in items)):
        notify(f"{folder} lacks {absent} of the {dataset} images; downloads take their place")
    return items


def _in_folder(dataset: str, folder: Path) -> list[DatasetItem]:
    if not folder.is_dir():
        raise ChromafitError(f"{folder}: no such folder")
    images, others = find_images(sorted(folder.iterdir()), with_dumps=True)
    if not images:
        raise ChromafitError(f"{folder}: it holds no images{others and f'; only {others}'}")
    if others:
        notify(f"passed over in {folder}: {others}")
    return [DatasetItem(dataset, printable(p.name), str(p), _digest_if_readable(p)) for p in images]


def _digest_if_readable(path: Path) -> str:
    """The file's checksum; empty if it is unreadable, which `readable_inputs` reports.

    A raw dump's name is hashed too.
    """
    try:
        return digest_values(digest_path(path), path.name) if is_dump(path) else digest_path(path)
    except OSError:
        return ""


def load_pixels(item: DatasetItem) -> Array:
    return load_samples(item, 255)[0]


def load_samples(item: DatasetItem, deep_peak: int) -> tuple[Array, int]:
    """The pixels and their peak. A file of more than 8 bits is scaled to 0..`deep_peak`."""
    if not item.path:
        from chromafit.datasets.screen import draw_screen

        return draw_screen(item.name), 255
    from chromafit.io.images import at_peak, load_image

    image = load_image(item.path, item.white_level, item.black_level, item.nits)
    pixels, peak = at_peak(image, deep_peak, item.path)
    checksum = digest_path(item.path) if item.nits else digest_bytes(pixels.tobytes())
    if item.pixel_checksum not in ("", checksum):
        raise ChromafitError(
            f"{item.path}: its pixels are not those of {item.dataset} {item.name} "
            "(wrong checksum). For other images, use --images DIR or a data set with a `folder`."
        )
    return pixels, peak
