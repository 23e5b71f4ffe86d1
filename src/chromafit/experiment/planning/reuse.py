"""Which of a plan's points a finished run has measured already, and why the others are not."""

import math
import sys
from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Iterator
from contextlib import nullcontext, redirect_stdout
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from chromafit.common.digests import HASHED
from chromafit.common.errors import error_context
from chromafit.common.paths import MANIFEST, MEASUREMENTS, RESULTS, forced_stamp
from chromafit.datasets.sequences import is_present
from chromafit.experiment.jobs.backups import KEPT, readable_folder
from chromafit.experiment.jobs.checksums import reference_checksum, samples_checksum
from chromafit.experiment.jobs.coding import describe_point
from chromafit.experiment.jobs.collect import point_name
from chromafit.experiment.jobs.frame_store import FrameStore
from chromafit.experiment.jobs.freshness import CACHED_STAGES
from chromafit.experiment.jobs.guard import guarded
from chromafit.experiment.jobs.parts import making_entries
from chromafit.experiment.jobs.recipes import Batch, FrameRecipe, Point, ReusableRows
from chromafit.experiment.planning.finished import FinishedRun, MeasuredPoint, method_key
from chromafit.experiment.planning.generated_files import generated_files
from chromafit.experiment.planning.manifest import PARTS, describe_codecs, describe_parts
from chromafit.experiment.planning.plan import Plan
from chromafit.experiment.planning.versions import released_version

_NEED_A_STREAM = {"stream", "decoded", "picture"}
_PROGRAMS = "version", "setup_sha256"
_Test = tuple[
    str, Callable[[MeasuredPoint], bool]
]  # the reason to give if no row passes, and the test


