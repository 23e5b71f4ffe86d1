"""The workflow's view of the config: its plug-ins, targets and plans."""

import os
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from chromafit.api.plugins import failures, left_out_if_broken, load_file, load_installed
from chromafit.codecs.base import Probe
from chromafit.common.digests import HASHED, digest_file, noting_files
from chromafit.common.errors import ChromafitError, choose, notify, plugin_code, print_notices
from chromafit.common.lists import as_names
from chromafit.common.paths import (
    CONDA_ENVIRONMENT,
    DOWNLOADS,
    FRAME_SCORES,
    INPUTS,
    KEPT_FILES,
    MANIFEST,
    MEASUREMENTS,
    PROJECT_PLUGINS,
    RESULTS,
    WORK,
    WORKFLOW,
    finished_flag,
    forced_stamp,
    reuse_file,
)
from chromafit.datasets.catalogue import (
    BUILT_IN_CLIPS,
    OWN_SEQUENCES,
    DatasetItem,
    has_sequences,
    list_images,
    own_folder,
    own_sequences,
)
from chromafit.datasets.probe import probe_inputs
from chromafit.datasets.sequences import list_sequences
from chromafit.experiment.config import Experiment
from chromafit.experiment.config.experiments import check_names, one_point, resolve_experiment
from chromafit.experiment.config.files import as_written, load_config, note_misplaced_files
from chromafit.experiment.jobs.frame_store import read_sidecar
from chromafit.experiment.jobs.recipes import Original
from chromafit.experiment.planning.chunks import Chunk, chunks_of
from chromafit.experiment.planning.estimate import encodes_to_do
from chromafit.experiment.planning.external import EXTERNAL, note_parameters
from chromafit.experiment.planning.generated_files import users_rules
from chromafit.experiment.planning.manifest import describe_plan
from chromafit.experiment.planning.outline import cropped_points, outline_of
from chromafit.experiment.planning.plan import OriginalKey, Plan, selected
from chromafit.experiment.planning.reuse import Reuse, with_reuse
from chromafit.experiment.session import Session, stops_on_error
from chromafit.io.atomic import (
    guarding_inputs,
    protected_files,
    read_json,
    write_atomic,
    write_json,
)
from chromafit.report.file_names import CROPS, figure_files, table_files, usual_table_files
from chromafit.subsamplers import METHODS

_DRAWN = {"tables": table_files, "figures": figure_files}


def download_flag(dataset: str) -> Path:
    return DOWNLOADS / dataset / "checksums.json"


def drawn_flag(experiment: str, folder: str) -> Path:
    """The output of the job that draws the `tables` or `figures`.

    They lie in a folder beside it.
    """
    return finished_flag(experiment).with_name(f"{folder}.json")


