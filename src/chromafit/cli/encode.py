"""`encode`."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from chromafit.cli import options
from chromafit.common.errors import ChromafitError, unknown

if TYPE_CHECKING:
    from chromafit.transcode.picture import PictureSettings

_PICTURE_SUFFIXES = ".jpg", ".jpeg", ".webp", ".avif"
_SAME = {".jpeg": ".jpg", ".m4v": ".mp4"}


def encode(
    source: Annotated[
        Path,
        Argument(metavar="IN", help="An image, a video, a folder, or - for the standard input."),
    ],
    output: Annotated[
        Path | None,
        Argument(metavar="OUT", help="A .jpg, .webp, .avif, .mp4 or .mkv file, a folder, or -."),
    ] = None,
    to: Annotated[
        str | None, Option(help="For a folder or a pipe: jpg, webp, avif, mp4 or mkv.")
    ] = None,
    quality: Annotated[
        int | None,
        Option(
            "--quality",
            "-q",
            help="0 to 100, as in cjpeg (default 75), cwebp (75) and avifenc (60). "
            "For video it runs from the worst CRF to CRF 10.",
        ),
    ] = None,
    target_score: Annotated[
        float | None, Option(help="The smallest picture with this SSIMULACRA2; 80 is very good.")
    ] = None,
    method: Annotated[
        str | None,
        Option(help="A name from `chromafit methods`. Default: perceptual; for PQ, luma-adjust."),
    ] = None,
    effort: options.Effort = None,
    codec: Annotated[
        str | None, Option(help="For video: x264 (default), x265, svt-av1 or vvenc.")
    ] = None,
    crf: Annotated[
        int | None, Option(help="A video's CRF, or vvenc's QP. Default: the encoder's.")
    ] = None,
    preset: Annotated[str | None, Option(help="For video: the encoder's speed preset.")] = None,
    white_level: options.WhiteLevel = None,
    threads: options.Threads = None,
    plugins: options.Plugins = None,
    parameters: options.Parameters = None,
    named_output: Annotated[
        Path | None, Option("--output", "-o", help="The output. All other names are then inputs.")
    ] = None,
    force: Annotated[bool, Option("--force", help="Code unchanged files too.")] = False,
    report: Annotated[
        Path | None, Option(metavar="FILE", help="A CSV of each file's bytes, quality and score.")
    ] = None,
    more: Annotated[
        list[Path] | None,
        Argument(metavar="MORE", help="Further inputs, with the output last."),
    ] = None,
) -> None:
    """Write finished JPEG, WebP, AVIF or video files.

    The last name is the output, unless -o gives it. A folder, or several inputs, go into a folder.
    Only what is new or changed since the last run is then coded.
    """
    from chromafit.cli.encode_jobs import PIPE, many, one_picture, one_video
    from chromafit.cli.encode_outcomes import tell_of_many, tell_of_one, write_report
    from chromafit.io.atomic import remove_abandoned
    from chromafit.io.streams import refuse_overwriting
    from chromafit.transcode.overwrite import check_writable
    from chromafit.transcode.video.encoders import CONTAINERS, VideoSettings

    *inputs, output = (name for name in (source, output, *(more or ()), named_output) if name)
    if not inputs:
        raise ChromafitError("name an output too, last or with -o")
    named = [output, report] if report else [output]
    refuse_overwriting([*inputs, *(plugins or ())], named)
    options.load_plugins(plugins)
    for each in named:
        check_writable(each)
        remove_abandoned(each.parent)
    if report and report.resolve() == output.resolve():
        raise ChromafitError(f"--report {report} is the output too")
    known = [*_PICTURE_SUFFIXES, *CONTAINERS]
    is_folder = output.is_dir() or bool(to and output != PIPE and not output.suffix)
    is_many = len(inputs) > 1 or source.is_dir() or is_folder
    suffix = _suffix(to, None if is_many or output == PIPE else output, known)
    if PIPE in (*inputs, output) and (is_many or suffix in CONTAINERS):
        raise ChromafitError(
            "`-` stands for one picture; for video in a pipe, use `chromafit subsample - -`"
        )
    shared: dict[str, Any] = {"quality": quality, "threads": threads}
    shared |= {"effort": 1 if effort is None else effort}
    shared |= {"parameters": options.parse_parameters(parameters)}
    settings: PictureSettings | VideoSettings
    if suffix in CONTAINERS:
        _refuse("video", target_score=target_score, white_level=white_level)
        settings = VideoSettings(codec or "x264", crf=crf, preset=preset, method=method, **shared)
    else:
        from chromafit.transcode import picture  # loads numba

        _refuse("pictures", codec=codec, crf=crf, preset=preset)
        shared |= {"method": method, "target_score": target_score}
        settings = picture.PictureSettings(suffix, **shared, scores=bool(report))
    with _stopping_cleanly():
        if is_many:
            outcomes = many(
                inputs, output, suffix, settings, white_level, force=force, report=report
            )
            what = "videos" if suffix in CONTAINERS else "images"
            tell_of_many(outcomes, what, each_quality=target_score is not None)
        else:
            outcomes = [
                one_video(source, output, settings=settings)
                if isinstance(settings, VideoSettings)
                else one_picture(source, output, settings, white_level)
            ]
            tell_of_one(outcomes[0], sys.stderr if output == PIPE else sys.stdout)
        if report:
            write_report(report, outcomes)
    if any(outcome.error for outcome in outcomes):
        raise Exit(1)


def _suffix(to: str | None, file: Path | None, known: list[str]) -> str:
    asked = to and f".{to.removeprefix('.')}".lower()
    if asked and asked not in known:
        raise unknown("format", asked[1:], [each[1:] for each in known])
    if file is None and not asked:
        raise ChromafitError("for a folder or a pipe, say --to jpg, webp, avif, mp4 or mkv")
    suffix = file.suffix.lower() if file else str(asked)
    if suffix not in known:
        raise ChromafitError(f"{file}: name a .jpg, .webp, .avif, .mp4 or .mkv file")
    if asked and _SAME.get(asked, asked) != _SAME.get(suffix, suffix):
        raise ChromafitError(f"--to {to} does not agree with the name {file}")
    return suffix


@contextmanager
def _stopping_cleanly() -> Iterator[None]:
    stops = signal.SIGTERM, signal.SIGHUP
    before = [signal.signal(stop, signal.default_int_handler) for stop in stops]
    try:
        yield
    except KeyboardInterrupt:
        print("chromafit: interrupted; no partial file is left", file=sys.stderr)
        raise Exit(130) from None
    finally:
        for stop, handler in zip(stops, before, strict=True):
            signal.signal(stop, handler)


def _refuse(what: str, **given: object) -> None:
    for name, value in given.items():
        if value is not None:
            raise ChromafitError(f"--{name.replace('_', '-')} is not for {what}")
