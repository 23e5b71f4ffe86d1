"""What a job depends on besides its stage's files, and the checks that it read just that."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chromafit.common.digests import digest_path
from chromafit.common.errors import ChromafitError


@dataclass(frozen=True)
class Needs:
    code: str  # a hash of chromafit's own
    sources: dict[str, str]  # the checksums of images, plug-ins, data files and programs
    generated: list[str]  # the parts' `files` that a rule makes
    plugins: list[str]  # files to load; empty text stands for the installed plug-ins
    variants: list[list[Any]]  # of upsamplers, demosaickers and metrics, to register

    def check_unchanged(self, advice: str = "") -> None:
        """Fail if a source is no longer what the run was planned with."""
        for path, checksum in self.sources.items():
            if not os.path.exists(path) or digest_path(path) != checksum:
                raise ChromafitError(
                    f"{path} has changed since the run was planned; "
                    f"the same command goes on from here{advice}"
                )

    @contextmanager
    def plugins_loaded(self) -> Iterator[None]:
        """Register the user's parts, and fail afterwards if they read an undeclared file."""
        if not (self.plugins or self.variants):
            yield
            return
        from chromafit.api.plugins import REGISTRIES, find, load_file
        from chromafit.common.watching import files_read

        plugins = [Path(file) for file in self.plugins if file]
        for file in plugins:
            load_file(file)
        for what, base, name, label, values in self.variants:
            REGISTRIES[what].vary(find(REGISTRIES[what], base), name, label, values)
        with files_read(*(file.parent for file in plugins)) as read:
            yield
        declared = [Path(path).resolve() for path in (*self.sources, *self.generated)]
        undeclared = (path for path in read if not any(map(Path(path).is_relative_to, declared)))
        if names := sorted(map(os.path.relpath, undeclared)):
            raise ChromafitError(
                f"your code read {', '.join(names)}, and a change there would not be noticed: "
                f"add files={names} to its decorator"
            )