class Project:
    """The config, plug-ins and plans of one start of Snakemake."""

    @stops_on_error
    def __init__(self, overrides: Mapping[str, Any], workflow: Any) -> None:
        print_notices()
        self.session, given = Session(workflow), workflow.config_settings
        with guarding_inputs():
            self.config = load_config(as_written(overrides, given.configfiles, given.config_args))
            self._protected = protected_files()
        note_misplaced_files(given.configfiles)
        users_rules[:] = [
            lambda: (r for r in workflow.rules if str(WORKFLOW) not in str(r.snakefile))
        ]
        self.experiments: dict[str, Experiment] = {}
        self.plans: dict[object, Plan] = {}  # by an experiment's folder, or by one of its points
        self.chunks: dict[str, dict[str, Chunk]] = {}
        self._unusable: dict[str, ChromafitError] = {}
        self._dataset_items: dict[str, dict[str, DatasetItem]] = {}
        self._drawn: dict[str, dict[str, list[str]]] = {}
        self._probes: dict[str, Probe] = {}
        self._inputs_noted = 0
        files = self._plugin_files()
        self._protected += map(str, files)
        with redirect_stdout(sys.stderr):  # --dag and the like write there
            load_installed()
            for file in (file for file in files if file.suffix == ".py"):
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
        """Wrap the `include` of a user's rule file, so that an error stops only the runs that need
        it.
        """
        with left_out_if_broken(), redirect_stdout(sys.stderr), plugin_code(Path(rule_file).name):
            yield

    @stops_on_error
    def check_paths(self, output: str) -> None:
        """Refuse a module `prefix`. `output` is one of our rules' outputs, as Snakemake resolved
        it.
        """
        if not output.startswith(f"{WORK}/"):
            raise ChromafitError("the module keeps work/ and results/ here, and takes no `prefix`")

    def folder_pattern(self) -> str:
        """Matches the experiments' folders, and no other under results/."""
        suffixes = *self.config.keys() & {"images", "sequences"}, self.config.get("codec", "vvenc")
        names = "|".join(map(re.escape, self.config["experiments"]))
        return f"(?:{names})" + "".join(f"(?:-{re.escape(each.lower())})?" for each in suffixes)

    def sequence_pattern(self) -> str:
        """Matches the data sets of sequences."""
        names = *BUILT_IN_CLIPS, OWN_SEQUENCES, *self.config.get("datasets", {})
        return f"(?:{'|'.join(re.escape(n) for n in names if has_sequences(n, self.config))})"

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

    def dataset_items(self, dataset: str) -> dict[str, DatasetItem]:
        if dataset not in self._dataset_items:
            listed = list_sequences if has_sequences(dataset, self.config) else list_images
            with noting_files("inputs"):
                self._dataset_items[dataset] = {p.slug: p for p in listed(dataset, self.config)}
        return self._dataset_items[dataset]

    def original(self, key: OriginalKey) -> Original:
        """The planned `Original` of that data set, image and kind."""
        for plan in self.plans.values():
            if key in plan.batches:
                return plan.batches[key].original
        raise ChromafitError(f"no experiment of this run has the sequence {key[0]}/{key[1]}")

    def _experiment(self, name: str) -> Experiment:
        for experiment in (each for each in self.experiments.values() if each.name == name):
            return experiment
        raise self._unusable.get(name) or ChromafitError(f"no experiment makes results/{name}")

    @stops_on_error
    def plan(self, name: str) -> Plan:
        """The experiment's plan. `name` is that of its folder under results/."""
        if name not in self.plans:
            self.plans[name] = self._plan(self._experiment(name))
        return self.plans[name]

    def point_plan(self, wildcards: Any) -> Plan:
        """A plan of the one point that a path under results/NAME/files/ names."""
        parts = "experiment", "dataset", "image", "kind", "method", "codec", "qp"
        key = name, dataset, image, *point = tuple(unquote(wildcards.get(p, "")) for p in parts)
        if key not in self.plans:
            experiment = self._experiment(name)
            named = selected(
                list(self.dataset_items(choose("data set", dataset, experiment.datasets)).values()),
                [image],
            )
            exact = [each for each in named if each.name == image] or named[:1]
            plan = self._plan(one_point(experiment, *point), exact)
            if {batch.original.kind for batch in plan.batches.values()} != {point[0].lower()}:
                raise ChromafitError(f"{dataset}/{image} is a mosaic, so its only kind is bayer")
            self.plans[key] = plan
        return self.plans[key]

    def _plan(self, experiment: Experiment, only: list[DatasetItem] | None = None) -> Plan:
        self.session.begin()
        is_real = self.session.is_main and self.session.runs_jobs
        dataset_items = [
            p for dataset in experiment.datasets for p in self.dataset_items(dataset).values()
        ]
        skips = self.config.get("skip_unreadable", False)
        info = probe_inputs(
            only or selected(dataset_items, experiment.images), skip_bad=skips, remember=is_real
        )
        environment = digest_file(CONDA_ENVIRONMENT) if self.session.in_conda else ""
        plan = Plan(experiment, dataset_items, info, environment, self._probes)
        if is_real and HASHED["rules"]:
            _discard_doubtful_frames(plan)
        return plan

    @stops_on_error
    def sweep(self, name: str) -> dict[str, Chunk]:
        """The experiment's jobs. The first call says what they will cost."""
        if name in self.chunks:
            return self.chunks[name]
        plan, session = self.plan(name), self.session
        obstacles = list(plan.missing_codecs.values())
        if plan.experiment.reuse and session.is_main:
            obstacles = self._reuse(plan)
        elif plan.experiment.reuse:
            with_reuse(plan, read_json(reuse_file(name)))
        self.chunks[name] = chunks_of(plan)
        if session.is_main:
            forced = session.forced_stages()
            self.stop_at(obstacles)
            if plan.codecs or plan.has_sequences:
                print(encodes_to_do(plan, self.chunks[name], "encode" in forced), file=sys.stderr)
            for stage in forced if session.runs_jobs else ():
                write_atomic(forced_stamp(name, stage), "")
        return self.chunks[name]

    def stop_at(self, obstacles: Iterable[str]) -> None:
        """Raise the first of these errors. A dry run only warns, and goes on to show the plan."""
        for obstacle in obstacles:
            if self.session.runs_jobs:
                raise ChromafitError(obstacle)
            notify(f"a real run would stop here: {obstacle}")

    def _reuse(self, plan: Plan) -> list[str]:
        session = self.session
        reuse = Reuse(plan, keeps=session.runs_jobs, forced=session.forced_stages())
        print(reuse.summary(), file=sys.stderr)
        with_reuse(plan, reuse.as_json())
        if session.runs_jobs:
            write_json(reuse_file(plan.experiment.name), reuse.as_json())
        others = (run.folder for run in reuse.runs if not reuse.is_own(run))
        self._protected += [
            str(each / file) for each in others for file in (MEASUREMENTS, MANIFEST)
        ]
        return [reuse.obstacle] * bool(reuse.obstacle)

    def note_inputs(self) -> None:
        """Tell the jobs which files the plans have read so far."""
        if (count := len(self._protected) + sum(map(len, HASHED.values()))) != self._inputs_noted:
            write_json(INPUTS, {"protected": self._protected, "hashed": HASHED}, ascii=True)
            self._inputs_noted = count

    def manifest(self, name: str) -> dict[str, Any]:
        plan = self.plan(name)
        folders = {
            each: own_sequences(each, self.config) or own_folder(each, self.config)
            for each in plan.experiment.datasets
        }
        return describe_plan(plan, {each: path for each, path in folders.items() if path})

    @stops_on_error
    def drawn_files(self, name: str, folder: str, *, usual: bool = False) -> list[str]:
        """The names of the experiment's `tables` or `figures`; `usual` ones come unasked."""
        if name not in self._drawn:
            outline = outline_of(self.plan(name))
            self._drawn[name] = {each: names_of(outline) for each, names_of in _DRAWN.items()}
            self.sweep(name)  # which finds the rows that are taken
            if cropped_points(self.plan(name)):
                self._drawn[name]["figures"] += [
                    f"{CROPS}.{each}" for each in outline.figures.formats
                ]
            self._drawn[name]["usual tables"] = usual_table_files(outline)
            for table in outline.more_tables:
                stems = dict.fromkeys(
                    file.rpartition(".")[0] for file in self._drawn[name]["tables"]
                )
                choose(f"table of {name}", table, stems)
        return self._drawn[name]["usual tables" if usual and folder == "tables" else folder]

    @stops_on_error
    def final_files(self, target: str | None = None) -> list[str]:
        if target and "/" in target:
            _, name, folder = Path(target).parts
            return [
                str(RESULTS / name / folder / file)
                for file in self.drawn_files(name, folder, usual=True)
            ]
        asked = target or self.config.get("target", "demo")
        target = choose("experiment", asked, self.config["experiments"])
        if target in self._unusable:
            raise self._unusable[target]
        plan = self.plan(name := self.experiments[target].name)
        names = [MEASUREMENTS, "report.html", *[KEPT_FILES] * bool(plan.experiment.keep)]
        # `collect` writes it anyway, and Snakemake would warn of a file that came unasked.
        names += [FRAME_SCORES] * (plan.has_sequences and (RESULTS / name / FRAME_SCORES).exists())
        names += [
            f"{folder}/{file}"
            for folder in _DRAWN
            for file in self.drawn_files(name, folder, usual=True)
        ]
        return [*(str(RESULTS / name / each) for each in names), str(drawn_flag(name, "figures"))]


def _discard_doubtful_frames(plan: Plan) -> None:
    """Delete a user's rule's outputs that predate its last edit, unless a job verified them."""
    changed = max(state[-1] for state, _ in HASHED["rules"].values())
    for batch in plan.batches.values():
        for recipe in batch.frames:
            files = list(filter(os.path.exists, recipe.external_files(batch.original.frames)))
            if any(os.stat(file).st_ctime_ns < changed for file in files) and not read_sidecar(
                recipe
            ):
                for file in files:
                    os.unlink(file)
