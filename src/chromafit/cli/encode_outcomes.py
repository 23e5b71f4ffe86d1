"""What `encode` reports: on the terminal, and in `--report`."""

import csv
import io
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TextIO

from chromafit.common.errors import notify
from chromafit.io.atomic import write_atomic
from chromafit.io.folders import printable
from chromafit.transcode.naming import listed
from chromafit.transcode.outcomes import Outcome

_COLUMNS = "input", "output", "status", "bytes_in", "bytes_out", "quality", "score", "remarks"


def _sizes(bytes_in: int, bytes_out: int) -> str:
    share = f" ({bytes_out / bytes_in:.1%})" if bytes_in else ""
    return f"{bytes_in:,} bytes in, {bytes_out:,} bytes out{share}"


def tell_of_one(outcome: Outcome, stream: TextIO) -> None:
    found = f", quality {outcome.quality}, score {outcome.score:.1f}" if outcome.score else ""
    print(f"{outcome.output}: {_sizes(outcome.bytes_in, outcome.bytes_out)}{found}", file=stream)


def tell_of_many(outcomes: Sequence[Outcome], what: str, *, each_quality: bool) -> None:
    done = [outcome for outcome in outcomes if not outcome.error]
    written = [outcome for outcome in done if not outcome.is_unchanged]
    for outcome in written:
        for notice in outcome.notices:
            notify(notice)
        if each_quality:
            tell_of_one(outcome, sys.stdout)
    for grown in (outcome for outcome in written if outcome.bytes_out > outcome.bytes_in):
        notify(
            f"{listed([grown.source])} grew, from {grown.bytes_in:,} to {grown.bytes_out:,} bytes"
        )
    for error in filter(None, (outcome.error for outcome in outcomes)):
        print(f"chromafit: skipped {error}", file=sys.stderr)
    sizes = _sizes(sum(each.bytes_in for each in done), sum(each.bytes_out for each in done))
    unchanged = f"; {len(done) - len(written)} unchanged" if len(written) < len(done) else ""
    is_idle = len(done) == len(outcomes) > 0 and not written
    idle = ", so there was nothing to do" if is_idle else ""
    print(f"{len(done)} of {len(outcomes)} {what}: {sizes}{unchanged}{idle}")


def write_report(path: Path, outcomes: Sequence[Outcome]) -> None:
    from chromafit.report.typesetting import as_text_cell

    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(_COLUMNS)
    for each in outcomes:
        status = "failed" if each.error else "unchanged" if each.is_unchanged else "written"
        score = None if each.score is None else round(each.score, 2)
        figures = [None] * 4 if each.error else [each.bytes_in, each.bytes_out, each.quality, score]
        remarks = each.error or "; ".join(each.notices)
        texts = [as_text_cell(printable(text)) for text in (each.source, each.output, remarks)]
        writer.writerow([*texts[:2], status, *figures, texts[2]])
    write_atomic(path, text.getvalue())
