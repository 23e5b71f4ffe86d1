"""A point's own files under results/NAME/files/, from the caches that its rows come from."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from chromafit.common.arrays import Array, rescaled
from chromafit.common.paths import point_folders
from chromafit.experiment.jobs.measure import POINT, Measurer, described_row
from chromafit.experiment.jobs.recipes import Point
from chromafit.io.atomic import write_atomic
from chromafit.io.full_colour import with_rate
from chromafit.io.images import encode_image
from chromafit.io.y4m import DEFAULT_TIMING
from chromafit.io.yuv_files import write_frames

NUMBERED = re.compile(r"\d{5,}\.png")
_NAMES = {"input": "input.yuv", "stream": "stream.bin", "decoded": "decoded.yuv"}


class PointFiles(Measurer):
    def write(
        self, thing: str, point: Point, upsampler: str, path: Path, frame: int | None = None
    ) -> list[Path]:
        """`thing` is one of `KEPT_THINGS`. Of a sequence, it can write one `frame` alone.

        Returns the files that it wrote.
        """
        path.parent.mkdir(parents=True, exist_ok=True)
        if thing == "reference":
            return self._pictures(path, self._sampled(), frame)
        coded = None if point.qp is None or thing == "input" else self.coder.code(point)
        if coded and thing == "stream":
            write_atomic(path, coded.stream.data)
            return [path]
        frames = self.coder.received(point, coded)
        if thing == "picture":
            pairs = zip(frames, self.store.sources(self.batch.frame(point)), strict=True)
            return self._pictures(
                path, (self.reconstruction(point, coded, upsampler, *p) for p in pairs), frame
            )
        write_frames(
            path, frames, timing=with_rate(DEFAULT_TIMING, self.batch.original.rate or None)
        )
        return [path]

    def _sampled(self) -> Iterator[Array]:
        """A Bayer mosaic is grey. DTDI is RGB, with zero where a colour was not sampled."""
        kind = self.batch.original.capture
        for _, samples, _ in self.store.prepared_frames():
            yield replace(kind, as_in_paper=kind.name == "dtdi").scored(samples)

    def _pictures(self, path: Path, pictures: Iterable[Array], frame: int | None) -> list[Path]:
        original, peak, written = self.batch.original, self.batch.original.scored_peak, []
        for number, picture in islice(
            enumerate(pictures), frame, None if frame is None else frame + 1
        ):
            written.append(path / f"{number:05}.png" if original.sequence_info else path)
            pixels = rescaled(picture, peak, 255 if peak == 255 else 65535)
            write_atomic(written[-1], encode_image(np.ascontiguousarray(pixels)))
        for other in set(path.iterdir()).difference(written) if original.sequence_info else ():
            if NUMBERED.fullmatch(other.name):  # from when it had more frames
                other.unlink()
        return written

    def keep(
        self, things: list[str], point: Point, root: Path, done: dict[Path, list[Path]]
    ) -> Iterator[dict[str, object]]:
        """Write the point's files, and yield its rows of files.csv. `done` collects what was
        written.
        """
        original = self.batch.original
        place = (
            original.dataset,
            original.image,
            original.kind,
            point.variant,
            point.codec,
            point.qp,
        )
        image, folder = point_folders(root, *place)
        suffix = "" if original.sequence_info else ".png"
        for upsampler in point.upsamplers:
            paths = {thing: folder / name for thing, name in _NAMES.items()}
            paths |= {
                "reference": image / f"reference{suffix}",
                "picture": folder / f"{upsampler}{suffix}",
            }
            row = {key: described_row(self.batch, point, upsampler)[key] for key in POINT}
            for thing in things:
                if point.qp is None and thing in ("stream", "decoded"):
                    row[thing] = ""
                    continue
                if (path := paths[thing]) not in done:
                    done[path] = self.write(thing, point, upsampler, path)
                row[thing] = str(path)
            yield row
