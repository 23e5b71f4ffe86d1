"""The workflow's view of the config: its plug-ins, targets and plans."""

import json
import re
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any

from chromafit.basics.digests import digest_file
from chromafit.basics.errors import ChromafitError, choose, plugin_code, print_notices
from chromafit.basics.paths import (
    CONDA_ENVIRONMENT,
    DOWNLOADS,
    INPUTS,
    MANIFEST,
    MEASUREMENTS,
    PLANNED,
    PROJECT_PLUGINS,
    RESULTS,
    finished_flag,
    forced_stamp,
    reuse_file,
)
from chromafit.calls.plugins import failures, left_out_if_broken, load_file, load_installed
from chromafit.datasets.catalogue import (
    Picture,
    has_sequences,
    list_pictures,
    own_folder,
    own_sequences,
)
from chromafit.datasets.sequences import is_present, list_sequences
from chromafit.datasets.survey import survey
from chromafit.experiment.config import Experiment, as_names
from chromafit.experiment.config.experiments import check_names, resolve_experiment
from chromafit.experiment.config.files import as_written, load_config, note_misplaced_files
from chromafit.experiment.earlier import copy_aside, keep_earlier_results
from chromafit.experiment.jobs.collect import has_its_frame_scores
from chromafit.experiment.jobs.recipes import Subject
from chromafit.experiment.planning.chunks import Chunk, chunks_of
from chromafit.experiment.planning.estimate import encodes_to_do
from chromafit.experiment.planning.external import EXTERNAL, note_parameters
from chromafit.experiment.planning.manifest import describe_plan
from chromafit.experiment.planning.plan import Plan, SubjectKey, selected
from chromafit.experiment.planning.reuse import KEPT, Reuse, with_reuse
from chromafit.experiment.session import Session, stops_on_error
from chromafit.io.atomic import (
    guarding_inputs,
    protected_files,
    read_json,
    write_atomic,
    write_json,
)
from chromafit.metrics import METRICS
from chromafit.report.owned import is_whole
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS

_DRAWN = "tables", "figures"


def download_flag(dataset: str) -> Path:
    return DOWNLOADS / dataset / "checksums.json"


def drawn_flag(experiment: str, folder: str) -> Path:
    """Stands for a folder of results. As an output, Snakemake would delete the user's files too."""
    return finished_flag(experiment).with_name(f"{folder}.json")


