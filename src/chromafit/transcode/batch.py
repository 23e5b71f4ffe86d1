"""A run over many files, which encodes only those that are new or changed."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any

from chromafit.common.errors import ChromafitError, describe, notify
from chromafit.io.atomic import remove_abandoned
from chromafit.transcode.naming import listed, outputs_of
from chromafit.transcode.outcomes import Outcome
from chromafit.transcode.overwrite import OutputGuard, check_writable
from chromafit.transcode.records import OutputRecord, Records, save_record

# Writes each guard's output through its `placing`, and yields the outcomes as they finish.
Work = Callable[[list[OutputGuard]], AbstractContextManager[Iterable[Outcome]]]


def run_batch(
    inputs: Sequence[Path],
    folder: Path,
    suffix: str,
    settings: str,
    work: Work,
    *,
    force: bool = False,
    report: Path | None = None,
    scored: Callable[[Outcome], Outcome] = lambda outcome: outcome,
) -> list[Outcome]:
    """Encode the inputs that are new or changed, and return an outcome for each, in order.

    `settings` is a hash of all that decides an output, apart from its input. `report` is a file
    that the caller will write. `scored` may add a score to the outcome of an unchanged file.
    """
    records, unread = Records(), list[OSError]()
    outputs = outputs_of(inputs, folder, suffix, records, unread.append, report)
    is_whole_folder = len(inputs) == 1 and inputs[0].is_dir()
    if is_whole_folder and (left := sorted({*records.under(folder, suffix)} - {*outputs.values()})):
        notify(f"earlier outputs that no input of this run stands for: {listed(left)}")
    for parent in {output.parent for output in outputs.values()}:
        remove_abandoned(parent)
    outcomes, guards = dict[Path, Outcome](), dict[Path, OutputGuard]()
    for source, output in outputs.items():
        try:
            guard = OutputGuard(source, output, settings)
            if (entry := guard.check(records)) and guard.is_met(entry) and not force:
                outcomes[source] = scored(_unchanged(source, output, entry))
            else:
                check_writable(output)
            guards[source] = guard
        except (ChromafitError, OSError) as error:
            cause = describe(error).removeprefix(f"{source}: ")
            outcomes[source] = Outcome(error=f"{source}: {cause}", source=source, output=output)
    try:
        if to_do := [guard for source, guard in guards.items() if source not in outcomes]:
            with work(to_do) as finishing:
                outcomes.update((outcome.source, outcome) for outcome in finishing)
    finally:
        _record([(guards[s], each) for s, each in outcomes.items() if not each.error], records)
    failed = [Outcome(error=describe(each), source=Path(each.filename)) for each in unread]
    return [*map(outcomes.__getitem__, outputs), *failed]


def _record(done: list[tuple[OutputGuard, Outcome]], before: Records) -> None:
    """Store each output's quality, score and notices, and where its input now is."""
    changes = defaultdict[tuple[Path, str], dict[str, Any]](dict)
    for guard, outcome in done:
        wanted, output = guard.wanted, guard.output
        notices = [each.replace(str(guard.source), wanted.source) for each in outcome.notices]
        fields: dict[str, Any] = {"quality": outcome.quality, "score": outcome.score}
        fields |= {"notices": notices, "way_sha256": wanted.way_sha256}
        is_known = outcome.is_unchanged and fields.items() <= vars(before.get(output)).items()
        if not is_known and os.access(output.parent, os.W_OK):
            changes[output.parent, output.suffix][output.name] = wanted, fields
    for (folder, suffix), entries in changes.items():
        save_record(folder, suffix, entries)


def _unchanged(source: Path, output: Path, entry: OutputRecord) -> Outcome:
    sizes = source.stat().st_size, output.stat().st_size
    found = Outcome(*sizes, tuple(entry.notices), source=source, output=output)
    return found._replace(quality=entry.quality, score=entry.score, is_unchanged=True)
