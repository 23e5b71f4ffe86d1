"""The Snakefile's view of the config: for each rule, its input, params and resource functions."""

import json
import math
import os
import re
import shlex
import sys
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from functools import cache
from pathlib import Path
from typing import Any

import yaml
from snakemake.io import ancient

from chromafit.api.plugins import left_out_if_broken, load_file, load_installed
from chromafit.codecs import BYPASS
from chromafit.common import paths
from chromafit.common.digests import digest_file
from chromafit.common.errors import ChromafitError, choose, plugin_code
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.common.lists import as_names
from chromafit.experiment.blocks import BY
from chromafit.experiment.config.experiments import check_names
from chromafit.experiment.config.files import as_written, config_files, load_config
from chromafit.experiment.jobs import Job, Jobs, Wildcards
from chromafit.experiment.manifest import has_same_code
from chromafit.experiment.rule_parts import check_scripts_are_inputs
from chromafit.experiment.run import Run, stops_on_error
from chromafit.experiment.stages.settings import Settings
from chromafit.experiment.sweep import Sweep
from chromafit.experiment.versions import Parts
from chromafit.subsamplers import METHODS

_SHORT_JOB_SECONDS = 120
_WHAT_IS_MEASURED = "experiment", "inputs_sha256", "takes", "levels", "parts"  # in the manifest


class _Json(dict[str, Any]):
    """A plain dict that a shell line prints as JSON."""

    def __str__(self) -> str:
        return json.dumps(self)


class Step:
    """One rule's functions of its wildcards. `name` is that of the method of `Jobs` behind them."""

    def __init__(self, plan: "Plan", name: str) -> None:
        self._plan, self._name = plan, name
        self._jobs: dict[tuple[tuple[str, str], ...], Job] = {}

    @stops_on_error
    def _job(self, wildcards: Wildcards) -> Job:
        if (key := tuple(wildcards.items())) not in self._jobs:
            self._jobs[key] = getattr(self._plan.jobs(wildcards.experiment), self._name)(wildcards)
        return self._jobs[key]

    @stops_on_error
    def files(self, wildcards: Wildcards) -> dict[str, list[str]]:
        """A job's inputs by name, with its images, plug-ins, data and programs as `needs`.

        The checksums of those are in its settings, so their dates must not count.
        """
        job, outside = self._job(wildcards), self._plan.outside
        for rule in filter(None, map(self._plan.maker, job.files.get("made", ()))):
            check_scripts_are_inputs(rule)
        given = [ancient(outside(file)) for file in _nameable(job.settings["needs"]["sources"])]
        return job.files | {"needs": [*given, *map(outside, job.settings["needs"]["generated"])]}

    def settings(self, wildcards: Wildcards) -> Settings:
        return _Json(self._job(wildcards).settings)

    def mem_mb(self, wildcards: Wildcards, attempt: int) -> int:
        """An encoder holds many of a sequence's frames at once."""
        originals = self._job(wildcards).originals
        return attempt * (
            700 + max(o.pixels * (1500 if o.rate else 600) for o in originals) // 10**6
        )

    def runtime(self, wildcards: Wildcards, attempt: int) -> int:
        """Minutes: five to compile, and a margin for busy images and slow nodes."""
        job = self._job(wildcards)
        megapixels = sum(own.pixels * own.frames for own in job.originals) / 1e6
        return attempt * (5 + math.ceil((4 * job.seconds + 10 * megapixels) / 60))

    def group(self, wildcards: Wildcards) -> str | None:
        return "short_encodes" if self._job(wildcards).seconds < _SHORT_JOB_SECONDS else None


