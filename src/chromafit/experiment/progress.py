"""`chromafit run`'s one progress bar, in place of Snakemake's dozen lines for each job."""

import logging
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any

import rich.progress
from rich.console import Console
from rich.table import Column

from chromafit.experiment.run import relay_notes

_TRUSTED_AFTER = 3  # seconds
_LINE_EVERY = 15, 0.1  # without a terminal: at least these seconds, and this share of the run
_LONGEST_SILENCE = 300  # seconds


def clock(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Progress(logging.Filter):
    """Follows the events in Snakemake's log, and keeps the routine ones off the screen."""

    def __init__(self) -> None:
        self._left = Counter[str]()  # jobs, by rule
        self._running: dict[int, tuple[Any, float]] = {}  # each job's event, and its start
        self._seconds = defaultdict[str, list[float]](list)  # of the finished jobs, by rule
        self._start = self._last_line = time.monotonic()
        self._last_share, self.had_nothing_to_do = 0.0, False
        text = rich.progress.TextColumn(
            "{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)
        )
        columns = rich.progress.BarColumn(20), text, rich.progress.TimeElapsedColumn()
        options: dict[str, Any] = {"expand": True, "transient": True, "redirect_stdout": False}
        self._bar = rich.progress.Progress(*columns, console=Console(stderr=True), **options)
        self._task = self._bar.add_task("", total=1)

    def filter(self, record: Any) -> bool:
        event, now = str(getattr(record, "event", "")), time.monotonic()
        if event == "run_info":
            self._left, self._start = Counter(record.stats) - Counter(total=10**9), now
        elif event == "job_info":
            self._running[record.jobid] = record, now
        elif event == "job_finished" and record.job_id in self._running:
            job, start = self._running.pop(record.job_id)
            self._left -= Counter([job.rule_name])
            self._seconds[job.rule_name].append(now - start)
            relay_notes(filter(Path.is_file, map(Path, job.log)))
        elif event == "job_error":
            self._running.pop(record.jobid, None)
            # Our own error says it in one line, at the end.
            return not relay_notes(filter(Path.is_file, map(Path, record.log)))
        if event in ("job_info", "job_finished"):
            self._show(now)
        if str(record.msg).startswith(("RuleException:\nCalledProcessError", "Cannot restore")):
            return False  # the job's own error follows
        is_idle = str(record.msg).startswith("Nothing to be done")
        self.had_nothing_to_do |= is_idle
        if not self._left:
            self.stop()  # before the summary
        return is_idle or bool(record.levelno >= logging.WARNING)

    def stop(self) -> None:
        if self._bar.live.is_started:
            self._bar.stop()

    def work(self) -> tuple[float, float]:
        """The seconds of the finished jobs, and of those left, at each rule's mean so far."""
        done = [seconds for each in self._seconds.values() for seconds in each]
        means = {rule: fmean(self._seconds.get(rule) or done or [1]) for rule in self._left}
        return sum(done), sum(means[rule] * count for rule, count in self._left.items())

    def _show(self, now: float) -> None:
        done, left = self.work()
        share = done / max(done + left, 1e-9)
        text = f"{share:.0%}"
        if done > _TRUSTED_AFTER:  # the clock's time over the jobs' covers the number of cores
            text += f", about {clock(left * (now - self._start) / done)} left"
        pause, gain = now - self._last_line, share - self._last_share
        if sys.stderr.isatty():
            doing = (
                " ".join([j.rule_name, *j.wildcards.values()]) for j, _ in self._running.values()
            )
            self._bar.update(self._task, completed=share, description=f"{text}  {'; '.join(doing)}")
            self._bar.start()
        elif pause > _LONGEST_SILENCE or (pause > _LINE_EVERY[0] and gain > _LINE_EVERY[1]):
            self._last_line, self._last_share = now, share
            print(f"chromafit: {text}", file=sys.stderr)
