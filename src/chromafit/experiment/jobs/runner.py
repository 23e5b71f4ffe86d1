"""What each rule of the workflow does. Imports are local, as most jobs are short."""

import io
import os
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TextIO

from chromafit.errors import describe, print_notices
from chromafit.io.atomic import read_json, write_json

Job = dict[str, Any]


def _download(job: Job, output: Path, log: TextIO) -> None:
    from chromafit.datasets.download import URLS, download_missing

    download_missing(output.parent, job["checksums"], job["urls"] or URLS[output.parent.name])
    write_json(output, job["checksums"])


def _prepare(job: Job, output: Path, log: TextIO) -> None:
    from chromafit.capture.kinds import Kind
    from chromafit.datasets.catalogue import Picture
    from chromafit.experiment.jobs.coding import blamed_on
    from chromafit.experiment.jobs.prepared import prepare

    picture = Picture(**job["picture"])
    with blamed_on(f"image {picture.dataset}/{picture.name}"):
        prepare(picture, Kind(job["kind"], job["pattern"]), output)


def _subsample(job: Job, output: Path, log: TextIO) -> None:
    from chromafit.experiment.jobs.coding import blamed_on
    from chromafit.experiment.jobs.frame_store import FrameStore, frame_path
    from chromafit.experiment.jobs.recipes import Batch

    batch = Batch.from_json(job)
    store = FrameStore(batch.subject)
    for recipe in batch.frames:
        with blamed_on(f"{batch.subject}, method {recipe.variant}"):
            store.get(recipe)
    listing = [{"method": r.variant, "qp": r.qp, "file": str(frame_path(r))} for r in batch.frames]
    write_json(output, listing)


def _encode(job: Job, output: Path, log: TextIO) -> None:
    from chromafit.experiment.jobs.coding import Coder, blamed_on, place
    from chromafit.experiment.jobs.frame_store import FrameStore
    from chromafit.experiment.jobs.recipes import Batch

    batch = Batch.from_json(job)
    store, coder, listing = FrameStore(batch.subject), Coder(batch, log), []
    for point in batch.points:
        with blamed_on(place(batch.subject, point)):
            stream = coder.bitstream(point, store.get(batch.frame(point)).frame)
        listing.append({"qp": point.qp, "bits": stream.bits})
    write_json(output, listing)


def _measure(job: Job, output: Path, log: TextIO) -> None:
    from chromafit.experiment.jobs.measure import Measurer
    from chromafit.experiment.jobs.recipes import Batch

    write_json(output, Measurer(Batch.from_json(job), log).rows())


def _collect(job: Job, output: Path, log: TextIO) -> None:
    from chromafit.experiment.jobs.collect import collect

    collect(job, output)


def _tabulate(job: Job, output: Path, log: TextIO) -> None:
    from chromafit.report.results import load_results
    from chromafit.report.tables import write_tables

    write_tables(load_results(output.parent), output)


def _plot(job: Job, output: Path, log: TextIO) -> None:
    from chromafit.report.figures import write_figures
    from chromafit.report.results import load_results

    write_figures(load_results(output.parent), output)


def _report(job: Job, output: Path, log: TextIO) -> None:
    from chromafit.experiment.jobs.crops import crop_sheet
    from chromafit.experiment.jobs.recipes import Batch
    from chromafit.report.page import hardest_images, write_page
    from chromafit.report.results import load_results

    results = load_results(output.parent)
    batches = {
        (batch.subject.dataset, batch.subject.image, batch.subject.kind): batch
        for batch in map(Batch.from_json, job["batches"])
    }
    write_page(results, output, [crop_sheet(batches[key]) for key in hardest_images(results)])


STAGES: dict[str, Callable[[Job, Path, TextIO], None]] = {
    stage.__name__.lstrip("_"): stage
    for stage in (
        _download, _prepare, _subsample, _encode, _measure, _collect, _tabulate, _plot, _report
    )
}  # fmt: skip


class _Log(io.StringIO):
    """Appends to a file. A full disk must be reported by the write that matters, not by the log."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.name = str(path)
        with suppress(OSError):
            path.write_bytes(b"")

    def write(self, text: str) -> int:
        with suppress(OSError), open(self.name, "a", encoding="utf-8", errors="replace") as file:
            file.write(text)
        return len(text)


def run_stage(job_file: Path, output: Path, log_file: Path) -> int:
    """The exit status. A failure is one line on the terminal, and a traceback in the log."""
    print_notices()
    log = _Log(log_file)
    try:
        job = read_json(job_file)
        STAGES[job["stage"]](job, output, log)
    except Exception as error:
        traceback.print_exc(file=sys.stderr if os.environ.get("CHROMAFIT_TRACEBACK") else log)
        print(f"chromafit: error: {describe(error)} (log: {log_file})", file=sys.stderr)
        return 1
    return 0
