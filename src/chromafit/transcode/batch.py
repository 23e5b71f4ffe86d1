"""A run over many files, which does only those that are new or changed."""

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

from chromafit.common.errors import ChromafitError, describe, notify
from chromafit.io.atomic import gated, remove_abandoned
from chromafit.transcode.naming import listed, outputs_of
from chromafit.transcode.outcomes import Outcome
from chromafit.transcode.overwrite import OutputGuard, check_named
from chromafit.transcode.records import OutputRecord, Records

# Takes the output path of each input, and yields the outcomes as they finish.
Work = Callable[[dict[Path, Path]], AbstractContextManager[Iterable[Outcome]]]


class Batch:
    """`settings` is a hash of all that decides an output, apart from its input."""

    def __init__(self, inputs: Sequence[Path], folder: Path, suffix: str, settings: str) -> None:
        self._records, self._settings = Records(), settings
        self._unread: list[OSError] = []
        self.outputs = outputs_of(inputs, folder, suffix, self._records, self._unread.append)
        if len(inputs) == 1 and inputs[0].is_dir():
            wanted = set(self.outputs.values())
            if left := [path for path in self._records.under(folder, suffix) if path not in wanted]:
                notify(f"earlier outputs that no input of this run stands for: {listed(left)}")

    def run(self, work: Work, *, force: bool = False) -> list[Outcome]:
        """Encode the inputs that are new or changed.

        The outcomes are in the order of the inputs.
        """
        outcomes, to_do, claims = (
            dict[Path, Outcome](),
            dict[Path, Path](),
            dict[Path, OutputGuard](),
        )
        for folder in {output.parent for output in self.outputs.values()}:
            remove_abandoned(folder)
        for source, output in self.outputs.items():
            try:
                claim = OutputGuard(source, output, self._settings)
                if (entry := claim.check(self._records)) and claim.is_met(entry) and not force:
                    outcomes[source] = _unchanged(source, output, entry)
                    if entry.way_sha256 != claim.wanted.way_sha256 and os.access(
                        output.parent, os.W_OK
                    ):
                        self._amend(output, entry, way_sha256=claim.wanted.way_sha256)
                else:
                    check_named(output)
                    to_do[source], claims[output] = output, claim
            except (ChromafitError, OSError) as error:
                cause = describe(error).removeprefix(f"{source}: ")
                outcomes[source] = Outcome(error=f"{source}: {cause}", source=source, output=output)
        try:
            outcomes |= self._write(to_do, claims, work) if to_do else {}
        finally:
            self._records.save()
        unread = (
            Outcome(error=describe(each), source=Path(each.filename)) for each in self._unread
        )
        return [*(outcomes[source] for source in self.outputs), *unread]

    def _write(
        self, to_do: dict[Path, Path], claims: dict[Path, OutputGuard], work: Work
    ) -> dict[Path, Outcome]:
        def gate(path: Path, written: Path) -> AbstractContextManager[None]:
            return claims[path].placing(written) if path in claims else nullcontext()

        outcomes = {}
        with gated(gate), work(to_do) as coming:
            for outcome in coming:
                outcomes[outcome.source] = outcome
                if not outcome.error:
                    wanted = claims[outcome.output].wanted
                    notices = [
                        n.replace(str(outcome.source), wanted.source) for n in outcome.notices
                    ]
                    fields = {
                        "quality": outcome.quality,
                        "score": outcome.score,
                        "notices": notices,
                    }
                    self._amend(outcome.output, wanted, replaces=None, **fields)
                    self._records.save(if_due=True)
        return outcomes

    def keep_scores(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            if not outcome.error and (entry := self._records.get(outcome.output)):
                self._amend(outcome.output, entry, score=outcome.score)
        self._records.save()

    def _amend(self, output: Path, like: OutputRecord, **fields: Any) -> None:
        """Update an output's record, unless another run has rewritten that output meanwhile."""

        def change(entry: OutputRecord | None) -> OutputRecord | None:
            return replace(entry, **fields) if entry and entry.is_made_like(like) else entry

        self._records.amend(output, change)


def _unchanged(source: Path, output: Path, entry: OutputRecord) -> Outcome:
    sizes = source.stat().st_size, output.stat().st_size
    found = Outcome(*sizes, tuple(entry.notices), source=source, output=output)
    return found._replace(quality=entry.quality, score=entry.score, is_unchanged=True)
