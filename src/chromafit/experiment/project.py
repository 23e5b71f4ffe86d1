"""The workflow's view of the config. Rules ask it for their inputs, jobs and resources.

A job is a small JSON file named after its content. Its path is the rule's one parameter, so
Snakemake runs a job again exactly when what the job is told has changed.
"""

import json
import math
import sys
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from chromafit.capture.kinds import Kind
from chromafit.datasets.catalogue import Picture, list_pictures, pixel_checksums
from chromafit.digests import digest_file, digest_values
from chromafit.errors import ChromafitError, choose, print_notices
from chromafit.experiment.config.experiments import Experiment, as_names, resolve_experiments
from chromafit.experiment.config.files import load_config
from chromafit.experiment.jobs.recipes import Batch, FrameRecipe
from chromafit.experiment.planning.estimate import encodes_to_do, pixels_of
from chromafit.experiment.planning.fingerprint import fingerprint
from chromafit.experiment.planning.manifest import describe_plan
from chromafit.experiment.planning.plan import Plan, SubjectKey, subject_of
from chromafit.experiment.session import Session, stops_on_error
from chromafit.io.atomic import write_atomic
from chromafit.paths import (
    DOWNLOADS,
    JOBS,
    PAPER_FIGURES,
    RESULTS,
    TEMPLATES,
    WORK,
    finished_flag,
)
from chromafit.plugins import load_file, load_installed

Wildcards = Any

_DEFAULT_PLUGINS = Path("methods")
_SHORT_JOB_SECONDS = 120
_REPORT_CODE = {
    "tabulate": "chromafit.report.tables:write_tables",
    "plot": "chromafit.report.figures:write_figures",
    "report": "chromafit.report.page:write_page",
}
_REPORT_DATA = [PAPER_FIGURES, *sorted(TEMPLATES.iterdir())]


def _subject_key(wildcards: Wildcards) -> SubjectKey:
    return wildcards.dataset, wildcards.image, wildcards.capture


def _folder(experiment: str, key: SubjectKey) -> Path:
    return WORK.joinpath("experiments", experiment, *key)