class Plan:
    """The config, the plug-ins and the experiments of one Snakefile. It writes nothing."""

    @stops_on_error
    def __init__(self, overrides: Mapping[str, Any], workflow: Any, checkpoints: Any) -> None:
        self.run, given = Run(workflow), workflow.config_settings
        self.config = load_config(as_written(overrides, given.configfiles, given.config_args))
        check_names(self.config)
        self.run.targets += self.config["experiments"]
        self._workflow, self._checkpoints, self.prefix = workflow, checkpoints, ""
        self._config_files = config_files(given.configfiles)
        self._parts, self.jobs = Parts(lambda path: bool(self._maker(path))), cache(self._jobs)
        methods = workflow.deployment_settings.deployment_method
        self._in_conda = any(method.name == "CONDA" for method in methods)
        self.rule_files = [
            str(file.absolute()) for file in self._load_plugins() if file.suffix == ".smk"
        ]

    def __getattr__(self, name: str) -> Step:
        """Each rule's `Step`, such as `plan.encode`."""
        getattr(Jobs, name)  # raises for any other name
        setattr(self, name, step := Step(self, name))
        return step

    def _load_plugins(self) -> list[Path]:
        """Import the Python files in methods/ and under `plugins`. Returns all the files there."""
        places = [Path(name).expanduser() for name in as_names(self.config.get("plugins", []))]
        for place in (place for place in places if not place.exists()):
            raise ChromafitError(f"config: plugins: {place} does not exist")
        listed = (
            sorted(p.glob("[!._]*")) if p.is_dir() else [p]
            for p in [paths.PROJECT_PLUGINS, *places]
        )
        files = list(dict.fromkeys(file for each in listed for file in each))
        with redirect_stdout(sys.stderr):  # --dag and the like write there
            load_installed()
            for file in (file for file in files if file.suffix == ".py"):
                with left_out_if_broken():
                    load_file(file)
        return files

    @contextmanager
    def including(self, rule_file: str) -> Iterator[None]:
        """Wrap the `include` of a user's file, so that an error stops only the runs that need it.

        Each method among its rules gets a `benchmark`, by which it is timed.
        """
        with left_out_if_broken(), redirect_stdout(sys.stderr), plugin_code(Path(rule_file).name):
            yield
        for method in (method for method in METHODS if method.is_rule):
            pattern = paths.METHOD_OUTPUT.replace("NAME", method.name)
            example = re.sub(r"\{\w+\}", "x", pattern.replace("{experiment}", self.run.targets[-1]))
            if (rule := self.maker(example)) and not rule.benchmark:
                rule.benchmark_modifier, rule.benchmark = rule.output_modifier, f"{pattern}.jsonl"

    def _maker(self, path: str) -> Any:
        """The rule that makes the file, if there is one."""
        return next((rule for rule in self._workflow.rules if rule.is_producer(path)), None)

    def maker(self, path: str) -> Any:
        """The rule that makes one of our files, under a module's prefix too."""
        return self._maker(self.prefix + path)

    def _benchmark_of(self, path: str) -> str:
        rule = self._maker(path)
        return str((rule and rule.expand_benchmark(rule.get_wildcards(path))) or "")

    def outside(self, path: str) -> str:
        """A path that is not ours, in a form that a module's prefix leaves alone."""
        return os.path.abspath(path) if self.prefix else path

    @property
    def command(self) -> str:
        """The command that runs a stage. A conda job uses the FFmpeg that was probed here."""
        words = [sys.executable, "-P", str(paths.PACKAGE / "experiment/stages/job.py")]
        if self._in_conda:
            words[0] = "python"
            with suppress(ChromafitError):
                words[:0] = "env", f"CHROMAFIT_FFMPEG={find_ffmpeg()}"
        return shlex.join(words)

    @property
    def folders(self) -> str:
        """A regular expression for the experiments' folders, which `images` and `codec` add to."""
        return self._folders_of(self.config["experiments"])

    @property
    def folders_with_usual_formats(self) -> str:
        entries = self.config["experiments"].items()
        return self._folders_of(n for n, each in entries if "format" not in each.get("figures", {}))

    def _folders_of(self, experiments: Iterable[str]) -> str:
        suffixes = *self.config.keys() & {"images", "sequences"}, self.config.get("codec", "vvenc")
        names = "|".join(map(re.escape, experiments))
        return f"(?:{names})" + "".join(f"(?:-{re.escape(each.lower())})?" for each in suffixes)

    def config_text(self, wildcards: Wildcards) -> str:
        """The merged config as YAML, without its other experiments."""
        name = self.jobs(wildcards.experiment).sweep.settings.target
        own = {"experiments": {name: self.config["experiments"][name]}, "target": name}
        return str(yaml.safe_dump(self.config | own, sort_keys=False, allow_unicode=True))

    @property
    def targets(self) -> list[str]:
        """The experiments' names, and any that was typed in another letter case."""
        names = self.config["experiments"]
        return list(dict.fromkeys([*names, *(word for word in sys.argv if word.lower() in names)]))

    @cache  # noqa: B019
    def _sweep(self, target: str) -> Sweep:
        libraries = digest_file(paths.CONDA_ENVIRONMENT) if self._in_conda else ""
        return Sweep(target, self.config, self._parts, libraries)

    def _jobs(self, folder: str) -> Jobs:
        self.run.lift_rate_limit()
        targets = (
            name for name in self.config["experiments"] if f"{folder}-".startswith(f"{name}-")
        )
        for target in sorted(targets, key=len, reverse=True):
            if self._sweep(target).settings.name == folder:
                jobs = Jobs(self._sweep(target), self.prefix, self._benchmark_of, self._rule_code())
                self.run.experiments.append(jobs)
                return jobs
        raise ChromafitError(f"no experiment makes results/{folder}")

    def _rule_code(self) -> list[str]:
        """The files that define the user's rules, and those that are their fixed inputs."""
        rules = [
            r for r in self._workflow.rules if not str(r.snakefile).startswith(str(paths.WORKFLOW))
        ]
        files = {str(f) for r in rules for f in (r.snakefile, *r.input) if not callable(f)}
        return sorted(file for file in files if os.path.isfile(file) and not self._maker(file))

    def _of_target(self, target: str | None) -> Jobs:
        name = choose(
            "experiment", target or self.config.get("target", "demo"), self.config["experiments"]
        )
        return self.jobs(self._sweep(name).settings.name)

    @stops_on_error
    def measured(self, target: str | None = None) -> list[str]:
        """An experiment's measurements and its page, and any files that it keeps.

        The scores are named too: Snakemake passes over the missing inputs of results from git.
        """
        jobs = self._of_target(target)
        files = [f"{jobs.results}/{name}" for name in (paths.MEASUREMENTS, "report.html")]
        files.append(paths.MERGED_CONFIG.format(experiment=jobs.name))
        if jobs.sweep.settings.keep:
            files += [f"{jobs.results}/files.csv", *jobs.list_files(None).files["kept"]]
        return [*files, *jobs.scores(reused=False), *jobs.scores(reused=True)]

    @stops_on_error
    def drawn(self, target: str | None = None) -> list[str]:
        """An experiment's tables and figures, which are known once it has been measured."""
        jobs = self._of_target(target)
        if not (results := self._collected(jobs)):
            return []
        from chromafit.report.tabulation import usual_files

        names = usual_files(results, with_crops=bool(self._crops(jobs)))
        self.run.drawn[jobs.folder] = [jobs.folder / name for name in names]
        return [f"{jobs.results}/{name}" for name in names]

    @stops_on_error
    def cropped_pictures(self, wildcards: Wildcards) -> list[str]:
        return self._crops(self.jobs(wildcards.experiment)) if wildcards.name == "crops" else []

    @stops_on_error
    def crops_on_the_page(self, wildcards: Wildcards) -> list[str]:
        jobs = self.jobs(wildcards.experiment)
        return [f"{jobs.results}/figures/crops.png"] if self._crops(jobs) else []

    def _crops(self, jobs: Jobs) -> list[str]:
        if not (results := self._collected(jobs)):
            return []
        from chromafit.report.selection import chosen_crops

        return chosen_crops(results, jobs.codecs_for_crops).files

    def _collected(self, jobs: Jobs) -> Any:
        """The `Results`, once `collect` has run. None if Snakemake asks while they are outdated."""
        self._checkpoints.collect.get(experiment=jobs.name)
        stored = _manifest_if_current(jobs)
        return stored and _results_in(jobs.folder, stored["measurements_sha256"])

    @stops_on_error
    def sources(self, wildcards: Wildcards) -> list[str]:
        """All that an experiment reads, config included. An edit to one outdates results from git.

        It also says what the run will cost, and has results of other settings measured again.
        """
        self.run.announce(jobs := self.jobs(wildcards.experiment))
        scores = *jobs.scores(reused=False), *jobs.scores(reused=True)
        was_scored_here = all(os.path.exists(self.prefix + file) for file in scores)
        planned = self.collect.settings(wildcards)
        if not was_scored_here:
            stored = _manifest_if_current(jobs)
            if not (stored and has_same_code(stored, planned["manifest"])):
                self.run.force(jobs.folder / paths.MEASUREMENTS)
        files = [*planned["needs"]["sources"], *self._config_files, *self.rule_files]
        # Snakemake refuses an input that is dated in the future, as a camera's may be.
        return [
            self.outside(f) if os.path.getmtime(f) < time.time() else ancient(self.outside(f))
            for f in _nameable(files)
        ]

    @stops_on_error
    def scores(self, wildcards: Wildcards) -> list[str]:
        return self.jobs(wildcards.experiment).scores(reused=False)

    @stops_on_error
    def reused_scores(self, wildcards: Wildcards) -> list[str]:
        return self.jobs(wildcards.experiment).scores(reused=True)

    @stops_on_error
    def scores_of_refused_blocks(self, wildcards: Wildcards) -> list[str]:
        """The outputs of `score` for the blocks in which `reuse` found other samples."""
        if not (reused := self.reused_scores(wildcards)):
            return []
        listing = self._checkpoints.check_reuse.get(experiment=wildcards.experiment).output[0]
        self.run.keep_wanted(self.jobs(wildcards.experiment).folder / paths.MEASUREMENTS)
        refused = Path(listing).read_text().splitlines()
        stems = (file.removesuffix(".reused") for file in reused if self.prefix + file in refused)
        return [f"{stem}.csv" for stem in stems]

    @stops_on_error
    def frame_settings(self, wildcards: Wildcards) -> Settings:
        """What a method's rule is asked for: its parameters, and as text the frame's layout."""
        sweep = self.jobs(wildcards.experiment).sweep
        original = sweep.original(
            wildcards.dataset, wildcards.image, wildcards.kind.partition(BY)[0]
        )
        recipe = sweep.point(original, wildcards.method, BYPASS, "").recipe(original, wildcards.fit)
        asked = {"kind": original.kind, "pattern": original.pattern, **vars(recipe.colour)}
        asked |= {"transfer": original.transfer}
        asked |= {"format": recipe.format, "qp": "" if recipe.qp is None else recipe.qp}
        defaults = dict(METHODS[recipe.method].parameters)
        return {key: str(value) for key, value in asked.items()} | defaults | recipe.parameters


def _manifest_if_current(jobs: Jobs) -> Settings | None:
    """The stored manifest, if it is of the experiment's present settings and images."""
    with suppress(OSError, ValueError):
        stored: Settings = json.loads((jobs.folder / paths.MANIFEST).read_bytes())
        if all(stored.get(key) == jobs.manifest.get(key) for key in _WHAT_IS_MEASURED):
            return stored
    return None


def _nameable(files: Iterable[str]) -> Iterator[str]:
    """The files that can be a rule's inputs. Snakemake takes {word} and <word> for variables."""
    return (file for file in files if not re.search("[{}]|<.*>", file))


@cache
def _results_in(folder: Path, checksum: str) -> Any:
    from chromafit.report.results import load_results  # loads pandas

    return load_results(folder)