class Project:
    @stops_on_error
    def __init__(self, overrides: Mapping[str, Any], workflow: Any) -> None:
        print_notices()
        self.session = Session(workflow)
        self._include_stack = workflow.included_stack
        given = workflow.config_settings
        with guarding_inputs():
            self.config = load_config(as_written(overrides, given.configfiles, given.config_args))
            self._inputs = protected_files()
        note_misplaced_files(given.configfiles)
        self.experiments: dict[str, Experiment] = {}
        self.plans: dict[str, Plan] = {}
        self.chunks: dict[str, dict[str, Chunk]] = {}
        self._unusable: dict[str, ChromafitError] = {}
        self._pictures: dict[str, dict[str, Picture]] = {}
        files = self._plugin_files()
        self._inputs += map(str, files)
        with redirect_stdout(sys.stderr):  # --dag and the like write there
            load_installed()
            for file in files:
                if file.suffix == ".py":
                    with left_out_if_broken():
                        load_file(file)
        self.rule_files = [str(file.absolute()) for file in files if file.suffix == ".smk"]

    def _plugin_files(self) -> list[Path]:
        paths = [PROJECT_PLUGINS] * PROJECT_PLUGINS.is_dir()
        paths += [Path(name).expanduser() for name in as_names(self.config.get("plugins", []))]
        files = []
        for path in paths:
            if not path.exists():
                raise ChromafitError(f"config: plugins: {path} does not exist")
            files += sorted(path.glob("[!._]*")) if path.is_dir() else [path]
        return list(dict.fromkeys(files))

    @contextmanager
    def including(self, rule_file: str) -> Iterator[None]:
        """A broken file of rules stops only the runs that need it."""
        depth = len(self._include_stack)
        with left_out_if_broken(), redirect_stdout(sys.stderr), plugin_code(Path(rule_file).name):
            yield
        del self._include_stack[depth:]  # Snakemake leaves a file that failed on it

    @stops_on_error
    def resolve(self, rule_names: list[str]) -> list[str]:
        """The target names. Call it once the users' rules have declared their methods."""
        check_names(self.config)
        for name in self.config["experiments"]:
            if name in rule_names:
                raise ChromafitError(f"config: the experiment name '{name}' is a rule's name")
            try:
                self.experiments[name] = resolve_experiment(name, self.config)
            except ChromafitError as error:
                if not failures:
                    raise
                self._unusable[name] = error
        # A cluster job for a user's rule makes no plan, but must still find its parameters.
        for group in (g for each in self.experiments.values() for g in each.variants.values()):
            for variant in group:
                if METHODS[variant.method].code == EXTERNAL:
                    note_parameters(variant.method, variant.parameters)
        names = self.session.targets = list(self.config["experiments"])
        typed = dict.fromkeys(sys.argv)  # Snakemake has not been told its targets yet
        return names + [word for word in typed if self._is_alias(word) and word not in rule_names]

    def _is_alias(self, word: str) -> bool:
        """Whether it is an experiment's name in other letter case, or one of its folders."""
        if re.fullmatch(rf"{RESULTS}/[\w-]+/(?:{'|'.join(_DRAWN)})/?", word):
            return True
        return word != word.lower() and word.lower() in self.session.targets

    def pictures(self, dataset: str) -> dict[str, Picture]:
        if dataset not in self._pictures:
            listed = list_sequences if has_sequences(dataset, self.config) else list_pictures
            self._pictures[dataset] = {p.slug: p for p in listed(dataset, self.config)}
        return self._pictures[dataset]

    def subject(self, key: SubjectKey) -> Subject:
        """As the run has planned it. A cluster's job for one frame has made no plan yet."""
        for name in self.plans or read_json(PLANNED):
            if key in self.plan(name).batches:
                return self.plans[name].batches[key].subject
        raise ChromafitError(f"no experiment of this run has the sequence {key[0]}/{key[1]}")

    @stops_on_error
    def plan(self, name: str) -> Plan:
        """By the name of the experiment's folder."""
        if name not in self.plans:
            self.session.begin()
            found = [e for e in self.experiments.values() if e.name == name]
            if not found:
                raise ChromafitError(f"no experiment of the config makes results/{name}")
            pictures = [p for d in found[0].datasets for p in self.pictures(d).values()]
            facts = survey(
                selected(pictures, found[0].images),
                skip_bad=self.config.get("skip_unreadable", False),
                remember=self.session.is_main and self.session.runs_jobs,
            )
            environment = digest_file(CONDA_ENVIRONMENT) if self.session.in_conda else ""
            self.plans[name] = Plan(found[0], pictures, facts, environment)
            if found[0].reuse:
                with_reuse(self.plans[name], self._reuse(self.plans[name]))
            self.chunks[name] = chunks_of(self.plans[name])
            self.session.experiments.append(name)
            if self.session.is_main:
                self._before_jobs(name)
        return self.plans[name]

    def _reuse(self, plan: Plan) -> dict[str, Any]:
        name, session = plan.experiment.name, self.session
        if not session.is_main:
            return dict(read_json(reuse_file(name)))
        reuse = Reuse(plan, keeps=session.runs_jobs, forced=session.forced_stages())
        print(reuse.summary(), file=sys.stderr)
        if session.runs_jobs:
            write_json(reuse_file(name), reuse.as_json())
            if reuse.drops_own_rows():
                aside = copy_aside(RESULTS / name, KEPT)
                self._tell(f"Rows that this run does not ask for are kept, for reuse, in {aside}/.")
            others = [run.folder for run in reuse.runs if not reuse.is_own(run)]
            self._inputs += [
                str(each / file) for each in others for file in (MEASUREMENTS, MANIFEST)
            ]
        return reuse.as_json()

    def _tell(self, news: str) -> None:
        """Now, and again when the run has ended."""
        print(news, file=sys.stderr)
        self.session.last_words.append(news)

    def manifest(self, name: str) -> dict[str, Any]:
        plan = self.plan(name)
        folders = {
            each: own_sequences(each, self.config) or own_folder(each, self.config)
            for each in plan.experiment.datasets
        }
        return describe_plan(plan, {each: path for each, path in folders.items() if path})

    def _before_jobs(self, name: str) -> None:
        plan, forced = self.plans[name], self.session.forced_stages()
        if plan.codecs or plan.has_sequences:
            print(encodes_to_do(plan, self.chunks[name], "encode" in forced), file=sys.stderr)
        if not self.session.runs_jobs:
            return
        for picture in plan.pictures:
            if picture.downloaded and not is_present(picture):
                download_flag(picture.dataset).unlink(missing_ok=True)
        if plan.has_sequences and not has_its_frame_scores(RESULTS / name):
            finished_flag(name).unlink(missing_ok=True)
        write_json(PLANNED, list(self.plans))
        for folder in _DRAWN:
            if not is_whole(RESULTS / name / folder):
                drawn_flag(name, folder).unlink(missing_ok=True)
        for stage in forced:
            write_atomic(forced_stamp(name, stage), "")
        if kept := keep_earlier_results(self.manifest(name)):
            self._tell(kept)
        entries = (e for registry in (METHODS, UPSAMPLERS, METRICS) for e in registry)
        self._inputs += [*(p.path for p in plan.pictures), *(f for e in entries for f in e.files)]
        folders = (Path(p.path) for p in plan.pictures if p.path and Path(p.path).is_dir())
        self._inputs += [str(frame) for folder in folders for frame in folder.iterdir()]
        write_atomic(INPUTS, json.dumps(self._inputs))

    @stops_on_error
    def final_files(self, target: str | None = None) -> list[str]:
        if target and "/" in target:
            _, name, folder = Path(target).parts
            return [str(drawn_flag(self.plan(name).experiment.name, folder))]
        asked = target or self.config.get("target", "demo")
        target = choose("experiment", asked, self.config["experiments"])
        if target in self._unusable:
            raise self._unusable[target]
        name = self.plan(self.experiments[target].name).experiment.name
        flags = finished_flag(name), *(drawn_flag(name, folder) for folder in _DRAWN)
        return [*map(str, flags), str(RESULTS / name / "report.html")]
