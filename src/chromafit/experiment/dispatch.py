"""What the rules ask for: their inputs, their jobs and their resources.

A job is a JSON file named after its content, which covers its script's code. Its path is a
parameter of its rule, and so stands in its receipt.
"""

import json
import math
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from chromafit.basics.digests import digest_bytes, digest_file
from chromafit.basics.errors import ChromafitError
from chromafit.basics.paths import (
    BUNDLE,
    JOBS,
    PACKAGE,
    PAPER_FIGURES,
    RESULTS,
    SCRIPTS,
    TEMPLATES,
    WORK,
)
from chromafit.codecs import CODECS
from chromafit.codecs.ffmpeg import find_ffmpeg
from chromafit.datasets.catalogue import Picture, pixel_checksums
from chromafit.experiment.config import as_names
from chromafit.experiment.jobs.recipes import Batch
from chromafit.experiment.planning.chunks import Chunk, step_seconds
from chromafit.experiment.planning.external import parse_capture
from chromafit.experiment.planning.fingerprint import script_fingerprint
from chromafit.experiment.planning.plan import Plan
from chromafit.experiment.progress import Followed
from chromafit.experiment.project import Project, download_flag, drawn_flag
from chromafit.experiment.session import stops_on_error
from chromafit.io.atomic import write_atomic
from chromafit.subsamplers import METHODS

Wildcards = Any

CHUNK = "work/experiments/{experiment}/{chunk}"
_SHORT_JOB_SECONDS = 120
_FRAME_NUMBER = re.compile(r"\.frame([0-9]+)$")
_REPORT_DATA = [PAPER_FIGURES, *sorted(TEMPLATES.iterdir())]


