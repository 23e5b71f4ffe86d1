"""What the rules ask for: their jobs, their other inputs and their resources.

A job is a JSON file that tells a script what to do, and is an input of the script's rule.
"""

import json
import math
import os
import re
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any

from chromafit.codecs import CODECS, NATIVE
from chromafit.codecs.ffmpeg import find_ffmpeg
from chromafit.common.digests import digest_bytes, digest_file, digest_values, noting_files
from chromafit.common.errors import ChromafitError, choose
from chromafit.common.lists import as_names
from chromafit.common.paths import (
    BUNDLE,
    FRAME_SCORES,
    JOBS,
    MANIFEST,
    MEASUREMENTS,
    PACKAGE,
    PAPER_FIGURES,
    RESULTS,
    SCRIPTS,
    TEMPLATES,
    WORK,
)
from chromafit.datasets.catalogue import DatasetItem, pixel_checksums
from chromafit.demosaickers import DEMOSAICKERS
from chromafit.experiment.jobs.parts import REGISTRIES, makers
from chromafit.experiment.jobs.point_files import NUMBERED
from chromafit.experiment.jobs.recipes import Batch
from chromafit.experiment.jobs.stamps import date_ahead, digest_of, is_stamped, mark_due
from chromafit.experiment.planning.chunks import Chunk, step_seconds
from chromafit.experiment.planning.external import DEMOSAICKED_BY, parse_capture
from chromafit.experiment.planning.fingerprint import script_fingerprint
from chromafit.experiment.planning.generated_files import generated_files
from chromafit.experiment.planning.outline import cropped_points
from chromafit.experiment.planning.plan import Plan
from chromafit.experiment.planning.versions import entry_version, upsampler_version
from chromafit.experiment.progress import JobStatus
from chromafit.experiment.project import Project, download_flag, drawn_flag
from chromafit.experiment.session import stops_on_error
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS

Wildcards = Any
JobSpec = dict[str, Any]

CHUNK = "work/experiments/{experiment}/{chunk}"
_PYTHON = sys.executable
_SHORT_JOB_SECONDS = 120
_FRAME_NUMBER = re.compile(r"\.frame([0-9]+)$")
_REPORT_DATA = [PAPER_FIGURES, *sorted(TEMPLATES.iterdir())]


def python_command(script: str, *, in_conda: bool) -> list[str]:
    """A conda job's environment has the libraries, and is shown chromafit through a link."""
    if not in_conda:
        return [_PYTHON, "-P", str(BUNDLE / script)]
    link = WORK / "python" / "chromafit"
    if link.resolve() != PACKAGE.resolve():
        link.parent.mkdir(parents=True, exist_ok=True)
        link.unlink(missing_ok=True)
        link.symlink_to(PACKAGE)
    variables = [f"PYTHONPATH={link.parent}"]
    with suppress(ChromafitError):  # the very FFmpeg that the planner has probed
        variables.append(f"CHROMAFIT_FFMPEG={find_ffmpeg()}")
    return ["env", *variables, "python", "-P", str(BUNDLE / script)]


