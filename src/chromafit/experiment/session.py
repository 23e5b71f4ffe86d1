"""One start of Snakemake: its lock, its way of stopping, and its last words."""

import atexit
import logging
import os
import sys
from collections.abc import Callable
from contextlib import ExitStack
from functools import wraps
from typing import Any, TypeVar, cast

from chromafit.errors import ChromafitError, describe
from chromafit.locks import file_lock
from chromafit.paths import RESULTS, RUN_LOCK

Function = TypeVar("Function", bound=Callable[..., Any])

_DEFAULT_RATE_LIMIT = 100, 1  # jobs, seconds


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
        self._workflow = workflow
        self._lock: ExitStack | None = None
        self.experiments: list[str] = []  # those that were planned
        logging.getLogger("snakemake.logging").addFilter(self._is_news)

    def _is_news(self, record: logging.LogRecord) -> bool:
        """Snakemake prints four lines a job. Its count of steps done says enough."""
        text = str(record.msg)
        if text.startswith("Nothing to be done") and self.runs_jobs:
            self.summarise_at_exit()  # Snakemake skips `onsuccess` in this case
        routine = str(getattr(record, "event", "")) in ("job_started", "job_finished")
        return self._workflow.output_settings.verbose or not (routine or text.startswith("Select"))

    def summarise_at_exit(self) -> None:
        """After Snakemake's own last lines."""
        for name in self.experiments if self.is_main else ():
            atexit.register(_print_summary, name)

    @property
    def is_main(self) -> bool:
        """False in a cluster job, which reads the Snakefile again."""
        return bool(self._workflow.is_main_process)

    @property
    def runs_jobs(self) -> bool:
        return self._workflow.execution_settings is not None and not self._workflow.dryrun

    def begin(self) -> None:
        """Call it before planning. Only the main process of a real run has anything to do."""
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
    summary = folder / "tables" / "summary.md"
    if summary.exists():
        print(f"\n{summary.read_text(encoding='utf-8')}")
        print(f"Results are in {folder}/: report.html, measurements.csv, tables/ and figures/.")
