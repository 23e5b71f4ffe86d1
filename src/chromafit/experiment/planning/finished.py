"""A finished run's folder, read for its rows. Nothing in it is changed."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chromafit.common.digests import digest_text, digest_values
from chromafit.common.errors import ChromafitError, describe
from chromafit.common.paths import FRAME_SCORES, MANIFEST, MEASUREMENTS
from chromafit.experiment.jobs.backups import readable_folder
from chromafit.experiment.jobs.collect import FORMAT_VERSION, has_its_frame_scores, point_name
from chromafit.io.atomic import read_json
from chromafit.report.loading import POINT, read_frame_scores, read_measurements

_CHECKABLE_SINCE = 2  # the manifest's format


@dataclass(frozen=True)
class MeasuredPoint:
    """One point of a finished run."""

    run: "FinishedRun"
    name: str
    image: tuple[str, str]
    method: str  # from `method_key`
    reference: str
    samples: str
    codec: dict[str, str]  # its entry in the manifest
    qp: int | None
    rows: dict[str, dict[str, Any]]  # by upsampler


def method_key(kind: str, method: str, parameters: dict[str, Any]) -> str:
    """Identifies a method and its parameters, whatever a config calls the variant."""
    return digest_values(kind, method, parameters)


class FinishedRun:
    def __init__(self, folder: Path) -> None:
        self.folder, self._files = folder, readable_folder(folder)
        # A manifest holds no path of the machine.
        self.name = folder.name if folder.is_absolute() else folder.as_posix()
        try:
            self.manifest = self._checked_manifest()
            self.parts: dict[str, dict[str, str]] = dict(self.manifest["parts"])
            self.points = self._points()
            taken = self.manifest.get("reused", {})
            self.origins = {point: name for name in taken for point in taken[name]["points"]}
            self.sources = {name: each["source"] for name, each in taken.items()}
        except (ChromafitError, OSError) as error:
            raise ChromafitError(f"cannot reuse {folder}: {describe(error)}") from error
        except (KeyError, TypeError, AttributeError, ValueError) as error:
            raise ChromafitError(f"cannot reuse {folder}: its {MANIFEST} is damaged") from error

    def _checked_manifest(self) -> dict[str, Any]:
        if not self.folder.is_dir():
            raise ChromafitError("there is no such folder")
        if absent := [
            name for name in (MEASUREMENTS, MANIFEST) if not (self._files / name).is_file()
        ]:
            raise ChromafitError(f"it has no {' and no '.join(absent)}")
        try:
            manifest: dict[str, Any] = read_json(self._files / MANIFEST)
        except ChromafitError as error:  # its message says to delete the file, which is wrong here
            raise ChromafitError(f"its {MANIFEST} is damaged") from error
        if manifest["format"] < _CHECKABLE_SINCE:
            raise ChromafitError(
                "it is too old to check, since its rows have no checksums. Run its experiment "
                "again, without `reuse`: the encodes in its work/ folder still count."
            )
        if manifest["format"] > FORMAT_VERSION:
            raise ChromafitError("a later release wrote it; upgrade chromafit")
        if (
            digest_text((self._files / MEASUREMENTS).read_bytes())
            != manifest["measurements_sha256"]
        ):
            raise ChromafitError(
                f"its {MEASUREMENTS} is damaged, or was edited: it is not the one that its "
                f"{MANIFEST} records"
            )
        return manifest

    def _points(self) -> list[MeasuredPoint]:
        methods = {
            (kind, variant["name"]): method_key(kind, variant["method"], variant["parameters"])
            for kind, variants in self.manifest["experiment"]["variants"].items()
            for variant in variants
        }
        points: dict[str, MeasuredPoint] = {}
        rows = read_measurements(self._files)[0]
        # A frame's time stands on the first of its rows alone.
        rows["seconds"] = rows.groupby(POINT[:4]).seconds.ffill()
        for row in rows.to_dict("records"):
            for count in ("qp", "bits"):
                row[count] = int(row[count]) if row[count] == row[count] else None
            name = point_name(row)
            if name not in points:
                points[name] = MeasuredPoint(
                    self,
                    name,
                    (row["dataset"], row["image"]),
                    methods.get((row["kind"], row["method"]), ""),
                    row["reference_sha256"],
                    row["samples_sha256"],
                    self.manifest["codecs"][row["codec"]],
                    row["qp"],
                    {},
                )
            points[name].rows[row["upsampler"]] = row
        self._add_frame_scores(points)
        return list(points.values())

    def _add_frame_scores(self, points: dict[str, MeasuredPoint]) -> None:
        if "frames_sha256" not in self.manifest:
            return
        if not has_its_frame_scores(self._files):
            raise ChromafitError(f"its {FRAME_SCORES} is missing or damaged, or was edited")
        frames = read_frame_scores(self._files / FRAME_SCORES, verbatim=True)
        for key, scores in frames.groupby(POINT, dropna=False):
            row = dict(zip(POINT, key, strict=True))
            row["qp"] = int(row["qp"]) if row["qp"] == row["qp"] else None
            points[point_name(row)].rows[row["upsampler"]]["by frame"] = scores.to_dict("list")