class Dispatcher:
    """Supplies the rules' input functions and resources."""

    def __init__(self, project: Project) -> None:
        self.project, self.session = project, project.session
        self._files: dict[Path, str] = {}
        self._seconds: dict[tuple[str, ...], list[float]] = {}
        self._digest = cache(digest_of)

    def job(self, stage: str, **settings: Any) -> Callable[[Wildcards], str]:
        """An input function that writes a job's JSON file and returns its path. `stage` names the
        script.
        """

        @stops_on_error
        def path_of(wildcards: Wildcards) -> str:
            name = digest_values(stage, settings, dict(wildcards.items()))[:16]
            # Snakemake lists a folder once, and would miss a file that is written there later.
            path = JOBS / name / f"{stage}-{name}.json"
            if self.session.is_main and path not in self._files:
                self._files[path] = self._planned(path, stage, wildcards, settings)
            return self._files.get(path, str(path))

        return path_of

    def _planned(self, path: Path, stage: str, wildcards: Wildcards, settings: JobSpec) -> str:
        self.session.begin()
        describe = getattr(self, f"_{stage}_job", self._chunk_job)
        spec = {"stage": stage, **settings, **describe(stage, wildcards, **settings)}
        if stage == "collect":
            spec |= _about_parts(self.project.plan(wildcards.experiment).batches.values(), "")
        elif spec.get("batches"):
            spec |= _about_parts(spec["batches"], spec.get("upsampler", ""), stage)
        if not (self.session.runs_jobs or path.exists()):
            return self._changed_plan
        text = json.dumps(spec | {"script": _script_version(stage)}, default=vars)
        key, is_sweep = digest_bytes(text.encode()), wildcards.get("chunk")
        is_forced = is_sweep and stage in self.session.forced_stages()
        is_due = is_forced or not is_stamped(path, key, self._digest)
        has_steps = spec.get("batches") and stage not in ("plot", "page")
        costs = self._costs(stage, wildcards) if has_steps else [1.0]
        self.session.steps[path.name] = JobStatus(stage, costs * is_due)
        if stage in ("collect", "tabulate"):
            self.session.checks[wildcards.experiment].append(partial(is_stamped, path, key))
        if not self.session.runs_jobs:
            return self._changed_plan if is_due else str(path)
        self.project.note_inputs()
        if is_due:
            mark_due(path, key, text)
        return str(path)

    @cached_property
    def _changed_plan(self) -> str:
        """A dry run writes no job file. This stand-in is dated ahead, so the job shows as due."""
        self._stand_in = tempfile.NamedTemporaryFile(prefix="chromafit-plan-")  # noqa: SIM115
        date_ahead(self._stand_in.name)
        return self._stand_in.name

    def _chunk(self, wildcards: Wildcards) -> tuple[Plan, Chunk]:
        """The plan and the chunk of a job. A point that was requested by file name is its own
        chunk.
        """
        if wildcards.get("chunk"):
            chunk = self.project.sweep(wildcards.experiment)[wildcards.chunk]
            return self.project.plan(wildcards.experiment), chunk
        plan = self.project.point_plan(wildcards)
        return plan, Chunk(list(plan.batches.values()), {})

    def _batches(self, wildcards: Wildcards) -> list[Batch]:
        _, chunk = self._chunk(wildcards)
        return chunk.encodes[wildcards.part] if wildcards.get("part") else chunk.batches

    def _costs(self, stage: str, wildcards: Wildcards) -> list[float]:
        if (key := (stage, *wildcards)) not in self._seconds:
            plan, batches = self._chunk(wildcards)[0], self._batches(wildcards)
            self._seconds[key] = [s for each in batches for s in step_seconds(plan, stage, each)]
        return self._seconds[key]

    def _chunk_job(self, stage: str, wildcards: Wildcards) -> JobSpec:
        """The job's spec.

        It holds only what the stage needs, so unrelated changes do not rerun it.
        """
        plan, batches = self._chunk(wildcards)[0], self._batches(wildcards)
        if stage in ("prepare", "subsample"):
            with_frames = stage == "subsample"
            batches = [Batch(b.original, b.frames * with_frames, [], [], {}) for b in batches]
        making = plan.making_plugins * (stage != "prepare")
        return {
            "experiment": wildcards.experiment,
            "plugins": making if stage in ("prepare", "subsample", "encode") else plan.plugins,
            "inputs": [batch.original.item["path"] for batch in batches],
            "reads": [] if stage == "prepare" else self.external_frames(wildcards),
            "batches": batches,
        } | ({"keep": plan.experiment.keep} if stage == "keep_files" else {})

    def _write_file_job(self, stage: str, wildcards: Wildcards, thing: str) -> JobSpec:
        plan, spec = self._chunk(wildcards)[0], self._chunk_job(stage, wildcards)
        if thing not in ("reference", "input") or spec["batches"][0].points[0].loop:
            self.project.stop_at(plan.missing_codecs.values())
        if asked := wildcards.get("upsampler"):
            upsampler_names = [each.name for each in UPSAMPLERS if not each.mix]
            spec["upsampler"] = name = choose("upsampler", asked, [*upsampler_names, NATIVE])
            with noting_files("code"):
                spec["upsampler_version"] = upsampler_version(name)
            spec["plugins"] = [
                *plan.plugins,
                *filter(None, [name in upsampler_names and UPSAMPLERS[name].plugin]),
            ]
        return spec | {"experiment": ""}  # so that --forcerun on the sweep does not apply to it

    def _download_job(self, _: str, wildcards: Wildcards) -> JobSpec:
        dataset, dataset_items = (
            wildcards.dataset,
            self.project.dataset_items(wildcards.dataset).values(),
        )
        wanted, every = (
            {Path(p.path).name for p in dataset_items if p.downloaded},
            pixel_checksums(dataset),
        )
        checksums = {file: c for file, c in every.items() if file.partition("/")[0] in wanted}
        urls = self.project.config.get("datasets", {}).get(dataset, {}).get("urls", [])
        return {"checksums": checksums, "urls": as_names(urls)}

    def _item(self, wildcards: Wildcards) -> DatasetItem:
        return self.project.dataset_items(wildcards.dataset)[_FRAME_NUMBER.sub("", wildcards.image)]

    def _export_image_job(self, _: str, wildcards: Wildcards, peak: int) -> JobSpec:
        kind, item = parse_capture(wildcards.capture), self._item(wildcards)
        spec = {"item": item, "inputs": [item.path]}
        spec["kind"] = kind.name, kind.pattern, kind.as_in_paper
        capture, _, name = wildcards.capture.partition(DEMOSAICKED_BY)
        if name:
            entry = DEMOSAICKERS[name]
            with noting_files("code"):
                spec |= {"demosaicker": name, "version": entry_version(entry)}
            spec |= {"plugins": [entry.plugin] * bool(entry.plugin), "batches": []}
            spec |= _about({"demosaickers": {name}})
        if not (number := _FRAME_NUMBER.search(wildcards.image)):
            return spec
        original = self.project.original((item.dataset, item.slug, capture))
        return spec | {"original": original, "frame": int(number[1])}

    def _collect_job(self, _: str, wildcards: Wildcards) -> JobSpec:
        parts, plan = self.measured_parts(wildcards), self.project.plan(wildcards.experiment)
        batches = plan.batches.values()
        return {
            "parts": parts,
            "reads": parts,
            "rows": sum(len(point.upsamplers) for batch in batches for point in batch.points),
            "folder": str(RESULTS / wildcards.experiment),
            "manifest": self.project.manifest(wildcards.experiment),
            "sources": plan.reused["sources"],
            "libraries": _libraries(plan) if plan.environment else {},
        }

    def _list_files_job(self, _: str, wildcards: Wildcards) -> JobSpec:
        return {"reads": self.kept_parts(wildcards)}

    def _tabulate_job(self, stage: str, wildcards: Wildcards) -> JobSpec:
        folder = RESULTS / (name := wildcards.experiment)
        return {
            "folder": str(folder),
            "reads": [str(folder / each) for each in (MEASUREMENTS, MANIFEST, FRAME_SCORES)],
            "names": self.project.drawn_files(name, "figures" if stage == "plot" else "tables"),
            "code": list(map(digest_file, _REPORT_DATA)),
        }

    def _plot_job(self, stage: str, wildcards: Wildcards) -> JobSpec:
        plan = self.project.plan(wildcards.experiment)
        batches = cropped_points(plan)
        dataset_items = [batch.original.item["path"] for batch in batches]
        spec = {"plugins": plan.plugins, "inputs": dataset_items, "batches": batches}
        return self._tabulate_job(stage, wildcards) | spec

    def _page_job(self, stage: str, wildcards: Wildcards) -> JobSpec:
        spec, plan = self._tabulate_job(stage, wildcards), self.project.plan(wildcards.experiment)
        spec["reads"].append(tables := str(drawn_flag(wildcards.experiment, "tables")))
        spec["reads"].append(
            figure := f"{drawn_flag(wildcards.experiment, 'figures').with_suffix('')}/page.png"
        )
        batches = list(map(_first_points, plan.batches.values()))
        dataset_items = [item.path for item in plan.dataset_items]
        return spec | {
            "tables": tables,
            "figure": figure,
            "plugins": plan.plugins,
            "inputs": dataset_items,
            "batches": batches,
        }

    def drawing_of(self, folder: str) -> Callable[[Wildcards], str]:
        """An input function for the folder under work/ that a table or a figure is copied from.

        For a name that the experiment lacks, it returns a path that no rule makes. A user's rule
        can then make that file.
        """

        def source(wildcards: Wildcards) -> str:
            if wildcards.file in self.project.drawn_files(wildcards.experiment, folder):
                return str(drawn_flag(wildcards.experiment, folder).with_suffix(""))
            return f"(the experiment {wildcards.experiment} has no such file among its {folder})"

        return source

    @stops_on_error
    def downloads(self, wildcards: Wildcards) -> list[str]:
        if wildcards.get("capture"):
            dataset_items = [self._item(wildcards)]
        else:
            dataset_items = [batch.original.dataset_item for batch in self._batches(wildcards)]
        return sorted(
            {str(download_flag(each.dataset)) for each in dataset_items if each.downloaded}
        )

    @stops_on_error
    def external_frames(self, wildcards: Wildcards) -> list[str]:
        recipes = ((each, b.original.frames) for b in self._batches(wildcards) for each in b.frames)
        return list(dict.fromkeys(f for each, n in recipes for f in each.external_files(n)))

    def made_by_rules(self, stage: str) -> Callable[[Wildcards], list[str]]:
        """The frames of methods that are rules, and the `files` of the stage's parts."""

        @stops_on_error
        def paths(wildcards: Wildcards) -> list[str]:
            upsampler_names = wildcards.get("upsampler", "")
            made = _about_parts(self._batches(wildcards), upsampler_names, stage).get("made", {})
            files = (file for kind in made.values() for each in kind.values() for file in each)
            frames = self.external_frames(wildcards) if stage != "measure" else []
            return [*frames, *dict.fromkeys(files)]

        return paths

    def encodes(self, wildcards: Wildcards) -> list[str]:
        folder = CHUNK.format(experiment=wildcards.experiment, chunk=wildcards.chunk)
        return [f"{folder}/encodes.{part}.json" for part in self._chunk(wildcards)[1].encodes]

    def measured_parts(self, wildcards: Wildcards) -> list[str]:
        return self._of_each_chunk(wildcards.experiment, "rows.json")

    def kept_parts(self, wildcards: Wildcards) -> list[str]:
        return self._of_each_chunk(wildcards.experiment, "files.json")

    def _of_each_chunk(self, name: str, file: str) -> list[str]:
        return [
            f"{CHUNK.format(experiment=name, chunk=c)}/{file}" for c in self.project.sweep(name)
        ]

    def only_our_frames(self, pattern: str) -> Callable[[Wildcards], list[str]]:
        """An input function with no inputs, which fails if the output folder holds a user's file.

        Snakemake empties a `directory()` output before its job.
        """

        @stops_on_error
        def nothing(wildcards: Wildcards) -> list[str]:
            folder = pattern.format(**wildcards)
            for name in os.listdir(folder) if os.path.isdir(folder) else ():
                if not (NUMBERED.fullmatch(name) or name.startswith(".")):
                    raise ChromafitError(f"{folder} is made anew, so move your {name} out of it")
            return []

        return nothing

    def memory(
        self, base: int, per_megapixel: int, for_sequences: int = 0
    ) -> Callable[[Wildcards, int], int]:
        """In MB, and more for each retry. An encoder holds many of a sequence's frames at once."""

        def megabytes(wildcards: Wildcards, attempt: int) -> int:
            _, chunk = self._chunk(wildcards)
            each = max(per_megapixel, for_sequences * chunk.has_sequences)
            return attempt * (base + math.ceil(each * chunk.megapixels))

        return megabytes

    def minutes(self, stage: str) -> Callable[[Wildcards, int], int]:
        """Time to compile, and several times the estimate for busy images and slow nodes."""
        margin = 3 if stage in ("encode", "write_file") else 20
        return lambda wildcards, attempt: (
            attempt * (5 + math.ceil(margin * sum(self._costs(stage, wildcards)) / 60))
        )

    def encode_group(self, wildcards: Wildcards) -> str | None:
        is_short = sum(self._costs("encode", wildcards)) < _SHORT_JOB_SECONDS
        return "short_encodes" if is_short else None


