"""What tells one state of a method, an upsampler, a metric or a codec from the next."""

import os
import re
import shutil
from functools import cache
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

from chromafit.basics.digests import digest_path, digest_values
from chromafit.basics.errors import ChromafitError, blamed_on, notify
from chromafit.basics.registry import Entry, Registry
from chromafit.codecs import NATIVE
from chromafit.codecs.base import Codec
from chromafit.codecs.command import Command
from chromafit.experiment.planning.external import EXTERNAL
from chromafit.experiment.planning.fingerprint import covered_files, fingerprint, mentions
from chromafit.experiment.planning.watching import Reach
from chromafit.subsamplers import Method
from chromafit.upsamplers import UPSAMPLERS


@cache
def entry_version(entry: Entry) -> str:
    """Of its code, and of the files that it declares."""
    with blamed_on(f"'{entry.name}'"):
        declared = list(map(digest_path, entry.files))
        return digest_values(fingerprint(entry.code), declared, *_further_code(entry))


def _further_code(entry: Entry) -> list[str]:
    """The user's own code that the fingerprint does not follow."""
    if entry.is_built_in or isinstance(entry.code, str):
        return []
    reach, covered = Reach(), covered_files(entry.code)
    reach.follow_file(covered[0])
    if not entry.files:
        reach.name_unwatched(f"'{entry.name}'", "list it under `files`, or use --forcerun")
    return reach.digests(but=() if reach.picks_by_name else covered)


def codec_code(name: str, codec: Codec) -> list[str]:
    """The hashes of the files that its settings lead to, and that its own probe has not read."""
    reach, lines = Reach(), codec.command_lines()
    if not isinstance(codec, Command):
        parts = (part for word in codec.extra for part in re.split("[=:]", word))
        return list(map(digest_path, filter(os.path.isfile, parts)))
    words = [os.path.expanduser(word.rpartition("=")[2]) for line in lines for word in line]
    named = [Path(word) for word in words if os.path.isfile(word)]
    programs = [Path(found) for line in lines[:2] if (found := shutil.which(line[0]))]
    for path in named + programs:
        reach.follow_file(path)
    for line in lines:
        reach.follow_text(" ".join(line), Path())
    if not codec.files:
        reach.name_unwatched(f"codec {name}", "list it under `files`, or use --forcerun")
    return reach.digests(but=named + programs)


def lasting_version(registry: Registry[Any], name: str) -> str:
    """Of an upsampler or a metric. A built-in one keeps it when its code is only rearranged."""
    if name == NATIVE and registry is UPSAMPLERS:
        return "the codec's"
    if not (entry := registry[name]).is_built_in:
        return entry_version(entry)
    library = getattr(entry, "library", "")
    return f"revision {entry.revision}" + (library and f", {resolve_name(library)()}")


@cache
def upsampler_version(name: str) -> str:
    if name == NATIVE:  # the library's version is in the key of the encode
        return fingerprint("chromafit.codecs.avif:Avif")
    entry = UPSAMPLERS[name]
    if entry.mix:
        return digest_values([(upsampler_version(part), share) for part, share in entry.mix])
    runner = fingerprint("chromafit.upsamplers.apply:apply_upsampler")
    side_info = entry.side_info and fingerprint(entry.side_info)
    library = entry.library and resolve_name(entry.library)()
    return digest_values(entry_version(entry), runner, side_info, library)


@cache
def library_version(method: Method) -> str | None:
    """Of a method's outside library; None if that is missing."""
    try:
        return str(resolve_name(method.library)()) if method.library else ""
    except ChromafitError as error:
        notify(f"method {method.name} is left out: {error}")
        return None


def reads(method: Method, setting: str) -> bool:
    """Whether the `upsampler` or the `effort` can change what the method gives."""
    if setting == "upsampler" and method.aims:
        return True
    if isinstance(method.code, str):
        return setting == "effort" and method.has_efforts
    return mentions(method.code, setting)


def frame_version(method: Method, upsampler: str) -> str:
    if method.code == EXTERNAL:
        return ""  # Snakemake watches the rule, and the frame store its output
    runner = fingerprint("chromafit.subsamplers.apply:apply_method")
    aim = (method.aims or UPSAMPLERS[upsampler].side_info) and upsampler_version(upsampler)
    return digest_values(entry_version(method), runner, library_version(method), aim)


@cache
def loop_version(aim: str) -> str:
    loops = (fingerprint(f"chromafit.encoding.loop:closed_{n}") for n in ("loop", "over_clip"))
    return digest_values(*loops, upsampler_version(aim))
