"""`subsample` and `reconstruct`."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

import chromafit
from chromafit.cli import options
from chromafit.cli.progress import with_progress
from chromafit.common.errors import ChromafitError, notify

if TYPE_CHECKING:
    from chromafit.common.arrays import Array
    from chromafit.pixels.frame import Frame


def subsample(
    source: Annotated[
        str,
        Argument(
            metavar="IN",
            help="An image, images such as f%04d.png, or RGB or 4:4:4 video; - for a pipe.",
        ),
    ],
    output: Annotated[str, Argument(metavar="OUT", help="A .yuv or .y4m file; - pipes y4m.")],
    method: Annotated[
        str | None,
        Option(help="A name from `chromafit methods`. Default: igd; for PQ, luma-adjust."),
    ] = None,
    kind: options.Kind = None,
    pattern: options.Pattern = None,
    upsampler: Annotated[
        str | None,
        Option(
            help=f"The upsampler to aim at: {options.AIM_NAMES}. joint and rd take the others too. "
            "Default: bilinear; for perceptual, the mix `any`; for PQ, bicubic."
        ),
    ] = None,
    matrix: options.Matrix = None,
    range: options.Range = None,
    depth: options.Depth = None,
    format: options.Format = None,
    siting: options.Siting = None,
    qp: Annotated[int | None, Option(help="The encoder's QP, for rd.")] = None,
    effort: options.Effort = None,
    size: options.Size = None,
    rate: Annotated[
        str | None, Option(help="Frames a second. Default: the input's, or 25.")
    ] = None,
    raw: Annotated[bool, Option("--raw", help="Write raw planes, also to a pipe.")] = False,
    threads: options.Threads = None,
    plugins: options.Plugins = None,
    pixel_format: Annotated[
        str | None,
        Option(
            "--pixel-format",
            "--pix-fmt",
            help="The layout of raw input, by FFmpeg's names: rgb24 (default), gbrp, rgb48le, "
            "yuv444p10le, bayer_rggb8 and so on; bayer_rggb10p for MIPI's RAW10.",
        ),
    ] = None,
    white_level: options.WhiteLevel = None,
    legal: options.Legal = False,
    parameters: options.Parameters = None,
    transfer: Annotated[
        str | None, Option(help="srgb, bt1886, pq or hlg. Default: the input's, or srgb.")
    ] = None,
    structure: Annotated[
        str | None,
        Option(help="How a video will be coded, for rd: all-intra, random-access or low-delay."),
    ] = None,
    demosaicker: Annotated[
        str | None, Option(help="For Bayer: ri (default), bilinear, malvar or menon.")
    ] = None,
    black_level: options.BlackLevel = None,
    stride: options.Stride = None,
    nits: options.Nits = None,
) -> None:
    """Convert an image or a video to YUV 4:2:0 or 4:2:2."""
    from chromafit.api.plugins import find, find_method
    from chromafit.api.sequences import footage_of, subsample_clip
    from chromafit.demosaickers import DEMOSAICKERS
    from chromafit.io.reader import FrameReader, ReadOptions
    from chromafit.io.yuv_files import is_raw_output
    from chromafit.subsamplers import default_method
    from chromafit.upsamplers import UPSAMPLERS

    _claim_files(source, output, plugins)
    options.load_plugins(plugins)
    method = method and find_method(method).name  # a misspelling should not wait for a pipe
    aim = upsampler and find(UPSAMPLERS, upsampler).name
    demosaicker = demosaicker and find(DEMOSAICKERS, demosaicker).name
    said = ReadOptions(
        size,
        pixel_format,
        stride=stride,
        rate=rate,
        matrix=matrix,
        transfer=transfer,
        black_level=black_level,
        white_level=white_level,
        nits=nits,
    )
    reader = FrameReader(source, said)
    own, is_rgb = reader.stated, (kind or "rgb").lower() == "rgb"
    entry = find_method(method or default_method(own.transfer if is_rgb else "", "igd"))
    options.note_idle_options(entry.name, aim, effort, qp, structure)
    if entry.is_hdr and entry.aims:
        own.check_primaries(reader.name, f"method {entry.name}")
    footage = footage_of(reader, range, entry.depth or depth, for_hdr=entry.is_hdr)
    if own.matrix == "bt2020" and not own.transfer and entry.name == "perceptual":
        raise ChromafitError("BT.2020 may be HDR or not: give --transfer pq, hlg or bt1886")
    capture = reader.kind(kind or ("bayer" if entry.inverse else None), pattern)
    frames = subsample_clip(
        footage,
        entry.name,
        kind=capture.name,
        pattern=capture.pattern,
        upsampler=aim,
        format=format or "420",
        siting=siting,
        qp=qp,
        effort=1 if effort is None else effort,
        threads=threads,
        legal=legal,
        parameters=options.parse_parameters(parameters),
        transfer=own.transfer or "srgb",
        structure=structure,
        demosaicker=demosaicker,
    )
    shown = with_progress(frames, footage.count)
    advised = shown if is_raw_output(output, raw) or entry.inverse else _with_encoder_advice(shown)
    chromafit.write_frames(output, advised, raw=raw, timing=own.timing)


def reconstruct(
    source: Annotated[
        str, Argument(metavar="IN", help="A y4m, raw YUV or video file; - for a pipe.")
    ],
    output: Annotated[
        str,
        Argument(
            metavar="OUT",
            help="An image; a numbered name such as f%04d.png; or raw RGB, to .rgb or -.",
        ),
    ],
    size: options.Size = None,
    method: Annotated[
        str | None,
        Option(help="The method that made a raw file: its siting, or its inverse, is used."),
    ] = None,
    upsampler: Annotated[
        str | None,
        Option(
            help=f"{options.UPSAMPLER_NAMES}. Default: the one that it was aimed at, or bilinear."
        ),
    ] = None,
    kind: options.Kind = None,
    pattern: options.Pattern = None,
    matrix: options.Matrix = None,
    range: options.Range = None,
    depth: options.Depth = None,
    format: options.Format = None,
    siting: options.Siting = None,
    frame: Annotated[int | None, Option(min=0, help="Only this frame, counted from 0.")] = None,
    threads: options.Threads = None,
    plugins: options.Plugins = None,
    rgb_depth: Annotated[
        int | None,
        Option(
            help="8, 10 or 16. Default: 16 for 10-bit frames into PNG, TIFF or PPM, and else 8."
        ),
    ] = None,
    qp: Annotated[
        int | None, Option(help="The QP that the file was coded at, for learned.")
    ] = None,
    parameters: options.Parameters = None,
) -> None:
    """Upsample a YUV file and convert it to RGB. A y4m header gives the colour options."""
    from chromafit.api.plugins import find_method
    from chromafit.io.folders import numbered
    from chromafit.io.images import DEEP_SUFFIXES
    from chromafit.io.streams import PIPE, open_output, refuse_overwriting
    from chromafit.pixels.kinds import Kind
    from chromafit.subsamplers.apply import siting_of

    _claim_files(source, output, plugins)
    options.load_plugins(plugins)
    sited = None
    if method is not None:
        entry = find_method(method)
        depth = depth or entry.depth
        if not entry.aims:
            sited = siting_of(entry, Kind(kind or entry.kinds[0], pattern or ""), entry.formats[0])
    suffix = Path(output).suffix.lower()
    raw = output == PIPE or suffix == ".rgb"
    still = not raw and numbered(output, 0) == output
    frames = chromafit.read_frames(
        source,
        size,
        matrix=matrix,
        range=range,
        depth=depth,
        format=format,
        siting=siting or sited,
        single=still and frame is None,
    )
    chosen = [_one_frame(frames, frame)] if still or frame is not None else with_progress(frames)
    values = options.parse_parameters(parameters)

    def shown(each: "Frame") -> "Array":
        return chromafit.reconstruct(
            replace(each, qp=qp),
            upsampler,
            rgb_depth=_rgb_depth(each, rgb_depth, holds_more=suffix in DEEP_SUFFIXES),
            threads=threads,
            parameters=values,
            method=method,
            pattern=pattern,
        )

    if raw:
        with open_output(output) as stream:
            stream.writelines(shown(each).tobytes() for each in chosen)
        return
    can_be_tagged = suffix == ".png" and rgb_depth != 10
    for index, each in enumerate(chosen, frame or 0):
        refuse_overwriting([source], [path := numbered(output, index)])
        _write_picture(path, shown(each), each.transfer, can_be_tagged=can_be_tagged)


def _write_picture(path: str, image: "Array", transfer: str, *, can_be_tagged: bool) -> None:
    """Write an image, with its HDR transfer if the file can state that."""
    from chromafit.io.atomic import atomic_writer
    from chromafit.io.decoded import HDR_CODES
    from chromafit.io.images import encode_png

    if can_be_tagged:
        with atomic_writer(path) as file:
            file.write(encode_png(image, transfer))
        return
    if transfer in HDR_CODES:
        notify(f"only a PNG of 8 or 16 bits can state that it is {transfer.upper()}")
    chromafit.write_image(path, image)


def _claim_files(source: str, output: str, plugins: list[Path] | None) -> None:
    """Refuse an output that would overwrite an input, and keep printed text out of a pipe."""
    from chromafit.io.folders import is_numbered, numbered_images
    from chromafit.io.side_files import SIDE_SUFFIXES
    from chromafit.io.streams import PIPE, refuse_overwriting, reserve_output

    is_series = Path(source).is_dir() or (is_numbered(source) and not Path(source).exists())
    read, written = ([name, *(name + end for end in SIDE_SUFFIXES)] for name in (source, output))
    refuse_overwriting(
        [*(numbered_images(source) if is_series else read), *(plugins or ())], written
    )
    if output == PIPE:
        reserve_output()


def _with_encoder_advice(frames: Iterable["Frame"]) -> Iterator["Frame"]:
    from chromafit.io.tags import encoder_advice

    for index, frame in enumerate(frames):
        for advice in () if index else encoder_advice(frame):
            notify(advice)
        yield frame


def _rgb_depth(frame: "Frame", asked: int | None, *, holds_more: bool) -> int:
    if asked is not None:
        return asked
    if frame.colour.depth > 8 and not holds_more:
        notify("10-bit frames were rounded to 8-bit RGB: write .png, or raw with --rgb-depth 16")
    return 16 if frame.colour.depth > 8 and holds_more else 8


def _one_frame(frames: Iterator["Frame"], index: int | None) -> "Frame":
    frame = next(islice(frames, index or 0, None), None)
    if frame is None:
        raise ChromafitError(f"the input ends before frame {index}")
    if index is None and next(frames, None) is not None:
        notify("only the first frame was converted: give --frame, or a name such as f%04d.png")
    return frame
