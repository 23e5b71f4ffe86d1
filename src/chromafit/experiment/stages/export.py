"""The rules that write one point's YUV file, bitstream or picture, and the list of those."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from chromafit.common.arrays import Array, rescaled
from chromafit.common.digests import digest_path
from chromafit.common.errors import error_context
from chromafit.experiment.stages.points import Curves, Point
from chromafit.experiment.stages.prepare import read_prepared
from chromafit.experiment.stages.settings import Original, Settings
from chromafit.experiment.stages.subsample import source_of
from chromafit.io import y4m
from chromafit.io.stated import timing_at


def export_frames(curves: Curves, thing: str, frame: int | None, sent: Path, to: Path) -> None:
    """Write one `thing`: the encoder's `input`, its `stream`, or the `decoded`."""
    from chromafit.io.yuv_files import write_frames

    ((point,),) = curves
    if thing == "stream":
        to.write_bytes(point.stream.data)
        return
    is_input = thing == "input"
    frames = point.with_side_info(y4m.frames_in(sent)) if is_input else point.received()
    if frame is not None:
        frames = islice(frames, frame, frame + 1)
    write_frames(to, frames, timing=timing_at(point.original.rate))


def export_picture(
    curves: Curves, upsampler: str, frame: int | None, sampled: bool, to: Path
) -> None:
    """Write the RGB that an `upsampler` shows; if `sampled`, only the colours that are scored."""
    ((point,),) = curves
    own, pictures = point.original, _shown_by(point, upsampler, frame or 0)
    if sampled:
        pictures = (_as_image(own.capture.sample(picture), own) for picture in pictures)
    _write_pictures(to, pictures, own, frame)


def export_reference(
    original: Settings, frame: int | None, source: Path, samples: Path, to: Path
) -> None:
    """Write what is scored against."""
    own = Original(**original)
    frames = read_prepared(own, source, samples, frame or 0)
    _write_pictures(to, (_as_image(each.samples, own) for each in frames), own, frame)


def _shown_by(point: Point, upsampler: str, start: int) -> Iterator[Array]:
    frames = zip(islice(point.received(), start, None), point.prepared(start), strict=True)
    for number, (frame, prepared) in enumerate(frames, start):
        source = source_of(prepared, point.original, point.recipe, number)
        with error_context(point):
            picture = point.picture(upsampler, frame, source)
        yield picture


def _as_image(samples: Array, original: Original) -> Array:
    """A Bayer mosaic is grey. DTDI is RGB, with zero where a colour was not sampled."""
    return replace(original.capture, as_in_paper=original.kind == "dtdi").scored(samples)


def _write_pictures(to: Path, pictures: Iterator[Array], own: Original, frame: int | None) -> None:
    """One PNG file; or for a whole sequence, a folder of numbered ones."""
    from chromafit.io.images import encode_png

    paths = [to]
    if own.rate and frame is None:
        to.mkdir(exist_ok=True)
        for earlier in to.glob("[0-9]" * 5 + ".png"):
            earlier.unlink()
        paths = [to / f"{number:05}.png" for number in range(own.frames)]
    for path, picture in zip(paths, pictures, strict=False):
        pixels = rescaled(picture, own.scored_peak, 255 if own.scored_peak == 255 else 65535)
        path.write_bytes(encode_png(np.ascontiguousarray(pixels), own.transfer))


def list_files(rows: list[Settings], things: list[str], to: Path) -> None:
    """Write files.csv: the `rows`, and after their paths a checksum for each of the `things`."""
    import pandas as pd

    from chromafit.report.output_folder import write_results
    from chromafit.report.typesetting import csv_text

    table = pd.DataFrame(rows).astype({"qp": "Int64"})
    for thing in things:  # measurements.csv has a reference_sha256, and the two must still join
        checksums = [digest_path(path) if path else "" for path in table[thing]]
        table[f"{thing}_file_sha256"] = checksums
    write_results(to.parent, {to.name: csv_text(table)})
