"""Two sequences to compare. What one does not state is taken from an option, or from the other."""

import warnings
from dataclasses import replace
from pathlib import Path

from chromafit.common.errors import ChromafitError, choose, notify
from chromafit.io import raw, raw_names
from chromafit.io.dumps import is_dump
from chromafit.io.formats import Y4M, identify
from chromafit.io.sequences import ReadOptions, Sequence
from chromafit.pixels.layout import SITINGS, parse_siting


def open_pair(
    paths: tuple[str | Path, str | Path],
    ffmpeg: str,
    read_options: ReadOptions,
    white_level: int | None,
    black_level: int | None = None,
) -> list[Sequence]:
    """Open both. The size and the pixel format in the options apply only to raw files."""

    def stated(at: int) -> int:
        if not _is_raw_file(paths[at], read_options):
            return 3
        named = raw_names.parse_raw_name(paths[at])
        return 2 * bool(named.size) + bool(named.depth or named.format or named.layout)

    opened: dict[int, Sequence] = {}
    for at in sorted((0, 1), key=stated, reverse=True):
        own = _options_of(paths[at], read_options, opened.get(1 - at))
        # A reconstruction has had its black taken off, and a second dump has not.
        black = black_level if at == 0 or is_dump(paths[at], own.pixel_format) else None
        opened[at] = Sequence(paths[at], ffmpeg, own, white_level, black)
    return [opened[0], opened[1]]


def _is_raw_file(path: str | Path, read_options: ReadOptions) -> bool:
    is_unknown = Path(path).is_file() and not identify(path)
    return raw.is_raw_file(path) or bool(read_options.size and is_unknown)


def _options_of(path: str | Path, read_options: ReadOptions, other: Sequence | None) -> ReadOptions:
    if not _is_raw_file(path, read_options):
        return replace(read_options, size=None, pixel_format=None)
    if not (other and (movie := other.movie)):
        return read_options
    named = raw_names.parse_raw_name(path)
    if not (read_options.size or named.size):
        read_options = replace(read_options, size=f"{movie.width}x{movie.height}")
        notify(f"{path}: its size, {read_options.size}, is taken from {other.path} (--size)")
    # Beside a 4:4:4 reference, a file that says nothing is most likely its 4:2:0.
    if (
        other.is_yuv
        and Path(path).suffix.lower() == ".yuv"
        and not (read_options.pixel_format or named.layout)
    ):
        format = named.format or (other.format if other.format != "444" else None)
        depth = named.depth or movie.depth
        filled = replace(named, depth=depth, format=format).pixel_format(path)
        if filled != named.pixel_format(path):
            taken = replace(read_options, pixel_format=filled)
            if _fits(path, taken):
                notify(f"{path}: its layout, {filled}, is taken from {other.path} (--pixel-format)")
                return taken
    return read_options


def _fits(path: str | Path, read_options: ReadOptions) -> bool:
    try:
        with warnings.catch_warnings(action="ignore"):
            return bool(
                raw.demuxer_options(str(path), read_options.size, read_options.pixel_format, None)
            )
    except ChromafitError:
        return False


def share_colours(pair: list[Sequence], range: str | None, siting: str | None) -> None:
    """Fill in each one's missing range and siting, from the options or else from the other.

    A compressed video takes nothing from the other, since its standard has defaults.
    """
    range = range and choose("range", range, ("limited", "full"))
    names = {place: name for name, place in SITINGS.items()}
    for own, other in (pair, pair[::-1]):
        if not own.is_yuv:
            continue
        borrows = other.is_yuv and (
            _is_raw_file(own.path, own.read_options) or identify(own.path) == Y4M
        )
        if not own.range and range:
            own.range = range
        elif not own.range and borrows and other.range == "full":
            own.range = other.range
            notify(f"{own.path}: its range, full, is taken from {other.path} (--range)")
        if own.format == "444" or own.states_siting:
            continue
        if siting:
            own.siting = parse_siting(siting)
        elif borrows and other.states_siting and other.format != "444":
            own.siting, name = other.siting, names.get(other.siting, "of its own")
            notify(f"{own.path}: its siting, {name}, is taken from {other.path} (--siting)")
        else:
            notify(f"{own.path}: assumed left siting (--siting)")
