"""`chromafit run`: Snakemake on the packaged workflow, in the current folder.

Snakemake's own parser reads the user's arguments, as they were typed. Our settings are added to
what it finds.
"""

import os
import re
import shlex
import signal
import sys
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from chromafit.common.errors import ChromafitError, choose, error_context
from chromafit.common.paths import SNAKEFILE, WORK, WORKFLOW
from chromafit.experiment.session import Session
from chromafit.io.atomic import write_atomic

_PROFILES = WORKFLOW / "profiles"
_OWN_PROFILE, _OWN_SNAKEFILE = Path("profiles/default"), Path("Snakefile")
_NAME = re.compile(r"[\w-]+")


def launch(
    arguments: list[str],
    images: Path | None,
    codec: str | None,
    sequences: Path | None = None,
    **settings: object,
) -> NoReturn:
    """`settings` are more top-level keys of the config."""
    from snakemake import cli

    if images and not images.is_dir():
        advice = "; for a clip, give --sequences" * os.path.isfile(images)
        raise ChromafitError(f"{images}: no such folder{advice}")
    is_users = _OWN_PROFILE.is_dir() and not _OWN_PROFILE.resolve().is_relative_to(_PROFILES)
    is_study = _OWN_SNAKEFILE.is_file() and b"chromafit.SNAKEFILE" in _OWN_SNAKEFILE.read_bytes()
    before = ["--snakefile", str(_OWN_SNAKEFILE) if is_study else SNAKEFILE]
    before += ["--workflow-profile", str(_OWN_PROFILE) if is_users else "none"]
    sys.argv = ["snakemake", *before, *_with_packaged_profiles(arguments)]
    parser, options = cli.parse_args(sys.argv[1:])
    _fill_defaults(parser, options)
    # An absolute path is safe from --directory. The quotes keep the path's own ones.
    given = {"images": images, "sequences": sequences}
    folders = {key: f"'{path.absolute()}'" for key, path in given.items() if path}
    settings |= folders | {"codec": codec}
    ours = [f"{key}={value}" for key, value in settings.items() if value]
    options.config = [*(f"target={key}" for key in folders), *(options.config or ()), *ours]
    logs = Path(options.directory or "", ".snakemake", "log").absolute()
    with error_context(f"cannot write in {logs.parents[1]}, as a run must"):
        logs.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=logs).close()
    Session.is_brief = True
    signal.signal(signal.SIGINT, _interrupt)
    if cli.args_to_api(options, parser):
        sys.exit(0)
    if (session := Session.latest) and session.targets and not session.has_planned:
        for name in filter(_NAME.fullmatch, options.targets):
            choose("experiment", name, session.targets)
    sys.exit(1)


def _with_packaged_profiles(arguments: list[str]) -> list[str]:
    """Let `--profile slurm` find the packaged profile, unless the user has one of that name."""
    from snakemake.cli import get_profile_dir

    words = [
        part for w in arguments for part in (w.split("=", 1) if w.startswith("--profile=") else [w])
    ]
    for at, word in enumerate(words[1:], 1):
        if words[at - 1] == "--profile" and not get_profile_dir(word):
            homes = (home / word for home in (_OWN_PROFILE.parent, _PROFILES))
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


def _interrupt(*_: object) -> None:
    """One line, in place of a traceback for each job. Snakemake still cancels its own jobs."""
    import psutil

    if Session.latest and Session.latest.progress:
        Session.latest.progress.stop(silently=True)
    os.write(2, b"chromafit: interrupted; the same command resumes the run\n")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 2)
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            process.send_signal(signal.SIGINT)
    raise KeyboardInterrupt


def quote_spawned_python() -> None:
    """Work around Snakemake's unquoted path to Python, in `run:` rules and cluster jobs.

    If that path needs quotes, Python is started through a script whose path does not.
    """
    if (quoted := shlex.quote(sys.executable)) != sys.executable:
        script = WORK / "python" / "start"
        write_atomic(script, f'#!/bin/sh\nexec {quoted} "$@"\n')
        script.chmod(0o755)
        whole = str(script.absolute())
        sys.executable = whole if shlex.quote(whole) == whole else str(script)
