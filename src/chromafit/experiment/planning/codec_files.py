"""Finding the files that a codec's command lines refer to, so that a change to them re-encodes."""

import glob
import os
import re
import shutil
from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path
from typing import NamedTuple

from chromafit.codecs.base import Codec
from chromafit.codecs.command import Command
from chromafit.common.digests import HASHED, digest_path
from chromafit.common.errors import notify
from chromafit.experiment.planning.dependencies import Dependencies

_SCRATCH, _VALUE = re.compile(r"\{(input|bitstream|output)\}"), re.compile(r"\{\w+\}")
_WRITTEN = re.compile(
    r"(?<![a-z])(log(s|file)?|stats?|trace|dump|recon|te?mp|cache|scratch|out(put)?(dir)?)(?![a-z])"
)
_MOST_FILES = 1000  # of one folder


class ReferencedFiles(NamedTuple):
    files: list[Path]  # matched through a placeholder, a folder or a stem
    paths: list[str]  # every absolute path in the command lines
    is_whole: bool  # all of `paths` could be read here


def codec_code(name: str, codec: Codec) -> list[str]:
    """The hashes of the files that its settings name or import, and that its probe has not read."""
    if not isinstance(codec, Command):
        parts = (part for word in codec.extra for part in re.split("[=:]", word))
        return list(map(digest_path, filter(os.path.isfile, parts)))
    dependencies, lines = Dependencies(), codec.command_lines()
    args = [os.path.expanduser(word.rpartition("=")[2]) for line in lines for word in line]
    named = [Path(word) for word in args if os.path.isfile(word)]
    programs = [Path(found) for line in lines[:2] if (found := shutil.which(line[0]))]
    for path in named + programs:
        dependencies.follow_file(path)
    for line in lines:
        dependencies.follow_text(" ".join(line), Path())
    if not codec.files:
        dependencies.name_unwatched(f"codec {name}", "list it under `files`, or use --forcerun")
    return dependencies.digests(but=named + programs)


def named_files(name: str, codec: Codec) -> ReferencedFiles:
    """The files that its arguments refer to indirectly: by a placeholder, a folder or a stem."""
    files, paths, is_whole = list[Path](), list[str](), True
    declared = tuple(map(os.path.abspath, codec.files if isinstance(codec, Command) else ()))
    for flag, value in _values(codec):
        found = list(islice(_behind(value), _MOST_FILES + 1))
        if _WRITTEN.search(f"{flag} {'/'.join(Path(value).parts[-2:])}".lower()):
            for path in map(os.path.abspath, found):
                HASHED["codecs"].pop(path, None)  # so the codec may write it during the run
            found, why = [], "seems to be written by the codec" * bool(found)
        elif len(found) > _MOST_FILES:
            found, why = [], f"holds over {_MOST_FILES} files"
        else:
            why = ""
        if why and not declared:
            notify(f"codec {name}: {value} {why}, and is not watched; list inputs under `files`")
        if not os.path.isfile(value):
            files += [path for path in found if not os.path.abspath(path).startswith(declared)]
        if os.path.isabs(value):
            paths.append(value)
            is_whole &= bool(found)
    return ReferencedFiles(sorted(set(files)), paths, is_whole)


def _values(codec: Codec) -> Iterator[tuple[str, str]]:
    """Each thing that could be a path, with the option that it belongs to."""
    lines = codec.command_lines()[:2] if isinstance(codec, Command) else [["", *codec.extra]]
    for before, word in (pair for line in lines for pair in pairwise(line)):
        for setting in re.split("[:, ]", word) if before != "-m" else ():
            key, _, value = setting.rpartition("=")
            if re.search("[a-zA-Z]", _VALUE.sub("", value)) and not _SCRATCH.search(value):
                yield key or before * before.startswith("-"), os.path.expanduser(value)


def _behind(value: str) -> Iterator[Path]:
    pieces = _VALUE.split(value)
    filled = re.compile(r"(-?[\d.]+|yuv\w+)".join(map(re.escape, pieces)))
    places = list(filter(filled.fullmatch, glob.glob("*".join(map(glob.escape, pieces)))))
    if not places and os.sep in value:
        places = glob.glob(f"{'*'.join(map(glob.escape, pieces))}.*")
    for place in map(Path, places):
        if place.is_file():
            yield place
        elif place.is_dir() and not Path.cwd().is_relative_to(place.resolve()):
            inside = (path for path in place.rglob("[!.]*") if "__pycache__" not in path.parts)
            yield from filter(Path.is_file, inside)
