"""A run over many files, which does only those that are new or changed."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, suppress
from dataclasses import replace
from pathlib import Path

from chromafit.basics.digests import digest_file
from chromafit.basics.errors import ChromafitError, describe, notify
from chromafit.encoding.naming import listed, outputs_of
from chromafit.encoding.outcomes import Outcome
from chromafit.encoding.records import Entry, Records
from chromafit.io.atomic import refuse_if_input

# Given the outputs to write, by input, it gives their outcomes as they come.
Work = Callable[[dict[Path, Path]], AbstractContextManager[Iterable[Outcome]]]


class Batch:
    """`settings` is a hash of all that decides an output, apart from its input."""

    def __init__(self, inputs: Sequence[Path], folder: Path, suffix: str, settings: str) -> None:
        self._records, self._settings = Records(), settings
        self.outputs = outputs_of(inputs, folder, suffix, self._records)
        if len(inputs) == 1 and inputs[0].is_dir():
            wanted = set(self.outputs.values())
            if left := [path for path in self._records.under(folder, suffix) if path not in wanted]:
                notify(f"earlier outputs that no input of this run stands for: {listed(left)}")

    def run(self, work: Work, *, force: bool = False) -> list[Outcome]:
        """In the order of the inputs."""
        outcomes, to_do, wanted = dict[Path, Outcome](), dict[Path, Path](), dict[Path, Entry]()
        for source, output in self.outputs.items():
            try:
                _refuse_if_input(output)
                wanted[output] = Entry(source.name, digest_file(source), self._settings)
            except (ChromafitError, OSError) as error:
                cause = describe(error).removeprefix(f"{source}: ")
                outcomes[source] = Outcome(error=f"{source}: {cause}", source=source, output=output)
                continue
            if not force and (outcome := self._unchanged(source, output, wanted[output])):
                outcomes[source] = outcome
            else:
                to_do[source] = output
        outcomes |= self._write(to_do, wanted, work) if to_do else {}
        return [outcomes[source] for source in self.outputs]

    def _unchanged(self, source: Path, output: Path, wanted: Entry) -> Outcome | None:
        entry = self._records.get(output)
        if not (entry and entry.sha256 and self._records.is_ours(output)):
            return None
        if Entry(entry.source, entry.source_sha256, entry.settings_sha256) != wanted:
            return None
        sizes = source.stat().st_size, output.stat().st_size
        found = Outcome(*sizes, tuple(entry.notices), source=source, output=output)
        return found._replace(quality=entry.quality, score=entry.score, is_unchanged=True)

    def _write(
        self, to_do: dict[Path, Path], wanted: dict[Path, Entry], work: Work
    ) -> dict[Path, Outcome]:
        """Outputs are claimed first, so that a killed run leaves none that passes for an input."""
        records, outcomes = self._records, {}
        before = {output: (records.get(output), _stamp(output)) for output in to_do.values()}
        for output in before:
            records.put(output, wanted[output])
        records.save()
        try:
            with work(to_do) as coming:
                for outcome in coming:
                    outcomes[outcome.source] = outcome
                    if not outcome.error:
                        records.put(outcome.output, _finished(wanted[outcome.output], outcome))
                        records.save(if_due=True)
        finally:
            for output, (entry, stamp) in before.items():
                if records.get(output) == wanted[output] and _stamp(output) == stamp:
                    records.put(output, entry)
            records.save()
        return outcomes

    def keep_scores(self, outcomes: Iterable[Outcome]) -> None:
        for outcome in outcomes:
            if not outcome.error and (entry := self._records.get(outcome.output)):
                self._records.put(outcome.output, replace(entry, score=outcome.score))
        self._records.save()


def _finished(entry: Entry, outcome: Outcome) -> Entry:
    notices = [text.replace(str(outcome.source), entry.source) for text in outcome.notices]
    made = replace(entry, sha256=digest_file(outcome.output), notices=notices)
    return replace(made, quality=outcome.quality, score=outcome.score)


def _stamp(path: Path) -> int | None:
    """It changes when the file is replaced."""
    with suppress(OSError):
        return path.stat().st_ino
    return None


def _refuse_if_input(output: Path) -> None:
    try:
        refuse_if_input(output)
    except ChromafitError as error:
        raise ChromafitError(
            f"{output} is there already, and counts as an input, since no record shows it as an "
            "earlier output. Delete it to have it made anew."
        ) from error