class Project:
    @stops_on_error
    def __init__(self, overrides: Mapping[str, Any], workflow: Any) -> None:
        print_notices()
        self.session = Session(workflow)
        self.config = load_config(overrides)
        self.experiments: dict[str, Experiment] = {}
        self.plans: dict[str, Plan] = {}
        self._pictures: dict[str, dict[str, Picture]] = {}
        load_installed()
        files = self._plugin_files()
        for file in files:
            if file.suffix == ".py":
                load_file(file)
        self.rule_files = [str(file.absolute()) for file in files if file.suffix == ".smk"]

    def _plugin_files(self) -> list[Path]:
        paths = [_DEFAULT_PLUGINS] * _DEFAULT_PLUGINS.is_dir()
        paths += [Path(name).expanduser() for name in as_names(self.config.get("plugins", []))]
        files = []
        for path in paths:
            if not path.exists():
                raise ChromafitError(f"config: plugins: {path} does not exist")
            files += sorted(path.glob("[!._]*")) if path.is_dir() else [path]
        return list(dict.fromkeys(files))

    @stops_on_error
    def resolve(self, rule_names: list[str]) -> list[str]:
        """The target names. Call it once the users' rules have declared their methods."""
        self.experiments = resolve_experiments(self.config)
        for name in self.experiments:
            if name in rule_names:
                raise ChromafitError(f"config: the experiment name '{name}' is a rule's name")
        return list(self.experiments)

    def pictures(self, dataset: str) -> dict[str, Picture]:
        if dataset not in self._pictures:
            self._pictures[dataset] = {p.slug: p for p in list_pictures(dataset, self.config)}
        return self._pictures[dataset]

    @stops_on_error
    def plan(self, name: str) -> Plan:
        """By the name of the experiment's folder."""
        if name not in self.plans:
            self.session.begin()
            found = [e for e in self.experiments.values() if e.name == name]
            if not found:
                raise ChromafitError(f"no experiment of the config makes results/{name}")
            pictures = [p for d in found[0].datasets for p in self.pictures(d).values()]
            plan = self.plans[name] = Plan(found[0], pictures)
            self.session.experiments.append(name)
            if self.session.is_main:
                for picture in plan.pictures:
                    pixels_of(picture)  # refuses a file that is no image, before any job starts
                    if picture.downloaded and not Path(picture.path).exists():
                        self._download_flag(picture.dataset).unlink(missing_ok=True)
                if plan.codecs:
                    print(encodes_to_do(plan), file=sys.stderr)
        return self.plans[name]

    @stops_on_error
    def final_files(self, target: str | None = None) -> list[str]:
        target = choose("experiment", target or self.config.get("target", "demo"), self.experiments)
        name = self.plan(self.experiments[target].name).experiment.name
        made = ("tables", "figures", "report.html")
        return [str(finished_flag(name)), *(str(RESULTS / name / part) for part in made)]

    @stops_on_error
    def _job(self, stage: str, **job: Any) -> str:
        job["stage"] = stage
        path = JOBS / f"{stage}-{digest_values(job)[:24]}.json"
        if self.session.runs_jobs and not path.exists():
            write_atomic(path, json.dumps(job))
        return str(path)

    @staticmethod
    def _download_flag(dataset: str) -> Path:
        return DOWNLOADS / dataset / "checksums.json"

    def download_job(self, wildcards: Wildcards) -> str:
        dataset = wildcards.dataset
        wanted = {Path(p.path).name for p in self.pictures(dataset).values() if p.downloaded}
        checksums = {file: c for file, c in pixel_checksums(dataset).items() if file in wanted}
        urls = self.config.get("datasets", {}).get(dataset, {}).get("urls", [])
        return self._job("download", checksums=checksums, urls=as_names(urls))

    def _picture(self, wildcards: Wildcards) -> Picture:
        return self.pictures(wildcards.dataset)[wildcards.image]

    def downloads(self, wildcards: Wildcards) -> list[str]:
        return [str(self._download_flag(wildcards.dataset))] * self._picture(wildcards).downloaded

    def prepare_job(self, wildcards: Wildcards) -> str:
        picture, kind = self._picture(wildcards), Kind(*wildcards.capture.split("-"))
        code = subject_of(picture, kind).digest
        return self._job(
            "prepare", picture=asdict(picture), kind=kind.name, pattern=kind.pattern, code=code
        )

    def _batch(self, wildcards: Wildcards) -> Batch:
        """The subject's whole batch, or one method's part in one codec if the rule names them."""
        batch = self.plan(wildcards.experiment).batches[_subject_key(wildcards)]
        return batch.part(wildcards.method, wildcards.codec) if wildcards.get("codec") else batch

    def external_frames(self, wildcards: Wildcards) -> list[str]:
        return [frame.external for frame in self._batch(wildcards).frames if frame.external]

    def subsample_job(self, wildcards: Wildcards) -> str:
        batch = replace(self._batch(wildcards), codecs=[], points=[], code={})
        return self._job("subsample", **asdict(batch))

    def encode_job(self, wildcards: Wildcards) -> str:
        return self._job("encode", **asdict(self._batch(wildcards)))

    def encodes(self, wildcards: Wildcards) -> list[str]:
        folder = _folder(wildcards.experiment, _subject_key(wildcards))
        batch = self._batch(wildcards)
        coded = dict.fromkeys((p.variant, p.codec) for p in batch.points if p.qp is not None)
        digests = {pair: digest_values(asdict(batch.part(*pair)))[:12] for pair in coded}
        return [f"{folder}/{codec}/{method}.{d}.json" for (method, codec), d in digests.items()]

    def measure_job(self, wildcards: Wildcards) -> str:
        return self._job("measure", **asdict(self._batch(wildcards)))

    def measured_parts(self, wildcards: Wildcards) -> list[str]:
        name = wildcards.experiment
        return [f"{_folder(name, key)}/rows.json" for key in self.plan(name).batches]

    def collect_job(self, wildcards: Wildcards) -> str:
        plan = self.plan(wildcards.experiment)
        return self._job(
            "collect",
            parts=self.measured_parts(wildcards),
            rows=sum(len(p.upsamplers) for batch in plan.batches.values() for p in batch.points),
            folder=str(RESULTS / wildcards.experiment),
            manifest=describe_plan(plan),
        )

    def drawing_job(self, stage: str, wildcards: Wildcards) -> str:
        batches = []
        if stage == "report":
            for batch in self.plan(wildcards.experiment).batches.values():
                # Each method's first, which is the one for no codec if there is one.
                frames: dict[str, FrameRecipe] = {}
                for frame in batch.frames:
                    frames.setdefault(frame.variant, frame)
                batches.append(asdict(Batch(batch.subject, list(frames.values()), [], [], {})))
        code = [fingerprint(_REPORT_CODE[stage]), *map(digest_file, _REPORT_DATA)]
        return self._job(stage, code=code, batches=batches)

    def memory(self, wildcards: Wildcards, base: int, per_megapixel: int) -> int:
        """In MB."""
        return base + math.ceil(per_megapixel * pixels_of(self._picture(wildcards)) / 1e6)

    def encode_seconds(self, wildcards: Wildcards) -> float:
        codec, _ = self.plan(wildcards.experiment).codecs[wildcards.codec]
        pixels = pixels_of(self._picture(wildcards))
        return sum(codec.cost(pixels, point.qp or 0) for point in self._batch(wildcards).points)

    def encode_minutes(self, wildcards: Wildcards) -> int:
        """Three times the estimate, for busy images and slow nodes."""
        return 2 + math.ceil(3 * self.encode_seconds(wildcards) / 60)

    def encode_group(self, wildcards: Wildcards) -> str | None:
        return "short_encodes" if self.encode_seconds(wildcards) < _SHORT_JOB_SECONDS else None

    def batch_minutes(self, wildcards: Wildcards) -> int:
        """A second a megapixel for each point, ten for each frame, and time to compile."""
        batch, megapixels = self._batch(wildcards), pixels_of(self._picture(wildcards)) / 1e6
        return 5 + math.ceil(megapixels * (len(batch.points) + 10 * len(batch.frames)) / 60)
