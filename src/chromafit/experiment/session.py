"""One start of Snakemake: its options, the folder's lock, and the closing summary."""

import atexit
import logging
import os
import shutil
import sys
from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache, wraps
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

from chromafit.common.errors import ChromafitError, describe
from chromafit.common.locks import file_lock
from chromafit.common.paths import KEPT_FILES, MANIFEST, MEASUREMENTS, PROGRESS, RESULTS, RUN_LOCK
from chromafit.experiment.progress import JobStatus, Progress
from chromafit.io.atomic import read_json
from chromafit.io.terminal import outlive_closed_pipes, spell_out_unprintables
from chromafit.report.output_folder import is_whole

Function = TypeVar("Function", bound=Callable[..., Any])

_DEFAULT_RATE_LIMIT = 100, 1  # jobs, seconds
# The stages that have caches, by how their outputs' names begin.
_CACHED = {"prepared": "prepare", "frames": "subsample", "encodes": "encode", "rows": "measure"}
_locks = ExitStack()


def stops_on_error(function: Function) -> Function:
    """Exit with our one-line error, which Snakemake would otherwise bury in a traceback."""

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
    is_brief: ClassVar[bool] = False  # one bar stands for Snakemake's dozen lines a job
    latest: ClassVar["Session | None"] = None

    def __init__(self, workflow: Any) -> None:
        spell_out_unprintables()
        outlive_closed_pipes()
        self._workflow, self.has_planned, Session.latest = workflow, False, self
        self.progress: Progress | None = None
        self.targets: list[str] = []
        self.steps: dict[str, JobStatus] = {}  # of every job that was planned, by its file's name
        # By experiment: whether its measurements, and its tables, are those of its plan.
        self.checks: defaultdict[str, list[Callable[[], bool]]] = defaultdict(list)

    @property
    def is_main(self) -> bool:
        """False in a cluster job, which reads the Snakefile again."""
        return bool(self._workflow.is_main_process)

    @property
    def in_conda(self) -> bool:
        return any(m.name == "CONDA" for m in self._workflow.deployment_settings.deployment_method)

    @property
    def runs_jobs(self) -> bool:
        workflow = self._workflow
        return workflow.execution_settings is not None and not (workflow.dryrun or workflow.touch)

    def forced_stages(self) -> set[str]:
        """The stages that --forceall, --forcerun or --force asks to run again."""
        settings = self._workflow.dag_settings
        if settings.forceall:
            return set(_CACHED.values())
        named = {*map(str, settings.forcerun), *(settings.targets if settings.forcetargets else ())}
        named |= {f for rule in self._workflow.rules if rule.name in named for f in rule.output}
        ours = (Path(name).name.partition(".")[0] for name in named if "work/experiments/" in name)
        return {_CACHED[name] for name in ours if name in _CACHED}

    def begin(self) -> None:
        """Call it before planning. The main process of a real run claims the folder."""
        is_first, self.has_planned = not self.has_planned, True
        if is_first and self.is_main and self.runs_jobs:
            _claim_folder(Path.cwd())
            self._drop_default_rate_limit()
            self.summarise_at_exit()

    def _drop_default_rate_limit(self) -> None:
        """Under a limit, each finished job leaves Snakemake 9 one more timer that wakes its
        scheduler every second. In a sweep those come to take much of a core.
        """
        settings = self._workflow.scheduling_settings
        limit = settings.max_jobs_per_timespan
        if limit and (limit.max_jobs, limit.timespan) == _DEFAULT_RATE_LIMIT:
            settings.max_jobs_per_timespan = None

    def follow_jobs(self) -> None:
        """Call it when the jobs start."""
        output = self._workflow.output_settings
        is_brief = self.is_brief and not (output.verbose or output.printshellcmds)
        quiet = any(each.name in ("ALL", "PROGRESS") for each in output.quiet or ())
        self.progress = progress = Progress(
            self.steps, quiet=quiet, bar=is_brief and sys.stderr.isatty()
        )
        if is_brief:
            logger = logging.getLogger("snakemake.logging")
            logger.setLevel(logging.WARNING)
            logger.addFilter(lambda _: not progress.clear())  # type: ignore[func-returns-value]

    def summarise_at_exit(self) -> None:
        """After Snakemake's own last lines, whether it ran jobs, failed or had nothing to do."""
        atexit.register(self._summarise)

    def _summarise(self) -> None:
        progress = self.progress or Progress(self.steps, quiet=True)
        progress.stop()
        for name, checks in self.checks.items():
            if (
                len(checks) > 1
                and all(c() for c in checks)
                and is_whole(RESULTS / name / "tables", ["summary.md"])
            ):
                _print_summary(RESULTS / name)
        for line in progress.messages:
            print(line)
        for line in progress.errors:
            print(line, file=sys.stderr)


@cache
def _claim_folder(folder: Path) -> None:
    """Lock the folder. Unlike Snakemake's own lock, this one is released if the run is killed."""
    try:
        _locks.enter_context(file_lock(folder / RUN_LOCK, wait=False))
    except BlockingIOError:
        raise ChromafitError(
            f"another run is alive in this folder and holds the lock {RUN_LOCK}; "
            "wait for it, or stop it"
        ) from None
    shutil.rmtree(PROGRESS, ignore_errors=True)
    PROGRESS.mkdir(exist_ok=True)


def _print_summary(folder: Path) -> None:
    tables = [folder / "tables" / name for name in ("summary.md", "beside_the_paper.md")]
    for table in filter(Path.exists, tables):
        print(f"\n{table.read_text(encoding='utf-8')}", end="")
    with suppress(OSError, ChromafitError):
        for source, taken in read_json(folder / MANIFEST).get("reused", {}).items():
            print(f"\n{taken['rows']} rows were taken from {source}, and not measured in this run.")
    names = "report.html", MEASUREMENTS, KEPT_FILES, "tables/", "figures/"
    *most, last = (name for name in names if (folder / name).exists())
    print(f"\nResults are in {folder}/: {', '.join(most)} and {last}.")
