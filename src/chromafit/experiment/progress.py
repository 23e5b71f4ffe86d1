"""Following the jobs' events: their notices, their errors and their progress."""

import json
import sys
import time
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path
from threading import Event, RLock, Thread
from typing import Any

import rich.progress
from rich.console import Console
from rich.table import Column

from chromafit.common.errors import notify
from chromafit.common.paths import PROGRESS

_LOOK_EVERY = 0.25  # seconds
_PLAIN_LINES, _LEAST_PLAIN_PAUSE = 10, 15  # in a whole run, and seconds between two
_LONGEST_SILENCE = 300  # seconds
_TRUSTED_AFTER = 3  # seconds of measured work


@dataclass
class JobStatus:
    """One job's stage, the estimated cost of each of its steps, and how far it has come."""

    stage: str
    costs: list[float]
    done: int = 0
    now: str = ""
    read: int = 0  # bytes of its event file
    failed: bool = False
    since: float = 0  # when its present step began


def _by_stage() -> defaultdict[str, float]:
    return defaultdict(float)


def _new_bar() -> rich.progress.Progress:
    text = rich.progress.TextColumn(
        "{task.description}", markup=False, table_column=Column(no_wrap=True, ratio=1)
    )
    options: dict[str, Any] = {"auto_refresh": False, "transient": True, "redirect_stdout": False}
    bar = rich.progress.Progress(
        rich.progress.BarColumn(20), text, console=Console(stderr=True), expand=True, **options
    )
    bar.add_task("", total=1)
    bar.start()
    return bar


def clock(seconds: float) -> str:
    if seconds < 90:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


class Progress:
    def __init__(self, jobs: dict[str, JobStatus], *, quiet: bool, bar: bool = False) -> None:
        """`jobs` are by the name of their file. Without a `bar`, there is a line now and then."""
        self.jobs, self._quiet, self._bar = jobs, quiet, _new_bar() if bar and not quiet else None
        self.errors: list[str] = []
        self.messages: list[str] = []
        self._start = self._last_line = time.monotonic()
        # Seconds, by stage: as planned and as measured for the finished steps, and those left.
        self._planned, self._measured, self._left = (_by_stage() for _ in range(3))
        for job in jobs.values():
            self._left[job.stage] += sum(job.costs)
        self._lines, self._lock, self._stopped = 0, RLock(), Event()
        PROGRESS.mkdir(parents=True, exist_ok=True)
        Thread(target=self._follow, daemon=True).start()

    def _follow(self) -> None:
        while not self._stopped.wait(_LOOK_EVERY):
            with self._lock:
                if not self._stopped.is_set():
                    self.catch_up()
                    self._show()

    def stop(self, *, silently: bool = False) -> None:
        with self._lock:
            if not (silently or self._stopped.is_set()):
                self.catch_up()
            self._stopped.set()
            if self._bar:
                self._bar.stop()

    def clear(self) -> None:
        """Make way for another line. The bar comes back under it."""
        if self._bar:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)

    def catch_up(self) -> None:
        with self._lock:
            for path in sorted(PROGRESS.glob("*.json")):
                if job := self.jobs.get(path.name):
                    self._read(path, job)

    def _read(self, path: Path, job: JobStatus) -> None:
        with path.open("rb") as file:
            file.seek(job.read)
            whole_lines = file.read().rpartition(b"\n")[0].splitlines()
        for line in whole_lines:
            job.read += len(line) + 1
            try:
                events = json.loads(line)
            except ValueError:  # a full disk can cut a line short
                continue
            job.since = time.monotonic() if "now" in events else job.since
            job.now = events.get("now", job.now if "note" in events else "")
            if "seconds" in events and job.done < len(job.costs):
                self._count(job, events["seconds"])
            if "note" in events:
                notify(events["note"])
            if "messages" in events:
                self.messages += events["messages"]
            if "error" in events:
                self.errors.append(events["error"])
                job.failed = True
            if "finished" in events:
                path.unlink()
                job.read = 0

    def _count(self, job: JobStatus, seconds: float) -> None:
        cost = job.costs[job.done]
        job.done += 1
        self._left[job.stage] -= cost
        self._planned[job.stage] += cost
        self._measured[job.stage] += seconds

    def seconds_left(self) -> float | None:
        """The planner's costs, scaled by what each stage's finished steps really took.

        Wall time over measured time then covers the number of cores, and the starting of jobs.
        """
        measured = sum(self._measured.values())
        if measured < _TRUSTED_AFTER:
            return None
        usual = measured / sum(self._planned.values())
        work = sum(
            cost * (self._measured[stage] / self._planned[stage] if self._planned[stage] else usual)
            for stage, cost in self._left.items()
        )
        return max(work, 0) * (time.monotonic() - self._start) / measured

    def _show(self) -> None:
        done = sum(self._planned.values())
        running, now = [job for job in self.jobs.values() if job.now], time.monotonic()
        # A long step counts for the time that it has run, up to most of what was planned for it.
        begun = sum(min(now - j.since, 0.9 * sum(j.costs[j.done :][:1])) for j in running)
        share, left = (
            (done + begun) / max(done + sum(self._left.values()), 1e-9),
            self.seconds_left(),
        )
        doing = "".join(f"{job.now}, for {clock(now - job.since)}" for job in running[:1])
        text = f"{share:4.0%}" + ("" if left is None else f", about {clock(left)} left")
        if self._quiet:
            return
        if self._bar:
            more = f" (and {len(running) - 1} more)" * (len(running) > 1)
            line = "".join(filter(str.isprintable, f"{text}  {doing}{more}"))
            self._bar.update(self._bar.task_ids[0], completed=share, description=line, refresh=True)
        elif int(share * _PLAIN_LINES) > self._lines and (
            time.monotonic() - self._last_line > _LEAST_PLAIN_PAUSE
        ):
            self._lines, self._last_line = int(share * _PLAIN_LINES), time.monotonic()
            print(f"chromafit: {text.strip()}", file=sys.stderr)
        elif doing and now - self._last_line > _LONGEST_SILENCE:
            self._last_line = now
            print(f"chromafit: {text.strip()}; {doing}", file=sys.stderr)
