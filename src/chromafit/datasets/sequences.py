"""Which sequences a data set has, and their frames."""

import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Any

from chromafit.common.arrays import block_means, quantise
from chromafit.common.digests import digest_bytes, digest_path, digest_values
from chromafit.common.errors import ChromafitError, choose, notify
from chromafit.common.paths import DOWNLOADS
from chromafit.datasets import synthetic_clips
from chromafit.datasets.catalogue import (
    SYNTHETIC_CLIPS,
    DatasetItem,
    levels_of,
    own_sequences,
    pixel_checksums,
)
from chromafit.datasets.public_clips import PUBLIC_CLIPS, clip_of
from chromafit.io.folders import find_images, find_videos, printable
from chromafit.io.raw_names import is_dump
from chromafit.io.reader import FrameReader, ReadOptions, SourceFrame
from chromafit.io.side_files import recorded_header

_OPTION_KEYS = "start", "frames", "rate", "halve", "size", "pixel_format", "stride"


def list_sequences(dataset: str, config: dict[str, Any]) -> list[DatasetItem]:
    settings = config.get("datasets", {}).get(dataset, {})
    if place := own_sequences(dataset, config):
        found = [DatasetItem(dataset, printable(p.name), str(p), _digest(p)) for p in _under(place)]
    elif dataset == SYNTHETIC_CLIPS:
        found = list(map(_drawn, synthetic_clips.CLIPS))
    else:
        data = config.get("data") or os.environ.get("CHROMAFIT_DATA")
        found = [_public(dataset, name, data) for name in PUBLIC_CLIPS[dataset]]
    names = {Path(each.name).stem: each.name for each in found} | {p.name: p.name for p in found}
    own = {
        names[choose(f"sequence of {dataset}", name, names)]: values or {}
        for name, values in settings.get("per_sequence", {}).items()
    }
    items = []
    for each in found:
        asked = settings | own.get(each.name, {}) | config
        options = (each.read_options or {}) | {k: asked[k] for k in _OPTION_KEYS if k in asked}
        options |= {"rate": str(options["rate"])} if "rate" in options else {}
        items.append(replace(each, read_options=options, **levels_of(settings, config)))
    return items


def _under(place: Path) -> list[Path]:
    """A folder's videos and folders of images. It may also be one sequence itself."""
    if not place.exists():
        raise ChromafitError(f"{place}: no such folder")
    if not place.is_dir():
        return [place]
    entries = sorted(place.iterdir())
    folders = [path for path in entries if not path.name.startswith(".") and _has_frames(path)]
    folders += filter(is_dump, (path for path in entries if not path.name.startswith(".")))
    videos, others = find_videos(path for path in entries if path not in folders)
    if not (folders or videos):
        if _has_frames(place):
            return [place.resolve()]
        deeper = next(filter(_has_frames, sorted(place.glob("[!.]*/[!.]*"))), None)
        raise ChromafitError(
            f"{place}: it holds no sequences{others and f'; only {others}'}. We look one folder "
            "deep" + (f", and frames lie deeper: name {deeper.parent}" if deeper else "")
        )
    if others:
        notify(f"passed over in {place}: {others}")
    return sorted(folders + videos)


def _has_frames(path: Path) -> bool:
    images = find_images(path.iterdir(), with_dumps=True)[0] if path.is_dir() else []
    return any(letter.isdigit() for image in images for letter in image.stem)


def _digest(path: Path) -> str:
    """A sequence's checksum; empty if it is unreadable, which `readable_inputs` reports.

    A raw file's name is hashed too.
    """
    try:
        dumps = sorted(each.name for each in path.glob("*") if is_dump(each))
        dumps += [digest_path(f"{path}.header")] if recorded_header(path) else []
        return digest_values(digest_path(path), path.name if path.is_file() else "", *dumps)
    except OSError:
        return ""


def _drawn(name: str) -> DatasetItem:
    digest = digest_values(
        [digest_bytes(frame.tobytes()) for frame in synthetic_clips.draw_clip(name)]
    )
    read_options = {"rate": synthetic_clips.RATE}
    return DatasetItem(SYNTHETIC_CLIPS, name, "", digest, read_options=read_options)


def _public(dataset: str, name: str, data: str | None) -> DatasetItem:
    clip, checksums = PUBLIC_CLIPS[dataset][name], files_of(dataset, name)
    folder, whole = Path(data or "", dataset).expanduser(), digest_values(checksums)
    if data and all((folder / file).is_file() for file in checksums):
        path = folder / clip.file
        return DatasetItem(
            dataset, name, str(path), digest_path(path), whole, read_options=clip.read_options
        )
    if data:
        notify(f"{folder} lacks the clip {name}; a download takes its place")
    path = DOWNLOADS / dataset / clip.file
    return DatasetItem(
        dataset, name, str(path), whole, whole, downloaded=True, read_options=clip.read_options
    )


def files_of(dataset: str, name: str) -> dict[str, str]:
    """The files of a public clip, with their checksums."""
    clip, checksums = PUBLIC_CLIPS[dataset][name], pixel_checksums(dataset)
    return {file: value for file, value in checksums.items() if clip_of(dataset, file) == clip}


def open_sequence(item: DatasetItem) -> FrameReader:
    levels: dict[str, Any] = {"black_level": item.black_level, "white_level": item.white_level}
    return FrameReader(item.path, ReadOptions(**(item.read_options or {}) | levels, nits=item.nits))


def read_source_frames(item: DatasetItem, range: str = "limited") -> Iterator[SourceFrame]:
    """The sequence's 4:4:4 frames. `range` is assumed for YUV that states none."""
    if item.path:
        return open_sequence(item).full_colour(range)
    read_options = ReadOptions(**item.read_options or {})
    if (left := synthetic_clips.FRAMES - read_options.start) < (read_options.frames or 1):
        asked = f", and {read_options.frames} were asked for" if read_options.frames else ""
        raise ChromafitError(f"the clip {item.name}: it has {max(left, 0)} frames{asked}")
    frames = islice(synthetic_clips.draw_clip(item.name), read_options.start, None)
    frames = islice(frames, read_options.frames)
    shown = (quantise(block_means(each)) if read_options.halve else each for each in frames)
    return (SourceFrame(each, 255) for each in shown)
