"""Freshness by content. Snakemake's own rests on dates, and on metadata that a copy loses.

A finished job leaves a receipt: the hashes of what it was told, of what it read and of what it
wrote. A job whose receipt is missing, or no longer true, is run again.
"""

import json
import os
from functools import cache
from pathlib import Path
from typing import Any

from chromafit.basics.digests import digest_file, digest_path, digest_values
from chromafit.basics.errors import ChromafitError
from chromafit.basics.paths import BUNDLE, RECEIPTS
from chromafit.experiment.planning.watching import Reach
from chromafit.io.atomic import read_json, write_json


class Receipts:
    def __init__(self, dag: Any, *, writes: bool) -> None:
        self._dag, self._update, self._finish = dag, dag.update_needrun, dag.finish
        self._told: dict[Any, str] = {}
        self._digests: dict[str, str] = {}  # as first seen, so an edit during the run counts later
        self._recorded: dict[str, str] = {}  # for outputs that were temporary, or were removed
        dag.update_needrun = self._force_the_stale
        if writes:
            dag.finish = self._finish_with_receipt

    async def _force_the_stale(self, *arguments: Any, **options: Any) -> Any:
        new = {job: _read(job) for job in self._dag.jobs if job.output and job not in self._told}
        for job, receipt in new.items():
            self._told[job] = _told(job)
            self._recorded |= receipt.get("outputs", {})
        for job, receipt in new.items():
            if receipt != self._receipt(job):
                self._dag.forcefiles.update(job.output)
        return await self._update(*arguments, **options)

    async def _finish_with_receipt(self, finished: Any, *arguments: Any, **options: Any) -> Any:
        jobs = [job for job in (finished if finished.is_group() else [finished]) if job.output]
        for name in (str(file) for job in jobs for file in job.output):
            self._digests.pop(name, None)
        for job in jobs:
            write_json(_path(job), self._receipt(job))
        return await self._finish(finished, *arguments, **options)

    def _receipt(self, job: Any) -> dict[str, Any]:
        return {
            "told": self._told.get(job),
            "inputs": digest_values([self._digest(f) for f in job.input if not f.is_ancient]),
            "outputs": {str(file): self._digest(file) for file in job.output},
        }

    def _digest(self, file: Any) -> str:
        if (name := str(file)) not in self._digests:
            is_there = os.path.isfile(name) or os.path.isdir(name)
            self._digests[name] = digest_path(name) if is_there else self._recorded.get(name, "")
        return self._digests[name]


def _path(job: Any) -> Path:
    return RECEIPTS / f"{digest_values(list(map(str, job.output)))[:32]}.json"


def _read(job: Any) -> dict[str, Any]:
    try:
        return dict(read_json(_path(job)))
    except (OSError, ChromafitError, TypeError, ValueError):
        return {}


def _told(job: Any) -> str:
    """Our own rules have it all in the name of their job's file, which is a parameter."""

    def plain(value: object) -> str:
        return str(value) if isinstance(value, os.PathLike) else type(value).__name__

    inputs = tuple(str(file) for file in job.input if str(file).endswith((".py", ".sh")))
    parameters = json.dumps(list(job.params), default=plain, skipkeys=True)
    return digest_values(parameters, job.rule.shellcmd, _rule_code(str(job.rule.snakefile), inputs))


@cache
def _rule_code(snakefile: str, scripts: tuple[str, ...]) -> list[str]:
    path, reach = Path(snakefile).resolve(), Reach()
    if path.is_relative_to(BUNDLE / "workflow") or not path.is_file():
        return []
    reach.follow_text(path.read_text("utf-8", "replace"), path.parent)
    for script in filter(os.path.isfile, scripts):
        reach.follow_file(Path(script))
    reach.name_unwatched(f"the rules of {path.name}", "list its file as an input")
    return [digest_file(path), *reach.digests()]