class Reuse:
    """Matches every planned point against the finished runs. With `keeps`, it caches its frames."""

    def __init__(self, plan: Plan, *, keeps: bool, forced: Collection[str] = ()) -> None:
        name = plan.experiment.name
        self._is_forced = bool(forced) or any(forced_stamp(name, s).exists() for s in CACHED_STAGES)
        self.plan, self._own = plan, (RESULTS / plan.experiment.name).resolve()
        self.runs: list[FinishedRun] = []
        for folder in {folder.resolve(): folder for folder in self._folders()}.values():
            run = FinishedRun(folder)
            namesakes = sum(each.name.partition(" (")[0] == run.name for each in self.runs)
            run.name += f" ({namesakes + 1})" * bool(namesakes)
            self.runs.append(run)
        self.obstacle = ""  # why the run cannot be made, if a point needs a missing codec
        self._by_method: defaultdict[str, list[MeasuredPoint]] = defaultdict(list)
        for point in (point for run in self.runs for point in run.points):
            self._by_method[point.method].append(point)
        self._codecs, self._parts = describe_codecs(plan), describe_parts(plan)
        self._taken: Counter[str] = Counter()
        self._refused: Counter[str] = Counter()
        self._unchecked, self._names = 0, set[str]()
        self.reusable: dict[str, dict[str, Any]] = {}  # the fields that a point gains, by its name
        self.borrowed: dict[str, dict[str, str]] = {}  # the manifest entries of missing codecs
        with redirect_stdout(sys.stderr):  # a method may print, and --dag writes there
            for batch in plan.batches.values():
                with (
                    guarded(HASHED, [batch.original.dataset_item.path]) if keeps else nullcontext()
                ):
                    self._look_up(batch, FrameStore(batch.original, keeps=keeps, threads=1))

    def _folders(self) -> Iterator[Path]:
        """The folders to reuse. The experiment's own may not exist yet, and brings its backups
        along.
        """
        experiment = self.plan.experiment
        own = self._own, (RESULTS / experiment.target).resolve()
        for folder in (Path(name).expanduser() for name in experiment.reuse):
            is_own = folder.resolve() in own
            if not is_own or any(
                (readable_folder(folder) / n).exists() for n in (MEASUREMENTS, MANIFEST)
            ):
                yield folder
            if is_own:
                yield from sorted(RESULTS.glob(f"{folder.resolve().name}.{KEPT}*"))

    def _look_up(self, batch: Batch, store: FrameStore) -> None:
        original = batch.original
        is_here = not original.dataset_item.downloaded or is_present(original.dataset_item)
        by_image: dict[str, list[MeasuredPoint]] = {}
        for point in batch.points:
            recipe, name = batch.frame(point), _name(batch, point)
            method = method_key(original.kind, recipe.method, recipe.parameters)
            found, why = self._by_method[method], "for a method that is not there"
            if self._is_forced:
                found, why = [], "since the run is forced"
            elif point.qp is not None and _NEED_A_STREAM & set(self.plan.experiment.keep):
                found, why = [], "since `keep` needs their bitstreams"
            self._names.add(name)
            with error_context(describe_point(original, point)):
                if found:
                    if method not in by_image:
                        by_image[method] = _of_image(found, store, is_here)
                    found, why = by_image[method], "for an image that is not there, or differs"
                for reason, test in self._tests(point, recipe, bool(original.sequence_info)):
                    if found:
                        found, why = list(filter(test, found)), reason
                makers = making_entries(recipe)
                is_checked = is_here and not (recipe.external or any(map(generated_files, makers)))
                if found and is_checked:
                    ours = samples_checksum(store, recipe, point)
                    found = [each for each in found if each.samples == ours][:1]
                    why = "whose method gives other samples today"
            if found:
                self._accept(name, point, found, is_checked)
            else:
                self._refuse(batch, point, why)

    def _tests(self, point: Point, recipe: FrameRecipe, moves: bool) -> Iterator[_Test]:
        codec, ours = point.codec, self.borrowed.get(point.codec, self._codecs[point.codec])

        def agrees(*keys: str) -> Callable[[MeasuredPoint], bool]:
            # What only a missing program could tell is not compared.
            known = [key for key in keys if ours.get(key) is not None]
            return lambda each: all(each.codec.get(key) == ours[key] for key in known)

        yield f"for {codec}, which is not there", agrees("type")
        yield f"for {codec}, which had other settings", agrees("arguments_sha256")

        def states(key: str) -> Callable[[MeasuredPoint], bool]:
            # Rows of older releases lack this key, and are refused even if the codec is missing.
            return lambda each: self._codecs[codec].get(key) in (None, each.codec.get(key))

        if not any(row for row, _ in recipe.siting):
            yield f"for {codec}, which was not told their siting", states("top_left_arguments")
        if moves:
            yield f"for {codec}, whose bits were counted otherwise", states("cut_from_sequences")
        if codec in self.plan.named and not self.plan.named[codec].is_whole:
            yield f"for {codec}, which named other paths", agrees("paths_sha256")
        yield f"for {codec}, which had another version or configuration", agrees(*_PROGRAMS)
        yield "for a QP that is not there", lambda each: each.qp == point.qp
        for upsampler in point.upsamplers:
            yield f"for want of the upsampler {upsampler}", _has_row(upsampler)
        for part, names in (("upsamplers", point.upsamplers), ("metrics", self._parts["metrics"])):
            for name in names:
                why = f"for the {part[:-1]} {name}, which is not there or has changed"
                released = released_version(PARTS[part], name)
                yield why, _has_part(part, name, {self._parts[part][name], released})

    def _accept(
        self, name: str, point: Point, found: list[MeasuredPoint], is_checked: bool
    ) -> None:
        if point.codec in self.plan.missing_codecs:
            # All of its points must then come from this one version.
            self.borrowed.setdefault(point.codec, found[0].codec)
            same = [[each.codec[key] for key in _PROGRAMS] for each in found]
            found = [each for each, its in zip(found, same, strict=True) if its == same[0]]
        columns = [*self._parts["metrics"], "luma_psnr"]
        reusable = [
            ReusableRows(
                self._origin(each),
                each.reference,
                each.samples,
                {
                    u: _asked_of(each.rows[u], columns, self._is_ours(each.run))
                    for u in point.upsamplers
                },
            )
            for each in found
        ]
        self.reusable[name] = {"reusable": list(map(asdict, reusable)), "is_reused": is_checked}
        if is_checked:
            self._taken[found[0].run.name] += len(point.upsamplers)
        else:
            self._unchecked += len(point.upsamplers)

    def _origin(self, point: MeasuredPoint) -> str:
        """The folder that first measured the point.

        A folder that reuses itself keeps that credit.
        """
        run = point.run
        return run.origins.get(point.name, run.name) if self.is_own(run) else run.name

    def is_own(self, run: FinishedRun) -> bool:
        return run.folder.resolve() == self._own

    def _is_ours(self, run: FinishedRun) -> bool:
        """Whether it is this experiment's folder or a backup of it, whose times can be kept."""
        return self.is_own(run) or str(run.folder.resolve()).startswith(f"{self._own}.{KEPT}")

    def _refuse(self, batch: Batch, point: Point, why: str) -> None:
        self._refused[why] += len(point.upsamplers)
        if missing := self.plan.missing_codecs.get(point.codec):
            where = describe_point(batch.original, point)
            obstacle = f"{where} must be coded, as no row is taken {why}. But {missing}"
            self.obstacle = self.obstacle or obstacle

    def summary(self) -> str:
        total = self._taken.total() + self._refused.total() + self._unchecked
        sources = ", ".join(f"{count} from {name}" for name, count in self._taken.items())
        text = f"{self.plan.experiment.name}: {self._taken.total()} of {total} rows are taken"
        if not self.runs:
            return f"{text}, as its folder has none yet"
        text += f" ({sources})" * bool(sources)
        if self._unchecked:
            text += f"; {self._unchecked} more are checked once their images and frames are there"
        reasons = "; ".join(f"{count} {why}" for why, count in self._refused.most_common())
        text += f". Not taken: {reasons}" * bool(reasons)
        return text + ". Its folder has more points, which are kept" * self.drops_own_rows()

    def drops_own_rows(self) -> bool:
        """Whether the folder that is about to be written has points that the plan has not."""
        own = filter(self.is_own, self.runs)
        return any(point.name not in self._names for run in own for point in run.points)

    def as_json(self) -> dict[str, Any]:
        """For `with_reuse`."""
        sources: dict[str, Any] = {}
        for run in self.runs:
            is_own = self.is_own(run)
            sources |= run.sources if is_own else {}
            recorded = {key: run.manifest[key] for key in ("measurements_sha256", "versions")}
            sources[run.name] = {} if is_own else recorded
        return {"reusable": self.reusable, "borrowed": self.borrowed, "sources": sources}


