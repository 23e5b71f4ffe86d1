"""One start of Snakemake: its lock, what it prints, its way of stopping, and its last words."""

import atexit
import logging
import os
import re
import signal
import sys
from collections.abc import Callable
from contextlib import ExitStack, nullcontext, suppress
from functools import wraps
from pathlib import Path
from threading import current_thread, main_thread
from typing import Any, TypeVar, cast

from chromafit.basics.errors import ChromafitError, describe, unknown
from chromafit.basics.locks import file_lock
from chromafit.basics.paths import MANIFEST, RESULTS, RUN_LOCK
from chromafit.experiment.jobs.freshness import CACHED_STAGES
from chromafit.experiment.progress import Followed, Progress
from chromafit.experiment.receipts import Receipts
from chromafit.io.atomic import read_json
from chromafit.io.terminal import outlive_closed_pipes, spell_out_unprintables

Function = TypeVar("Function", bound=Callable[..., Any])

_DEFAULT_RATE_LIMIT = 100, 1  # jobs, seconds
_ROUTINE_EVENTS = (
    "job_info",
    "group_info",
    "job_started",
    "job_finished",
    "progress",
    "workflow_started",
)


def stops_on_error(function: Function) -> Function:
    """End Snakemake with our one line, which it would otherwise bury in a traceback."""

    @wraps(function)
    def stopping(*arguments: Any, **options: Any) -> Any:
        try:
            return function(*arguments, **options)
        except (ChromafitError, OSError) as error:
            if os.environ.get("CHROMAFIT_TRACEBACK"):
                raise
            sys.exit(f"chromafit: error: {describe(error)}")

    return cast(Function, stopping)


