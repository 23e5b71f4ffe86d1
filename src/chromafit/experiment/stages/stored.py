"""The rows of finished runs, looked up by their checksums."""

import csv
from collections import defaultdict
from pathlib import Path

from chromafit.common.paths import FRAME_SCORES, MEASUREMENTS
from chromafit.experiment.stages.settings import Settings
from chromafit.metrics import OTHER_COLUMNS

MANIFEST_FORMAT = 2
POINT = OTHER_COLUMNS[:7]  # the columns that name a row
TAKEN_FROM = "taken from"  # a column of a block's scores: the run that a reused row is from
_IDENTITY = "reference_sha256", "samples_sha256", "colour", "qp", "upsampler"


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


class StoredRows:
    def __init__(self, runs: list[Settings], scores: list[str]) -> None:
        """Each run has a `name`, a `folder`, and the `codecs` and `upsamplers` that match ours."""
        self._found: dict[tuple[str, ...], list[Settings]] = {}
        for run in reversed(runs):  # so the first run's row wins
            folder, by_frame = Path(run["folder"]), defaultdict(list)
            for row in read_rows(folder / FRAME_SCORES) if run["has_frames"] else ():
                own = {key: row[key] for key in ("frame", *scores, "remark")}
                by_frame[tuple(row[key] for key in POINT)].append(own)
            for row in read_rows(folder / MEASUREMENTS):
                if row["codec"] in run["codecs"] and row["upsampler"] in run["upsamplers"]:
                    own = {key: row[key] for key in ("bits", *scores)} | {TAKEN_FROM: run["name"]}
                    own |= {"luma_bits": row["luma_bits"]} if run["has_luma_bits"] else {}
                    frames = by_frame[tuple(row[key] for key in POINT)]
                    self._found[tuple(row[key] for key in _IDENTITY)] = [own, *frames]

    def like(self, row: Settings) -> list[Settings]:
        """The row with its stored bits and scores, and then its frames' rows; none if not there."""
        identity = tuple("" if row[key] is None else str(row[key]) for key in _IDENTITY)
        return [row | stored for stored in self._found.get(identity, ())]
