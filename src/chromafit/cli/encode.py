"""`encode`."""

import signal
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from chromafit.cli import options
from chromafit.cli.progress import with_progress
from chromafit.errors import ChromafitError, notify, unknown

if TYPE_CHECKING:
    from chromafit.encoding.files import Outcome
    from chromafit.encoding.pictures import PictureSettings
    from chromafit.encoding.video_codecs import VideoSettings

_PICTURE_SUFFIXES = ".jpg", ".jpeg", ".webp", ".avif"


def encode(
    source: Annotated[
        Path, Argument(metavar="IN", help="An image, a video, or a folder of either.")
    ],
    output: Annotated[
        Path, Argument(metavar="OUT", help="A .jpg, .webp, .avif, .mp4 or .mkv file, or a folder.")
    ],
    to: Annotated[str | None, Option(help="For a folder: jpg, webp, avif, mp4 or mkv.")] = None,
    quality: Annotated[
        int | None,
        Option(
            help="0 to 100, as in cjpeg (default 75), cwebp (75) and avifenc (60). "
            "For video it runs from the worst CRF to CRF 10."
        ),
    ] = None,
    target_score: Annotated[
        float | None, Option(help="The smallest picture with this SSIMULACRA2; 80 is very good.")
    ] = None,
    method: Annotated[
        str | None, Option(help="A name from `chromafit methods`. Default: perceptual.")
    ] = None,
    effort: options.Effort = None,
    codec: Annotated[
        str | None, Option(help="For video: x264 (default), x265, svt-av1 or vvenc.")
    ] = None,
    crf: Annotated[
        int | None, Option(help="For video; vvenc's QP. Default: the encoder's.")
    ] = None,
    preset: Annotated[str | None, Option(help="For video: the encoder's speed preset.")] = None,
    white_level: options.WhiteLevel = None,
    threads: options.Threads = None,
    plugins: options.Plugins = None,
    parameters: options.Parameters = None,
) -> None:
    """Write a finished JPEG, WebP, AVIF or video file."""
    from chromafit.encoding.video_codecs import CONTAINERS, VideoSettings
    from chromafit.io.atomic import protect, refuse_if_input

    if "-" in (str(source), str(output)):
        raise ChromafitError("encode works on files; for a pipe, use `chromafit subsample - -`")
    options.load_plugins(plugins)
    protect(source)
    refuse_if_input(output)
    if source.is_dir() and to is None:
        raise ChromafitError(f"{source} is a folder: say --to jpg, webp, avif, mp4 or mkv")
    asked = to and f".{to.removeprefix('.')}".lower()
    if asked and asked not in (known := [*_PICTURE_SUFFIXES, *CONTAINERS]):
        raise unknown("format", asked[1:], [each[1:] for each in known])
    suffix = asked if asked and source.is_dir() else output.suffix.lower()
    shared: dict[str, Any] = {"quality": quality, "threads": threads}
    shared |= {"effort": 1 if effort is None else effort}
    shared |= {"parameters": options.parse_parameters(parameters)}
    for stop in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(stop, signal.default_int_handler)
    try:
        if suffix in CONTAINERS:
            _refuse("video", target_score=target_score, white_level=white_level)
            if asked and CONTAINERS.get(asked) != CONTAINERS[suffix]:
                raise ChromafitError(f"--to {to} does not agree with the name {output}")
            video = VideoSettings(codec or "x264", crf=crf, preset=preset, method=method, **shared)
            return _videos(source, output, suffix, video)
        from chromafit.encoding.pictures import PictureSettings, parse_picture_format  # loads numba

        _refuse("pictures", codec=codec, crf=crf, preset=preset)
        if not source.is_dir() and suffix not in _PICTURE_SUFFIXES:
            source.stat()
            raise ChromafitError(f"{output}: name a .jpg, .webp, .avif, .mp4 or .mkv file")
        if to and parse_picture_format(to) != parse_picture_format(suffix):
            raise ChromafitError(f"--to {to} does not agree with the name {output}")
        shared |= {"method": method or "perceptual", "target_score": target_score}
        _pictures(source, output, suffix, PictureSettings(to or suffix, **shared), white_level)
    except KeyboardInterrupt:
        print("chromafit: interrupted; no partial file is left", file=sys.stderr)
        raise Exit(130) from None


def _refuse(what: str, **given: object) -> None:
    for name, value in given.items():
        if value is not None:
            raise ChromafitError(f"--{name.replace('_', '-')} is not for {what}")


def _print_sizes(what: object, bytes_in: int, bytes_out: int) -> None:
    share = f" ({bytes_out / bytes_in:.1%})" if bytes_in else ""
    print(f"{what}: {bytes_in:,} bytes in, {bytes_out:,} bytes out{share}")


def _pictures(
    source: Path, output: Path, suffix: str, settings: "PictureSettings", white_level: int | None
) -> None:
    from chromafit.encoding.files import encode_file, encoding_all, folder_outputs

    if not source.is_dir():
        return _print_sizes(output, *encode_file(source, output, settings, white_level)[:2])
    outputs = folder_outputs(source, output, suffix)
    with encoding_all(outputs, settings, white_level) as coming:
        outcomes = list(with_progress(coming, len(outputs), "images"))
    _sum_up(outcomes, "images")


def _videos(source: Path, output: Path, suffix: str, settings: "VideoSettings") -> None:
    from chromafit.encoding.video import encode_video

    def write(source: Path, output: Path) -> None:
        output.parent.mkdir(parents=True, exist_ok=True)
        encode_video(str(source), output, settings, progress=with_progress)

    if source.is_dir():
        from chromafit.encoding.files import attempt, folder_outputs

        # One at a time, as an encoder fills all cores.
        outputs = folder_outputs(source, output, suffix)
        return _sum_up([attempt(write, *pair) for pair in outputs.items()], "videos")
    write(source, output)
    if source.is_file():
        _print_sizes(output, source.stat().st_size, output.stat().st_size)


def _sum_up(outcomes: Sequence["Outcome"], what: str) -> None:
    for notice in sorted(notice for outcome in outcomes for notice in outcome.notices):
        notify(notice)
    errors = sorted(outcome.error for outcome in outcomes if outcome.error)
    for error in errors:
        print(f"chromafit: skipped {error}", file=sys.stderr)
    sizes = sum(each.bytes_in for each in outcomes), sum(each.bytes_out for each in outcomes)
    _print_sizes(f"{len(outcomes) - len(errors)} of {len(outcomes)} {what}", *sizes)
    if errors:
        raise Exit(1)
