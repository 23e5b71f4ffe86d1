"""`--forceall` and `--forcerun`, for caches that Snakemake cannot see."""

from contextlib import suppress
from pathlib import Path

from chromafit.common.paths import forced_stamp

CACHED_STAGES = "prepare", "subsample", "encode", "measure"


class Freshness:
    """Rejects the cache entries that are older than the last forced run of their stage."""

    def __init__(self, experiment: str = "") -> None:
        self._since: dict[str, int] = {}
        for stage in CACHED_STAGES if experiment else ():
            with suppress(FileNotFoundError):
                self._since[stage] = forced_stamp(experiment, stage).stat().st_mtime_ns

    def accepts(self, stage: str, entry: Path) -> bool:
        """Whether the entry exists, and was made since its stage was last forced."""
        try:
            return entry.stat().st_mtime_ns >= self._since.get(stage, 0)
        except FileNotFoundError:
            return False


ANY_AGE = Freshness()