@cache
@noting_files("code")
def _script_version(stage: str) -> str:
    return script_fingerprint(SCRIPTS / f"{stage}.py")


def _about_parts(batches: Iterable[Batch], upsampler_names: str, stage: str = "measure") -> JobSpec:
    """The variants and generated files that the stage's job needs, for `jobs.parts`.

    Upsamplers and metrics are included only for the stages that reconstruct or score.
    """
    names = defaultdict[str, set[str]](set, upsamplers={upsampler_names})
    for batch in batches:
        for kind, name in (pair for frame in batch.frames for pair in makers(frame).items()):
            names[kind].add(name)
        if stage in ("measure", "keep_files", "plot", "page"):
            names["upsamplers"] |= {each for point in batch.points for each in point.upsamplers}
            names["metrics"] |= set(batch.code.get("metrics", ()))
    return _about(names)


def _about(names: Mapping[str, set[str]]) -> JobSpec:
    made, variants = dict[str, dict[str, list[str]]](), []
    for kind, registry in REGISTRIES.items():
        for entry in (registry[name] for name in sorted(names.get(kind, ())) if name in registry):
            if files := generated_files(entry):
                made.setdefault(kind, {})[entry.name] = files
            if entry.base:
                variants.append([kind, entry.base, entry.name, entry.label, dict(entry.values)])
    return {key: value for key, value in (("made", made), ("variants", variants)) if value}


def _libraries(plan: Plan) -> dict[str, dict[str, str]]:
    """The methods and codecs that run on libraries of the jobs' own environment."""
    methods = (METHODS[variant.method] for group in plan.variants.values() for variant in group)
    dataset_items = (c for c in plan.codec_recipes if CODECS[c.type].colour and not c.missing)
    return {
        "methods": {method.name: method.library for method in methods if method.library},
        "codecs": {recipe.name: recipe.type for recipe in dataset_items},
    }


def _first_points(batch: Batch) -> Batch:
    """Keep each method's first point, which is the uncoded one if there is one."""
    framed = [point for point in batch.points if not point.full_chroma] or batch.points
    points = list({point.variant: point for point in reversed(framed)}.values())[::-1]
    return Batch(batch.original, list(map(batch.frame, points)), [], points, {})