class Session:
    def __init__(self, workflow: Any) -> None:
        spell_out_unprintables()
        outlive_closed_pipes()
        self._workflow = workflow
        self._lock: ExitStack | None = None
        self._progress: Progress | None = None
        self._receipts: Receipts | None = None
        self.experiments: list[str] = []  # those that were planned
        self.last_words: list[str] = []
        self.steps: dict[str, Followed] = {}  # of every job that was planned, by its file's name
        self.targets: list[str] = []
        logging.getLogger("snakemake.logging").addFilter(self._is_news)
        if self.is_main and current_thread() is main_thread():
            signal.signal(signal.SIGINT, self._interrupt)

    def _is_news(self, record: logging.LogRecord) -> bool:
        """Snakemake prints a dozen lines a job. Unless it is asked to, the progress bar says it."""
        text, event = str(record.msg), str(getattr(record, "event", ""))
        settings = self._workflow.output_settings
        if text.startswith("Nothing to be done") and self.runs_jobs:
            self.summarise_at_exit()  # Snakemake skips `onsuccess` in this case
        if event == "job_started" and not self._progress and self.is_main and self.runs_jobs:
            self._follow_jobs()
        if asked := re.search(r"No rule to produce ([\w-]+) ", text):
            error = unknown("experiment", asked[1], self.targets)
            print(f"chromafit: error: {error}", file=sys.stderr)
            return False
        routine = event in _ROUTINE_EVENTS or text.startswith(("Select", "Activating conda"))
        if self._progress and event in ("job_error", "group_error", "error"):
            self._progress.catch_up()
            routine = event == "job_error" and self._has_explained(record)
        if routine and not (settings.verbose or settings.printshellcmds):
            return False
        if self._progress and record.levelno > logging.DEBUG:
            self._progress.clear()
        return True

    def _has_explained(self, record: logging.LogRecord) -> bool:
        """Whether the failed job gave its own one line. One that crashed gets Snakemake's."""
        command = str(getattr(record, "shellcmd", ""))
        return any(job.failed and name in command for name, job in self.steps.items())

    def _follow_jobs(self) -> None:
        dag, quiet = self._workflow.dag, self._workflow.output_settings.quiet or ()
        files = (Path(str(job.params.get("job"))).name for job in dag.needrun_jobs())
        jobs = {name: self.steps[name] for name in files if name in self.steps}
        self._progress = Progress(jobs, quiet=any(q.name in ("ALL", "PROGRESS") for q in quiet))
        atexit.register(self._progress.stop)

    def _interrupt(self, *_: object) -> None:
        """One line, in place of a traceback for each job. Snakemake still cancels its own jobs."""
        import psutil

        if self._progress:
            self._progress.stop(silently=True)
        os.write(2, b"chromafit: interrupted; the same command resumes the run\n")
        os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
        for process in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                process.send_signal(signal.SIGINT)
        raise KeyboardInterrupt

    def summarise_at_exit(self) -> None:
        """After Snakemake's own last lines."""
        if self._progress:
            self._progress.stop()
        if self.is_main:
            atexit.register(self._summarise)

    def _summarise(self) -> None:
        for name in self.experiments:
            _print_summary(name)
        for line in self.last_words:
            print(line)

    def forced_stages(self) -> set[str]:
        """Those whose rules Snakemake was told to run again, by name or by an output."""
        settings = self._workflow.dag_settings
        if settings is None:
            return set()
        named = [*(settings.forcerun or ()), *(settings.targets if settings.forcetargets else ())]
        return {
            stage
            for stage in CACHED_STAGES
            if settings.forceall
            or stage in named
            or any(self._workflow.get_rule(stage).is_producer(str(name)) for name in named)
        }

    @property
    def is_main(self) -> bool:
        """False in a cluster job, which reads the Snakefile again."""
        return bool(self._workflow.is_main_process)

    @property
    def in_conda(self) -> bool:
        return any(m.name == "CONDA" for m in self._workflow.deployment_settings.deployment_method)

    @property
    def runs_jobs(self) -> bool:
        return self._workflow.execution_settings is not None and not self._workflow.dryrun

    def begin(self) -> None:
        """Call it before planning. The main process of a real run claims the folder."""
        # These are set here, as a workflow profile's values would override the user's profile.
        self._workflow.dag_settings.force_incomplete = True
        self._workflow.persistence.lock = nullcontext
        if self._receipts is None and self.is_main:
            self._receipts = Receipts(self._workflow.dag, writes=self.runs_jobs)
        if self._lock is None and self.is_main and self.runs_jobs:
            self._drop_default_rate_limit()
            self._claim_folder()

    def _drop_default_rate_limit(self) -> None:
        """Under a limit, each finished job leaves Snakemake 9 one more timer that wakes its
        scheduler every second. In a sweep those come to take much of a core.
        """
        settings = self._workflow.scheduling_settings
        limit = getattr(settings, "max_jobs_per_timespan", None)
        if limit and (limit.max_jobs, limit.timespan) == _DEFAULT_RATE_LIMIT:
            settings.max_jobs_per_timespan = None

    def _claim_folder(self) -> None:
        """Stands in for Snakemake's own lock, which outlives a killed run."""
        self._lock = ExitStack()
        try:
            self._lock.enter_context(file_lock(RUN_LOCK, wait=False))
        except BlockingIOError:
            raise ChromafitError(
                f"another run is alive in this folder and holds the lock {RUN_LOCK}; "
                "wait for it, or stop it"
            ) from None


def _print_summary(experiment: str) -> None:
    folder = RESULTS / experiment
    tables = [folder / "tables" / name for name in ("summary.md", "beside_the_paper.md")]
    for table in filter(Path.exists, tables):
        print(f"\n{table.read_text(encoding='utf-8')}", end="")
    with suppress(OSError, ChromafitError):
        for source, taken in read_json(folder / MANIFEST).get("reused", {}).items():
            print(f"\n{taken['rows']} rows were taken from {source}, and not measured in this run.")
    if tables[0].exists():
        print(f"\nResults are in {folder}/: report.html, measurements.csv, tables/ and figures/.")
