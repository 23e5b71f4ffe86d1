"""Which sequences a data set has, and their frames."""

import os
from collections.abc import Iterator
from dataclasses import fields, replace
from itertools import islice
from pathlib import Path
from typing import Any

from chromafit.basics.digests import digest_bytes, digest_path, digest_values
from chromafit.basics.errors import ChromafitError, choose, notify
from chromafit.basics.paths import DOWNLOADS
from chromafit.codecs.ffmpeg import find_ffmpeg
from chromafit.datasets import drawn_clips
from chromafit.datasets.catalogue import (
    DRAWN_CLIPS,
    Picture,
    levels_of,
    own_sequences,
    pixel_checksums,
)
from chromafit.datasets.public_clips import PUBLIC_CLIPS, clip_of
from chromafit.io.dumps import is_dump
from chromafit.io.folders import printable, sort_out
from chromafit.io.halving import block_means
from chromafit.io.sequences import Sequence, Shot, Take
from chromafit.io.video_folders import sort_out_videos

_TAKE_KEYS = [field.name for field in fields(Take)]


def list_sequences(dataset: str, config: dict[str, Any]) -> list[Picture]:
    settings = config.get("datasets", {}).get(dataset, {})
    if place := own_sequences(dataset, config):
        found = [Picture(dataset, printable(p.name), str(p), _digest(p)) for p in _under(place)]
    elif dataset == DRAWN_CLIPS:
        found = list(map(_drawn, drawn_clips.CLIPS))
    else:
        data = config.get("data") or os.environ.get("CHROMAFIT_DATA")
        found = [_public(dataset, name, data) for name in PUBLIC_CLIPS[dataset]]
    names = {Path(each.name).stem: each.name for each in found} | {p.name: p.name for p in found}
    own = {
        names[choose(f"sequence of {dataset}", name, names)]: values or {}
        for name, values in settings.get("per_sequence", {}).items()
    }
    levels = levels_of(settings, config)
    return [
        replace(each, **levels).with_take(
            {key: layer[key] for layer in layers for key in _TAKE_KEYS if key in layer},
            levels["white_level"],
        )
        for each in found
        for layers in [(settings, own.get(each.name, {}), config)]
    ]


def _under(place: Path) -> list[Path]:
    """A folder's videos and folders of images. It may also be one sequence itself."""
    if not place.exists():
        raise ChromafitError(f"{place}: no such folder")
    if not place.is_dir():
        return [place]
    entries = sorted(place.iterdir())
    folders = [path for path in entries if not path.name.startswith(".") and _has_frames(path)]
    folders += filter(is_dump, (path for path in entries if not path.name.startswith(".")))
    videos, others = sort_out_videos(path for path in entries if path not in folders)
    if not (folders or videos):
        if _has_frames(place):
            return [place.resolve()]
        deeper = next(filter(_has_frames, sorted(place.glob("[!.]*/[!.]*"))), None)
        raise ChromafitError(
            f"{place}: it holds no sequences{'; only ' * bool(others)}{others}. We look one folder "
            "deep" + (f", and frames lie deeper: name {deeper.parent}" if deeper else "")
        )
    if others:
        notify(f"passed over in {place}: {others}")
    return sorted(folders + videos)


def _has_frames(path: Path) -> bool:
    images = sort_out(path.iterdir(), with_dumps=True)[0] if path.is_dir() else []
    return any(letter.isdigit() for image in images for letter in image.stem)


def _digest(path: Path) -> str:
    """Empty for an unreadable file, which `probe_inputs` reports. A raw file's name is hashed too."""
    try:
        dumps = sorted(each.name for each in path.glob("*") if is_dump(each))
        return digest_values(digest_path(path), path.name if path.is_file() else "", *dumps)
    except OSError:
        return ""


def _drawn(name: str) -> Picture:
    digest = digest_values([digest_bytes(frame.tobytes()) for frame in drawn_clips.draw_clip(name)])
    take = {"rate": drawn_clips.RATE}
    return Picture(DRAWN_CLIPS, name, "", digest, take=take)


def _public(dataset: str, name: str, data: str | None) -> Picture:
    clip, checksums = PUBLIC_CLIPS[dataset][name], files_of(dataset, name)
    folder, whole = Path(data or "", dataset).expanduser(), digest_values(checksums)
    if data and all((folder / file).is_file() for file in checksums):
        path = folder / clip.file
        return Picture(dataset, name, str(path), digest_path(path), whole, take=clip.take)
    if data:
        notify(f"{folder} lacks the clip {name}; a download takes its place")
    path = DOWNLOADS / dataset / clip.file
    return Picture(dataset, name, str(path), whole, whole, downloaded=True, take=clip.take)


def files_of(dataset: str, name: str) -> dict[str, str]:
    """The files of a public clip, with their checksums."""
    clip, checksums = PUBLIC_CLIPS[dataset][name], pixel_checksums(dataset)
    return {file: value for file, value in checksums.items() if clip_of(dataset, file) == clip}


def is_present(picture: Picture) -> bool:
    """Whether all of an image's or a sequence's download is there."""
    if picture.take is None:
        return os.path.exists(picture.path)
    folder = Path(picture.path).parent
    return all((folder / file).exists() for file in files_of(picture.dataset, picture.name))


def open_sequence(picture: Picture) -> Sequence:
    ffmpeg = "" if os.path.isdir(picture.path) else find_ffmpeg()
    take = Take(**picture.take or {})
    return Sequence(picture.path, ffmpeg, take, picture.white_level, picture.black_level)


def shots_of(picture: Picture, range: str = "limited") -> Iterator[Shot]:
    """The sequence's 4:4:4 frames. `range` is assumed for YUV that states none."""
    if picture.path:
        return open_sequence(picture).shots(range)
    take = Take(**picture.take or {})
    if (left := drawn_clips.FRAMES - take.start) < (take.frames or 1):
        asked = f", and {take.frames} were asked for" * bool(take.frames)
        raise ChromafitError(f"the clip {picture.name}: it has {max(left, 0)} frames{asked}")
    frames = islice(drawn_clips.draw_clip(picture.name), take.start, None)
    frames = islice(frames, take.frames)
    return (Shot(block_means(each, 255) if take.halve else each, 255) for each in frames)
