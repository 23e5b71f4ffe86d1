"""Starting the packaged workflow in the current folder.

Snakemake's own parser reads the user's arguments, as they were typed. Our settings are added to
what it finds.
"""

import shlex
import sys
from pathlib import Path
from typing import Any, NoReturn

from chromafit.basics.errors import ChromafitError
from chromafit.basics.paths import BUNDLE

_PROFILES = BUNDLE / "workflow" / "profiles"
_USERS_DEFAULT_PROFILE = Path("profiles/default")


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
        raise ChromafitError(f"{images}: no such folder")
    own_profile = _USERS_DEFAULT_PROFILE.resolve()
    is_users = own_profile.is_dir() and not own_profile.is_relative_to(_PROFILES.resolve())
    before = ["--snakefile", str(BUNDLE / "workflow" / "Snakefile")]
    before += ["--workflow-profile", str(own_profile) if is_users else "none"]
    # The packaged profiles are found last, by their bare names.
    find = cli.get_profile_dir
    cli.get_profile_dir = lambda profile: find(profile) or find(str(_PROFILES / profile))
    sys.argv = ["snakemake", *before, *arguments]
    try:
        parser, options = cli.parse_args(sys.argv[1:])
        _fill_defaults(parser, options)
        # An absolute path is safe from --directory. The quotes keep the path's own ones.
        given = {"images": images, "sequences": sequences}
        folders = {key: f"'{path.absolute()}'" for key, path in given.items() if path}
        settings |= folders | {"codec": codec}
        ours = [f"{key}={value}" for key, value in settings.items() if value]
        options.config = [*(options.config or ()), *ours]
        for key in folders:
            options.config.insert(0, f"target={key}")  # the user's own comes later, and wins
        succeeded = cli.args_to_api(options, parser)
    except Exception as error:
        cli.print_exception(error)
        succeeded = False
    sys.exit(0 if succeeded else 1)


def quote_spawned_python() -> None:
    """Snakemake starts a `run:` rule's job by a shell line, and leaves Python's path bare."""
    from snakemake_interface_executor_plugins.executors.real import RealExecutor

    def quoted(self: Any, job: Any, line_for: Any = RealExecutor.format_job_exec) -> str:
        bare, safe = (
            f"{each} -m snakemake" for each in (sys.executable, shlex.quote(sys.executable))
        )
        return str(line_for(self, job)).replace(bare, safe, 1)

    RealExecutor.format_job_exec = quoted


def _fill_defaults(parser: Any, options: Any) -> None:
    """Those of workflow/profiles/default, where neither the user nor a profile gave a value."""
    from snakemake.cli import parse_cores

    if options.cores is None and options.jobs is None and options.executor in (None, "local"):
        options.cores = parse_cores("all")
    if "--scheduler" in parser.get_source_to_settings_dict().get("defaults", {}):
        options.scheduler = "greedy"
