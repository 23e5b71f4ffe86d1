"""One run of Snakemake: the checks before its first job, and what it says at its end."""

import atexit
import json
import os
import shlex
import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from functools import wraps
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

from chromafit.common.digests import share_digests
from chromafit.common.errors import ChromafitError, describe, notify, print_notices
from chromafit.common.locks import locked
from chromafit.common.paths import LOGS, MANIFEST, MEASUREMENTS, STAGES
from chromafit.experiment.estimate import describe_cost
from chromafit.experiment.jobs import Jobs
from chromafit.io.atomic import write_atomic
from chromafit.io.terminal import outlive_closed_pipes, spell_out_unprintables
from chromafit.report.output_folder import our_files

Function = TypeVar("Function", bound=Callable[..., Any])

LOCK = Path(".snakemake/chromafit.lock")
NOTE, ERROR = "chromafit: note: ", "chromafit: error: "


def stops_on_error(function: Function) -> Function:
    """Exit with our one-line error, which Snakemake would otherwise bury in a traceback."""

    @wraps(function)
    def stopping(*arguments: Any, **options: Any) -> Any:
        try:
            return function(*arguments, **options)
        except (ChromafitError, OSError) as error:
            if os.environ.get("CHROMAFIT_TRACEBACK"):
                raise
            atexit.register(print, ERROR + describe(error), file=sys.stderr)
            sys.exit(1)

    return cast(Function, stopping)


def has_untracked(stages: Path, folder: Path) -> bool:
    """Whether the stages' files have outlived .snakemake/, which knew their settings."""
    records = (
        any(folder.glob(f".snakemake/{name}")) for name in (LOCK.name, "metadata/*", "metadata.*")
    )
    return stages.is_dir() and not any(records)


class Run:
    """The Snakefile's `onstart`, `onsuccess` and `onerror`."""

    latest: ClassVar["Run | None"] = None  # for `chromafit run`

    def __init__(self, workflow: Any) -> None:
        print_notices()
        spell_out_unprintables()
        outlive_closed_pipes()
        self.targets: list[str] = []
        self.experiments: list[Jobs] = []  # that the run has asked for
        self.drawn: dict[Path, list[Path]] = {}  # the tables and figures of each folder
        self._workflow, self._start, self._held = workflow, time.time(), ExitStack()
        self._announced: set[str] = set()
        Run.latest = self

    @stops_on_error
    def check_folder(self, prefix: str) -> None:
        """Refuse stages' files that Snakemake has no record of. A cluster job skips this."""
        if self._workflow.is_main_process and has_untracked(Path(prefix, STAGES), Path()):
            raise ChromafitError(
                f".snakemake/ is gone, so the files in {prefix}{STAGES}/ cannot be checked. "
                "Remove that folder, or use `chromafit run`. No encode is lost."
            )

    def lift_rate_limit(self) -> None:
        """Drop the default limit of 100 jobs a second, which no option lifts. Call it in planning.

        Under any limit, each job leaves Snakemake 9 one more timer that wakes its scheduler every
        second. In a sweep those come to take a whole core.
        """
        settings = self._workflow.scheduling_settings
        limit = settings and settings.max_jobs_per_timespan
        if limit and (limit.max_jobs, limit.timespan) == (100, 1):
            settings.max_jobs_per_timespan = None

    def keep_wanted(self, measurements: Path) -> None:
        """Make the measurements a target of their own, under `--until`.

        Snakemake plans again after a checkpoint, without the jobs that `--until` cut off. Nothing
        would then ask for the file, and the run would end without it.
        """
        if self._workflow.dag_settings.until:
            dag = self._workflow.dag
            dag.targetfiles = {*dag.targetfiles, str(measurements)}

    def force(self, measurements: Path) -> None:
        """Have the measurements made again. Of results from git, Snakemake knows only the dates."""
        self._workflow.dag.forcefiles.add(str(measurements))

    def announce(self, jobs: Jobs) -> None:
        """Say once what the experiment takes from other runs, and what it will cost."""
        if jobs.name in self._announced:
            return
        self._announced.add(jobs.name)
        to_measure = [block for block, runs in jobs.blocks.values() if not runs]
        if jobs.reused.runs:
            print(f"{jobs.name}: {jobs.reused.summary()}", file=sys.stderr)
        if any(block.coding.qps for block in jobs.sweep.blocks):
            cost = describe_cost(jobs.sweep.blocks, to_measure, jobs.prefix)
            print(f"{jobs.name}: {cost}", file=sys.stderr)
        for cause in filter(None, (jobs.sweep.ready(b.coding).missing for b in to_measure)):
            notify(f"a real run stops before its first job: {cause}")

    @stops_on_error
    def start(self) -> None:
        for cause in (cause for jobs in self.experiments for cause in jobs.missing_codecs):
            raise ChromafitError(cause)
        try:  # unlike Snakemake's own lock, this one is released if the run is killed
            self._held.enter_context(locked(LOCK, wait=False))
        except BlockingIOError:
            raise ChromafitError(
                f"another run is alive in this folder and holds {LOCK}; wait for it, or stop it"
            ) from None
        share_digests([file for jobs in self.experiments for file in jobs.codec_files])
        # Snakemake does not quote Python's path, for a `run:` rule or a cluster job.
        if (quoted := shlex.quote(sys.executable)) != sys.executable:
            write_atomic(script := LOCK.with_name("python"), f'#!/bin/sh\nexec {quoted} "$@"\n')
            script.chmod(0o755)
            sys.executable = str(script)

    @stops_on_error
    def end(self, *, failed: bool) -> None:
        """Pass on what the jobs logged for the user. Errors come last, after Snakemake's lines."""
        logs = (log for log in LOGS.rglob("*.log") if log.stat().st_mtime >= self._start)
        errors = relay_notes(sorted(logs))
        if failed and errors:
            atexit.register(print, *errors, sep="\n", file=sys.stderr)
        if not failed:
            self.summarise()

    def summarise(self) -> None:
        """Print each finished experiment's summary, once."""
        while self.drawn:
            folder, drawn = self.drawn.popitem()
            if not all(map(Path.exists, drawn)):  # the run was stopped with --until, or the like
                continue
            for table in (p for p in drawn if p.name in ("summary.md", "beside_the_paper.md")):
                print(f"\n{table.read_text(encoding='utf-8')}", end="")
            for run, taken in json.loads((folder / MANIFEST).read_bytes())["reused"].items():
                print(
                    f"\n{taken['rows']} rows were taken from {run}, and not measured in this run."
                )
            ours = (path for part in ("tables", "figures") for path in our_files(folder / part))
            measured = (folder / MEASUREMENTS).stat().st_mtime
            if old := [str(p) for p in ours if p not in drawn and p.stat().st_mtime < measured]:
                notify(f"these are left from an earlier run, and may be outdated: {', '.join(old)}")
            print(f"\nResults are in {folder}/: report.html, {MEASUREMENTS}, tables/ and figures/.")


def relay_notes(logs: Iterable[Path]) -> list[str]:
    """Show the notices in these jobs' logs, each once. Returns their errors, each with its log."""
    errors = []
    for log in logs:
        text = log.read_text("utf-8", "replace")
        for line in text.splitlines():
            if line.startswith(NOTE):
                notify(line.removeprefix(NOTE))
            elif line.startswith(ERROR):
                where = text if os.environ.get("CHROMAFIT_TRACEBACK") else ""
                errors.append(f"{where}{line} (log: {log})")
    return errors
