"""Which of the files that were named or found are inputs, and what each one's output is called."""

import os
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from pathlib import Path
from textwrap import shorten

from chromafit.common.errors import ChromafitError, notify
from chromafit.io.folders import find_images, find_videos, printable
from chromafit.io.streams import refuse_overwriting
from chromafit.transcode.records import Records
from chromafit.transcode.video.encoders import CONTAINERS

_RECORD = re.compile(r"\.chromafit\.\w+\.(json|journal)")


def listed(paths: Iterable[Path]) -> str:
    return shorten(", ".join(map(printable, paths)), 400, placeholder=" and more")


def outputs_of(
    inputs: Sequence[Path],
    folder: Path,
    suffix: str,
    records: Records,
    unread: Callable[[OSError], None],
    report: Path | None,
) -> dict[Path, Path]:
    """Map each input image or video to its output in `folder`.

    `unread` is called for each subfolder that cannot be opened. The `report` file may be neither
    an input nor an output.
    """
    if folder.exists() and not folder.is_dir():
        raise ChromafitError(f"{folder} is a file; the output of several is a folder")
    what, sort = ("video", find_videos) if suffix in CONTAINERS else ("image", find_images)
    found = dict(_places(inputs, folder, unread))
    own = set(filter(records.is_ours, found))
    if elsewhere := sorted(path for path in own if not _is_same(path, found[path])):
        notify(f"passed over, as earlier outputs: {listed(elsewhere)}")
    sources, others = sort(path for path in found if path not in own)
    if others:
        notify(f"passed over, as no {what}s: {others}")
    if not sources:
        but = ", but for earlier outputs" if own else ""
        raise ChromafitError(f"{listed(inputs)} holds no {what}s{but}")
    places: dict[Path, Path] = {}
    for source in sources:
        if (other := places.setdefault(found[source], source)) != source:
            raise ChromafitError(f"{other} and {source} have one name, and would share an output")
    already = [s for place, s in places.items() if _is_same(s, place.with_suffix(suffix))]
    if already:
        notify(f"left as they are, since each would replace itself: {listed(already)}")
    outputs = _named({s: place for place, s in places.items() if s not in already}, suffix, records)
    if report:
        refuse_overwriting(sources, [report])
        if report.resolve() in map(Path.resolve, outputs.values()):
            raise ChromafitError(f"--report {report} is one of the outputs")
    return outputs


def _is_same(one: Path, other: Path) -> bool:
    return os.path.exists(one) and os.path.exists(other) and one.samefile(other)


def _places(
    inputs: Sequence[Path], folder: Path, unread: Callable[[OSError], None]
) -> Iterator[tuple[Path, Path]]:
    """Each file, and where a copy of it would go. Among several inputs, a folder keeps its name."""
    for given in inputs:
        if not given.is_dir():
            given.stat()
            if not _RECORD.fullmatch(given.name):
                yield given, folder / given.name
        elif len(inputs) == 1 or not _is_same(given, folder):
            inner = folder / Path(os.path.abspath(given)).name if len(inputs) > 1 else folder
            files = _files_under(given, folder, unread)
            yield from ((path, inner / path.relative_to(given)) for path in files)


def _files_under(folder: Path, output: Path, unread: Callable[[OSError], None]) -> Iterator[Path]:
    os.listdir(folder)  # the folder that was named must open
    for place, folders, files in os.walk(folder, onerror=unread):
        inner = (Path(place, name) for name in sorted(folders) if not name.startswith("."))
        folders[:] = [
            path.name for path in inner if os.path.realpath(path) != os.path.realpath(output)
        ]
        for link in (Path(place, name) for name in folders if os.path.islink(Path(place, name))):
            notify(f"{link} is a link to a folder, and was not followed")
        yield from (Path(place, name) for name in sorted(files) if not _RECORD.fullmatch(name))


def _named(places: dict[Path, Path], suffix: str, records: Records) -> dict[Path, Path]:
    """Choose the output names.

    An input keeps the output that it had. If two would share a name, as a.png and a.tif do, each
    keeps its suffix: a.png.avif.
    """
    earlier = {
        folder / entry.source: folder / name
        for folder in {place.parent for place in places.values()}
        for name, entry in records.of_folder(folder, suffix).items()
    }
    outputs = {source: earlier[place] for source, place in places.items() if place in earlier}
    # Some file systems ignore letter case.
    uses = Counter(str(place.with_suffix(suffix)).casefold() for place in places.values())
    taken = {name for name, count in uses.items() if count == 1}
    # A deleted input's output may be its only copy, so its name stays taken.
    standing = filter(os.path.exists, earlier.values())
    taken |= (kept := {str(output).casefold() for output in (*outputs.values(), *standing)})
    for source, place in places.items():
        chosen = plain = place.with_suffix(suffix)
        is_shared = uses[str(plain).casefold()] > 1 or str(plain).casefold() in kept
        if source not in outputs and is_shared:
            chosen = place.with_name(place.name + suffix)
            while str(chosen).casefold() in taken or chosen in places:
                chosen = chosen.with_name(f"{chosen.stem}_{suffix}")
            taken.add(str(chosen).casefold())
            notify(f"{source} is written as {chosen.name}, since another input shares its name")
            if os.path.exists(plain) and not records.get(plain):
                notify(f"{plain} is not renewed, as it is not known which input it came from")
        outputs.setdefault(source, chosen)
    return {source: outputs[source] for source in places}