def python_command(script: str, *, in_conda: bool) -> list[str]:
    """A conda job's environment has the libraries, and is shown chromafit through a link."""
    if not in_conda:
        return [sys.executable, "-P", str(BUNDLE / script)]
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
    def __init__(self, project: Project) -> None:
        self.project = project
        self._files: dict[tuple[object, ...], str] = {}

    def job(self, stage: str, **settings: Any) -> Callable[[Wildcards], str]:
        """The function that gives a rule the path of its job."""

        @stops_on_error
        def path_of(wildcards: Wildcards) -> str:
            key = stage, *settings.values(), *wildcards
            if key not in self._files:
                self._files[key] = self._write(stage, wildcards, settings)
            return self._files[key]

        return path_of

    def _write(self, stage: str, wildcards: Wildcards, settings: dict[str, Any]) -> str:
        if wildcards.get("chunk"):
            told, costs = self._chunk_job(stage, wildcards), self._costs(stage, wildcards)
        else:
            describe = getattr(self, f"_{stage}_job", self._drawing_job)
            told, costs = describe(stage, wildcards), [1.0]
        script = _script_version(stage)
        text = json.dumps({"stage": stage, "script": script, **told, **settings}, default=vars)
        session = self.project.session
        path = JOBS / f"{stage}-{digest_bytes(text.encode())[:24]}.json"
        if session.runs_jobs and not path.exists():
            write_atomic(path, text)
        session.steps[path.name] = Followed(stage, costs)
        return str(path)

    def _chunk(self, wildcards: Wildcards) -> Chunk:
        self.project.plan(wildcards.experiment)
        return self.project.chunks[wildcards.experiment][wildcards.chunk]

    def _batches(self, wildcards: Wildcards) -> list[Batch]:
        chunk = self._chunk(wildcards)
        return chunk.encodes[wildcards.part] if wildcards.get("part") else chunk.batches

    def _costs(self, stage: str, wildcards: Wildcards) -> list[float]:
        plan = self.project.plan(wildcards.experiment)
        return [s for batch in self._batches(wildcards) for s in step_seconds(plan, stage, batch)]

    def _chunk_job(self, stage: str, wildcards: Wildcards) -> dict[str, Any]:
        """No more than the stage needs, so that other changes leave it alone."""
        plan, batches = self.project.plan(wildcards.experiment), self._batches(wildcards)
        if stage in ("prepare", "subsample"):
            with_frames = stage == "subsample"
            batches = [Batch(b.subject, b.frames * with_frames, [], [], {}) for b in batches]
        plugins = {"prepare": [], "measure": plan.plugins}.get(stage, plan.making_plugins)
        return {"experiment": wildcards.experiment, "plugins": plugins, "batches": batches}

    def _download_job(self, _: str, wildcards: Wildcards) -> dict[str, Any]:
        dataset, pictures = wildcards.dataset, self.project.pictures(wildcards.dataset).values()
        wanted, every = (
            {Path(p.path).name for p in pictures if p.downloaded},
            pixel_checksums(dataset),
        )
        checksums = {file: c for file, c in every.items() if file.partition("/")[0] in wanted}
        urls = self.project.config.get("datasets", {}).get(dataset, {}).get("urls", [])
        return {"checksums": checksums, "urls": as_names(urls)}

    def _picture(self, wildcards: Wildcards) -> Picture:
        return self.project.pictures(wildcards.dataset)[_FRAME_NUMBER.sub("", wildcards.image)]

    def _export_image_job(self, _: str, wildcards: Wildcards) -> dict[str, Any]:
        kind = parse_capture(wildcards.capture)
        capture = kind.name, kind.pattern, kind.as_in_paper
        told = {"picture": (picture := self._picture(wildcards)), "kind": capture}
        if not (number := _FRAME_NUMBER.search(wildcards.image)):
            return told
        subject = self.project.subject((picture.dataset, picture.slug, wildcards.capture))
        return told | {"subject": subject, "frame": int(number[1])}

    def _collect_job(self, _: str, wildcards: Wildcards) -> dict[str, Any]:
        plan = self.project.plan(wildcards.experiment)
        batches = plan.batches.values()
        return {
            "parts": self.measured_parts(wildcards),
            "rows": sum(len(point.upsamplers) for batch in batches for point in batch.points),
            "folder": str(RESULTS / wildcards.experiment),
            "manifest": self.project.manifest(wildcards.experiment),
            "sources": plan.reused["sources"],
            "libraries": _libraries(plan) if plan.environment else {},
        }

    def _drawing_job(self, stage: str, wildcards: Wildcards) -> dict[str, Any]:
        name = wildcards.experiment
        told = {"folder": str(RESULTS / name), "code": list(map(digest_file, _REPORT_DATA))}
        if stage != "page":
            return told
        plan = self.project.plan(name)
        batches = list(map(_first_points, plan.batches.values()))
        tables = str(drawn_flag(name, "tables"))
        return told | {"tables": tables, "plugins": plan.plugins, "batches": batches}

    def downloads(self, wildcards: Wildcards) -> list[str]:
        if wildcards.get("chunk"):
            pictures = [batch.subject.source for batch in self._batches(wildcards)]
        else:
            pictures = [self._picture(wildcards)]
        return sorted({str(download_flag(each.dataset)) for each in pictures if each.downloaded})

    def external_frames(self, wildcards: Wildcards) -> list[str]:
        recipes = ((each, b.subject.frames) for b in self._batches(wildcards) for each in b.frames)
        return list(dict.fromkeys(f for each, n in recipes for f in each.external_files(n)))

    def encodes(self, wildcards: Wildcards) -> list[str]:
        folder = CHUNK.format(experiment=wildcards.experiment, chunk=wildcards.chunk)
        return [f"{folder}/encodes.{part}.json" for part in self._chunk(wildcards).encodes]

    def measured_parts(self, wildcards: Wildcards) -> list[str]:
        name = self.project.plan(wildcards.experiment).experiment.name
        folders = (CHUNK.format(experiment=name, chunk=each) for each in self.project.chunks[name])
        return [f"{folder}/rows.json" for folder in folders]

    def memory(
        self, base: int, per_megapixel: int, for_sequences: int = 0
    ) -> Callable[[Wildcards, int], int]:
        """In MB, and more for each retry. An encoder holds many of a sequence's frames at once."""

        def megabytes(wildcards: Wildcards, attempt: int) -> int:
            chunk = self._chunk(wildcards)
            each = max(per_megapixel, for_sequences * chunk.has_sequences)
            return attempt * (base + math.ceil(each * chunk.megapixels))

        return megabytes

    def minutes(self, stage: str) -> Callable[[Wildcards, int], int]:
        """Time to compile, and several times the estimate for busy images and slow nodes."""
        margin = 3 if stage == "encode" else 20
        return lambda wildcards, attempt: (
            attempt * (5 + math.ceil(margin * sum(self._costs(stage, wildcards)) / 60))
        )

    def encode_group(self, wildcards: Wildcards) -> str | None:
        is_short = sum(self._costs("encode", wildcards)) < _SHORT_JOB_SECONDS
        return "short_encodes" if is_short else None


@cache
def _script_version(stage: str) -> str:
    return script_fingerprint(SCRIPTS / f"{stage}.py")


def _libraries(plan: Plan) -> dict[str, dict[str, str]]:
    """The methods and codecs that run on libraries of the jobs' own environment."""
    methods = (METHODS[variant.method] for group in plan.variants.values() for variant in group)
    pictures = (c for c in plan.codec_recipes if CODECS[c.type].colour and not c.missing)
    return {
        "methods": {method.name: method.library for method in methods if method.library},
        "codecs": {recipe.name: recipe.type for recipe in pictures},
    }


def _first_points(batch: Batch) -> Batch:
    """Each method's first, which is the one with no codec if there is one."""
    framed = [point for point in batch.points if not point.full_chroma] or batch.points
    points = list({point.variant: point for point in reversed(framed)}.values())[::-1]
    return Batch(batch.subject, list(map(batch.frame, points)), [], points, {})
