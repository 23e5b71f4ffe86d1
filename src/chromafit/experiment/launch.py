"""`chromafit run`: Snakemake on the packaged workflow, in the current folder.

Snakemake's own parser reads the user's arguments, as they were typed. Our settings are added to
what it finds.
"""

import argparse
import logging
import os
import re
import shutil
import signal
import sys
import tempfile
from contextlib import chdir, suppress
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from chromafit.common.errors import ChromafitError, choose, error_context, notify
from chromafit.common.paths import SNAKEFILE, STAGES, WORKFLOW
from chromafit.experiment.progress import Progress
from chromafit.experiment.run import Run, has_untracked

_PROFILES = WORKFLOW / "profiles"
_OWN_PROFILE = Path("profiles/default")
# With one of these options, Snakemake's own output is shown in place of the progress bar.
_WITHOUT_PROGRESS = "dryrun", "verbose", "printshellcmds", "quiet", "touch", "summary", "report"
_NAME = re.compile(r"[\w-]+")


def launch(
    arguments: list[str],
    images: Path | None,
    codec: str | None,
    sequences: Path | None = None,
    **settings: object,
) -> NoReturn:
    """Run Snakemake, and exit. `settings` are more top-level keys of the config."""
    from snakemake import cli

    if images and not images.is_dir():
        advice = "; for a clip, give --sequences" if os.path.isfile(images) else ""
        raise ChromafitError(f"{images}: no such folder{advice}")
    folder = _working_folder(arguments)
    profile = folder / _OWN_PROFILE
    is_users = profile.is_dir() and not profile.resolve().is_relative_to(_PROFILES)
    own = (path for path in (folder / "Snakefile", folder / "workflow/Snakefile") if path.is_file())
    snakefile = next((p for p in own if b"chromafit.SNAKEFILE" in p.read_bytes()), SNAKEFILE)
    before = [
        "--snakefile",
        str(snakefile),
        "--workflow-profile",
        str(profile) if is_users else "none",
    ]
    sys.argv = ["snakemake", *before, *_with_packaged_profiles(arguments, folder)]
    parser, options = cli.parse_args(sys.argv[1:])
    _fill_defaults(parser, options)
    # An absolute path is safe from --directory. The quotes keep the path's own ones.
    given = {"images": images, "sequences": sequences}
    folders = {key: f"'{path.absolute()}'" for key, path in given.items() if path}
    settings |= folders | {"codec": codec}
    ours = [f"{key}={value}" for key, value in settings.items() if value]
    options.config = [*(f"target={key}" for key in folders), *(options.config or ()), *ours]
    logs = (folder / ".snakemake/log").absolute()
    with error_context(f"cannot write in {logs.parents[1]}, as a run must"):
        logs.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=logs).close()
    if has_untracked(folder / STAGES, folder):
        notify(f".snakemake/ is gone, so {folder / STAGES} is cleared. No encode is lost.")
        shutil.rmtree(folder / STAGES)
    progress = Progress()
    if not any(getattr(options, name) for name in _WITHOUT_PROGRESS):
        logging.getLogger("snakemake.logging").addFilter(progress)
    signal.signal(signal.SIGINT, partial(_interrupt, progress))
    try:
        succeeded = cli.args_to_api(options, parser)
    finally:
        progress.stop()
    if run := Run.latest:
        if succeeded and progress.had_nothing_to_do:
            with chdir(folder):
                run.summarise()
        for name in (
            () if succeeded or run.experiments else filter(_NAME.fullmatch, options.targets)
        ):
            choose("experiment", name, run.targets)
    sys.exit(0 if succeeded else 1)


def _working_folder(arguments: list[str]) -> Path:
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False)
    parser.add_argument("-d", "--directory", type=Path, default=Path())
    return Path(parser.parse_known_args(arguments)[0].directory)


def _with_packaged_profiles(arguments: list[str], folder: Path) -> list[str]:
    """Let `--profile slurm` find the packaged profile, unless the user has one of that name."""
    from snakemake.cli import get_profile_dir

    words = [
        part for w in arguments for part in (w.split("=", 1) if w.startswith("--profile=") else [w])
    ]
    for at, word in enumerate(words[1:], 1):
        if words[at - 1] == "--profile" and not get_profile_dir(word):
            homes = (home / word for home in (folder / _OWN_PROFILE.parent, _PROFILES))
            words[at] = str(next(filter(Path.is_dir, homes), word))
    return words


def _fill_defaults(parser: Any, options: Any) -> None:
    """Apply workflow/profiles/default's settings, where neither the user nor a profile gave one."""
    from snakemake.cli import parse_cores

    options.nolock = options.rerun_incomplete = True
    if options.cores is None and options.jobs is None and options.executor in (None, "local"):
        options.cores = parse_cores("all")
    if "--scheduler" in parser.get_source_to_settings_dict().get("defaults", {}):
        options.scheduler = "greedy"
    # These options take all the words that follow them, the experiment's name too.
    for words in filter(None, (options.configfile, options.config)):
        while len(words) > 1 and _NAME.fullmatch(str(words[-1])) and not os.path.isfile(words[-1]):
            options.targets = [*options.targets, str(words.pop())]
    for file in options.configfile or ():
        Path(file).stat()


def _interrupt(progress: Progress, *_: object) -> None:
    """One line, in place of a traceback for each job. Snakemake still cancels its own jobs."""
    import psutil

    progress.stop()
    os.write(2, b"chromafit: interrupted; the same command resumes the run\n")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.send_signal(signal.SIGINT)
    raise KeyboardInterrupt
