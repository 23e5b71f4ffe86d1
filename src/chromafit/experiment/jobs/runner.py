"""What the scripts share: reading a job, reporting on it, and failing in one line.

A job's own output goes to its log. What the user should see goes, as lines of JSON, to a file that
the main process follows, on a cluster too.
"""

import gc
import io
import json
import os
import runpy
import sys
import time
import traceback
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from chromafit.common.digests import HASHED, noting_files
from chromafit.common.errors import describe, print_notices
from chromafit.common.paths import INPUTS, PROGRESS, SCRIPTS
from chromafit.experiment.jobs.freshness import Freshness
from chromafit.experiment.jobs.guard import guarded
from chromafit.experiment.jobs.stamps import digests_of, mark_done
from chromafit.io.atomic import guarding_inputs, protect, read_json

if TYPE_CHECKING:
    from chromafit.experiment.jobs.recipes import Batch


class _Log(io.StringIO):
    """Appends to a file. A full disk must be reported by the write that matters, not by the log."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        self.name = str(path)

    def write(self, text: str) -> int:
        with suppress(OSError), open(self.name, "a", encoding="utf-8", errors="replace") as file:
            file.write(text)
        return len(text)


class Job:
    """A running job: its spec, its output and its log."""

    def __init__(self, file: Path, output: Path, log_file: Path) -> None:
        self.file, self.output, self.log = file, output, _Log(log_file)
        self._events = _Log(PROGRESS / file.name)
        self.files: dict[str, str] = {}  # by path, the hashes of what it read and wrote
        self.copies: dict[str, str] = {}

    @cached_property
    def spec(self) -> dict[str, Any]:
        spec: dict[str, Any] = read_json(self.file)
        return spec

    @cached_property
    def fresh(self) -> Freshness:
        return Freshness(self.spec["experiment"])

    def batches(self) -> list["Batch"]:
        """The job's batches. This also loads the plug-ins that they need."""
        from chromafit.api.plugins import load_file
        from chromafit.experiment.jobs.parts import completed, register_variants
        from chromafit.experiment.jobs.recipes import Batch

        for file in self.spec.get("plugins", ()):
            load_file(file)
        register_variants(self.spec.get("variants", ()))
        made = self.spec.get("made", {})
        return [completed(Batch.from_json(batch), made) for batch in self.spec["batches"]]

    def wrote(self, paths: Iterable[object]) -> None:
        """Add files to the job's stamp, besides its declared output."""
        self.files |= digests_of(paths)

    def publish(self, files: Mapping[str, bytes | str], folder: Path) -> None:
        """Write tables or figures under work/, for a later rule to copy into `folder`."""
        from chromafit.report.output_folder import RECORD, make_way, write_files

        (drawn := self.output.with_suffix("")).mkdir(exist_ok=True)
        digests = write_files(drawn, files)
        make_way(folder, digests)
        self.wrote([folder / RECORD, *(drawn / name for name in files)])
        self.copies = {str(folder / name): digest for name, digest in digests.items()}

    def report(self, **events: object) -> None:
        self._events.write(json.dumps(events) + "\n")

    @contextmanager
    def step(self, what: str) -> Iterator[None]:
        """One of the steps that the planner counted for this job."""
        self.report(now=what)
        start = time.monotonic()
        yield
        self.report(seconds=time.monotonic() - start)


def run_stage(
    job_file: Path, output: Path, log_file: Path, run: Callable[[Job], None] | None = None
) -> int:
    """The exit status. `run` is by default that of the script which the job is for."""
    job = Job(job_file, output, log_file)
    print_notices(lambda text: job.report(note=text))
    try:
        inputs = read_json(INPUTS) if INPUTS.exists() else {"protected": [], "hashed": {}}
        with noting_files("made"):
            for part in job.spec.get("made", {}).values():
                job.files |= digests_of(chain(*part.values()))
        inputs["hashed"]["made"] = HASHED["made"]
        with guarding_inputs(), guarded(inputs["hashed"], job.spec.get("inputs", ())):
            for file in chain(inputs["protected"], *inputs["hashed"].values()):
                protect(file)
            job.files |= digests_of(job.spec.get("reads", ()))
            (run or runpy.run_path(str(SCRIPTS / f"{job.spec['stage']}.py"))["run"])(job)
        mark_done(job_file, job.spec.get("key", ""), job.files | digests_of([output]), job.copies)
    except Exception as error:
        traceback.print_exc(file=job.log)
        message = f"chromafit: error: {describe(error)} (log: {log_file})"
        print(message, file=sys.stderr)
        where = traceback.format_exc() if os.environ.get("CHROMAFIT_TRACEBACK") else ""
        job.report(error=where + message)
        return 1
    job.report(finished=True)
    return 0


def main(run: Callable[[Job], None]) -> None:
    """A script is called with its job's file, its output and its log."""
    job_file, output, log_file = map(Path, sys.argv[1:])
    gc.freeze()  # what was imported need never be searched for garbage
    sys.exit(run_stage(job_file, output, log_file, run))