def with_reuse(plan: Plan, found: dict[str, Any]) -> None:
    """Attach the reusable rows to the plan's points. A cluster job reads `found` from a file."""
    plan.reused = found
    for key, batch in plan.batches.items():
        points = (
            vars(point) | found["reusable"].get(_name(batch, point), {}) for point in batch.points
        )
        plan.batches[key] = replace(batch, points=list(map(Point.from_json, points)))


def _name(batch: Batch, point: Point) -> str:
    return point_name(vars(batch.original) | vars(point) | {"method": point.variant})


def _of_image(points: list[MeasuredPoint], store: FrameStore, is_here: bool) -> list[MeasuredPoint]:
    if not is_here:
        return [
            each for each in points if each.image == (store.original.dataset, store.original.image)
        ]
    ours = reference_checksum(store)
    return [each for each in points if each.reference == ours]


def _asked_of(row: dict[str, Any], scores: list[str], with_times: bool) -> dict[str, Any]:
    asked = {column: row[column] for column in ("bits", *scores)}
    times = {"seconds": row["seconds"], "encoded in": row.get("encode_seconds", math.nan)}
    asked |= {name: time for name, time in times.items() if with_times and math.isfinite(time)}
    if "by frame" in row:
        asked["by frame"] = {column: row["by frame"][column] for column in (*scores, "remark")}
    return asked


def _has_row(upsampler: str) -> Callable[[MeasuredPoint], bool]:
    return lambda each: upsampler in each.rows


def _has_part(part: str, name: str, versions: set[str]) -> Callable[[MeasuredPoint], bool]:
    return lambda each: each.run.parts.get(part, {}).get(name) in versions
