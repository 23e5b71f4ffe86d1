"""`encode` on one picture, on one video, and on many files."""

import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import chromafit
from chromafit.cli.progress import with_progress
from chromafit.common.digests import digest_path, digest_values
from chromafit.common.errors import ChromafitError
from chromafit.io.atomic import Placing, write_atomic
from chromafit.transcode.outcomes import Outcome, attempt
from chromafit.transcode.overwrite import OutputGuard
from chromafit.transcode.video.encoders import VideoSettings

if TYPE_CHECKING:
    from chromafit.transcode.picture import PictureSettings

PIPE = Path("-")


def one_video(
    source: Path, output: Path, placing: Placing = nullcontext, *, settings: VideoSettings
) -> Outcome:
    from chromafit.transcode.video.run import encode_video

    output.parent.mkdir(parents=True, exist_ok=True)
    encode_video(str(source), output, settings, placing=placing, progress=with_progress)
    size = source.stat().st_size if source.is_file() else 0
    return Outcome(size, output.stat().st_size, (), "", source, output, settings.quality)


def one_picture(
    source: Path, output: Path, settings: "PictureSettings", white_level: int | None
) -> Outcome:
    from chromafit.io.streams import reserve_output
    from chromafit.transcode.files import coded_file

    if output == PIPE:
        if sys.stdout.isatty():
            raise ChromafitError("the standard output is a terminal; redirect it to a file")
        pipe = reserve_output()
    with _as_file(source) as file:
        data, quality, score = coded_file(file, settings, white_level)
        size = file.stat().st_size
    if output == PIPE:
        pipe.write(data)
        pipe.flush()
    else:
        write_atomic(output, data)
    return Outcome(size, len(data), (), "", source, output, quality, score)


@contextmanager
def _as_file(source: Path) -> Iterator[Path]:
    """A copy of what comes through a pipe, since decoders seek."""
    from chromafit.io.streams import display_name, open_input

    if source != PIPE and not (source.is_fifo() or source.is_char_device()):
        yield source
        return
    name = str(source)
    with tempfile.TemporaryDirectory(prefix="chromafit-") as folder:
        path = Path(folder, Path(display_name(name)).name)
        with open_input(name) as pipe, path.open("wb") as file:
            shutil.copyfileobj(pipe, file)
        try:
            yield path
        except ChromafitError as error:
            raise ChromafitError(str(error).replace(str(path), path.name)) from error


def many(
    inputs: Sequence[Path],
    folder: Path,
    suffix: str,
    settings: "PictureSettings | VideoSettings",
    white_level: int | None,
    *,
    force: bool,
    report: Path | None,
) -> list[Outcome]:
    from chromafit.transcode.batch import run_batch

    batch = partial(run_batch, inputs, folder, suffix, _identity(settings, white_level))
    if isinstance(settings, VideoSettings):  # in turn, since an encoder fills all cores
        each = partial(attempt, partial(one_video, settings=settings))
        return batch(lambda guards: nullcontext(map(each, guards)), force=force, report=report)
    from chromafit.transcode.files import encoding_all, with_score

    @contextmanager
    def work(guards: list[OutputGuard]) -> Iterator[Iterable[Outcome]]:
        with encoding_all(guards, settings, white_level) as finishing:
            yield with_progress(finishing, len(guards), "images")

    def scored(outcome: Outcome) -> Outcome:
        return with_score(outcome, settings.format, white_level) if report else outcome

    return batch(work, force=force, report=report, scored=scored)


def _identity(settings: "PictureSettings | VideoSettings", white_level: int | None) -> str:
    """A hash of every setting that affects the output files."""
    from chromafit.api.plugins import files_of, find_method

    code = ""
    if settings.method and not (method := find_method(settings.method)).is_built_in:
        code = digest_values(sorted(map(digest_path, files_of(method))))
    telling = {k: v for k, v in asdict(settings).items() if k not in ("threads", "scores")}
    if not isinstance(settings, VideoSettings):  # stored records have the default by this name
        telling["method"] = {None: "perceptual", "perceptual": "named"}.get(
            settings.method, settings.method
        )
    return digest_values(chromafit.__version__, telling, white_level, code)
