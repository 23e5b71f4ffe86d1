"""The workflow as a Snakemake user meets it: declared outputs, own rules, modules and dry runs."""

import os
import re
import shutil
import zipfile

import pandas as pd
import pytest
from support.committed import results_of
from support.images import ROOT, flat
from support.programs import cli, error_line, notes, script, succeeds
from support.study import Study

import chromafit
from chromafit.common.digests import digest_path
from chromafit.report.curves import charts
from chromafit.report.figure_list import figure_names
from chromafit.report.tabulation import usual_tables

OWN_RULES = """
rule manuscript:
    input: "results/study/tables/summary.md", "results/study/figures/rd_rgb_mine_vtm.svg", "results/study/tables/mine.csv"
    output: "manuscript.txt"
    shell: "cat {input} > {output}"

rule own_table:
    input: "results/study/measurements.csv"
    output: "results/study/tables/mine.csv"
    shell: "head -1 {input} > {output}"
"""  # noqa: E501


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path, images=["one"])
    study.experiment["figures"] = {"format": "svg"}
    return study


def job_counts(done):
    table = (done.stdout.decode() + done.stderr).partition("Job stats:")[2].partition("total")[0]
    return dict(re.findall(r"^(\w+) +(\d+)$", table, re.MULTILINE))


def assert_the_dry_run_is_the_plan(study, *targets):
    def dates():
        return {path: path.stat().st_mtime_ns for path in study.folder.glob("[rw]*/**/*")}

    study.arguments()
    before = dates()
    planned = job_counts(study.snakemake("-n", *targets))
    assert dates() == before
    assert job_counts(study.snakemake(*targets)) == planned
    return planned


def test_init_makes_a_study_and_replaces_nothing(tmp_path):
    (tmp_path / ".gitignore").write_text("mine")
    assert ".gitignore is left as it is" in notes(succeeds("init", tmp_path))
    assert (tmp_path / ".gitignore").read_text() == "mine"
    for targets, plan in ([], "mine: up to 60 of 60"), (["demo"], "demo: up to 80 of 80"):
        assert plan in succeeds("-n", *targets, cwd=tmp_path, program="snakemake").stderr


def test_tables_and_figures_are_targets_inputs_and_ours_to_delete(study):
    folder = study.measurements.parent
    study.snakemake("results/study/tables/summary.tex")
    assert {path.stem for path in folder.glob("*/[!.]*")} == {"summary"}
    with (study.folder / "Snakefile").open("a") as file:
        file.write(OWN_RULES)
    study.snakemake("manuscript")
    assert "<svg" in (first := (study.folder / "manuscript.txt").read_text())
    study.experiment["methods"].append("igd")
    study.arguments()
    succeeds("run", "manuscript", cwd=study.folder)
    assert "IGD" in (study.folder / "manuscript.txt").read_text() != first

    study.snakemake("study")
    ours = {str(path.relative_to(study.folder)) for path in folder.rglob("[!.]*.*")}
    ours = {path for path in ours if "replaced" not in path}
    listed = set(re.findall(r"^\S+", study.snakemake("study", "--summary").stdout.decode(), re.M))
    assert ours - listed == {"results/study/tables/mine.csv"}
    study.snakemake("study", "--report", "all.zip")
    reported = {
        name.rpartition("/")[2] for name in zipfile.ZipFile(study.folder / "all.zip").namelist()
    }
    assert {"summary.tex", "rd_rgb_mine_vtm.svg", "report.html"} <= reported
    assert {"measurements.csv", "manifest.json", "config.yaml"} <= reported
    study.snakemake("study", "--delete-all-output")
    assert not (study.measurements.exists() or (folder / "tables/summary.md").exists())
    assert (folder / "tables/mine.csv").exists()
    study.vtm.take_encodes()
    assert b"Results are in" in study.snakemake("study").stdout
    assert study.vtm.take_encodes() == []


def test_a_dry_run_writes_nothing_and_is_the_real_runs_plan(study):
    study.snakemake("-n", "study")
    assert not any(study.folder.glob("[rw]*/**/stages")) and not study.measurements.parent.exists()
    assert assert_the_dry_run_is_the_plan(study, "study")["encode"] == "1"
    (study.measurements.parent / "figures/rd_rgb_mine_vtm.svg").unlink()
    planned = assert_the_dry_run_is_the_plan(study, "study")
    assert planned == {"figure_in_one_format": "1", "study": "1"}
    study.experiment["qps"].append(50)
    assert "subsample" not in assert_the_dry_run_is_the_plan(study, "study")
    assert assert_the_dry_run_is_the_plan(study, "study") == {}
    graph = study.snakemake("study", "--dag").stdout.decode()
    assert re.search(r"subsample.*method: a", graph) and "image: one_png" in graph


def test_a_table_that_came_with_a_clone_is_not_taken_on_trust(study):
    def after_cloning(*options):
        for name in ("work", ".snakemake"):
            shutil.rmtree(study.folder / name, ignore_errors=True)
        succeeds(table, *options, cwd=study.folder, program="snakemake")
        return pd.read_csv(study.folder / table).Method.tolist()

    study.snakemake(table := "results/study/tables/summary.csv")
    study.vtm.take_encodes()
    assert (after_cloning(), study.vtm.take_encodes()) == (["a"], [])
    methods = "--config", "experiments={study: {methods: [a, r]}}"
    assert after_cloning(*methods) == ["a", "r"]
    after_cloning(*methods, "codecs={vtm: {chroma_qp_offset: -3}}")
    assert set(study.table().chroma_qp_offset) == {-3}
    study.experiment["methods"].append("l")
    study.arguments()
    assert after_cloning() == ["a", "l"]


@pytest.mark.parametrize("setting", ["frames=2", "white_level=4095"])
def test_nor_are_measurements_of_the_same_files_read_in_another_way(study, setting):
    study.add_sequence("pan")
    study.experiment["codecs"] = "bypass"
    study.snakemake(target := "results/study/measurements.csv")
    for name in ("work", ".snakemake"):
        shutil.rmtree(study.folder / name)
    plan = succeeds(target, "-n", "--config", setting, cwd=study.folder, program="snakemake")
    assert b"rule subsample" in plan.stdout


@pytest.mark.parametrize("edited", ["methods/mine.py", "toy.sh"])
def test_nor_are_those_of_code_that_was_edited_before_the_clone(study, edited):
    """A clone dates all of its files alike."""
    shutil.copytree(ROOT / "workflow/study/methods", study.folder / "methods")
    script(study.folder / "toy.sh", '#!/bin/sh\ncp "$1" "$2"')
    lines = {"encode": "./toy.sh {input} {bitstream}", "decode": "./toy.sh {bitstream} {output}"}
    study.config["codecs"] = {"toy": {"type": "command", **lines}}
    study.experiment |= {"methods": "mine", "codecs": "toy", "qps": 30}
    study.snakemake(target := "results/study/measurements.csv")
    for name in ("work", ".snakemake"):
        shutil.rmtree(study.folder / name)

    def plan():
        return succeeds(target, "-n", cwd=study.folder, program="snakemake").stdout

    assert b"Nothing to be done" in plan()
    (file := study.folder / edited).write_text(file.read_text() + "\n# edited\n")
    os.utime(file, (0, 1e9))
    assert b"rule encode" in plan()


def test_a_dry_run_needs_no_vtm(study):
    shutil.rmtree(study.vtm.folder)
    done = study.snakemake("-n", "study")
    assert "up to 2 of 2 encodes to do, roughly" in done.stderr
    assert "a real run stops before its first job: codec vtm: VTM is missing" in notes(done)
    assert job_counts(done)["encode"] == "1"


def test_touch_gives_old_scores_no_new_label(study):
    study.snakemake(target := "results/study/measurements.csv")
    study.config["codecs"]["vtm"]["chroma_qp_offset"] = -3
    study.snakemake(target, "--touch")
    study.snakemake(target)
    assert set(study.table().chroma_qp_offset) == {0}


def test_touch_loses_no_result_that_came_with_a_clone(study):
    study.snakemake("study")
    for name in ("work", ".snakemake"):
        shutil.rmtree(study.folder / name)
    before = digest_path(study.folder / "results")
    cli("-c1", "study", "--touch", cwd=study.folder, program="snakemake")
    assert digest_path(study.folder / "results") == before


def test_init_refuses_to_hide_a_users_snakefile(tmp_path):
    script(tmp_path / "workflow/Snakefile", "")
    assert "would hide" in error_line(cli("init", tmp_path))
    assert not (tmp_path / "Snakefile").exists()


def test_the_manuals_picture_is_the_rule_graph(tmp_path):
    arguments = (
        "-s",
        chromafit.SNAKEFILE,
        "paper",
        "--config",
        "data=none",
        "--rulegraph",
        "mermaid-js",
    )
    printed = succeeds(*arguments, cwd=tmp_path, program="snakemake").stdout.decode()
    names = dict(re.findall(r"(id\d+)\[(\w+)\]", printed))
    edges = {(names[a], names[b]) for a, b in re.findall(r"(id\d+) --> (id\d+)", printed)}
    shown = (
        (ROOT / "docs/how-to/run-experiments.md")
        .read_text()
        .partition("```mermaid")[2]
        .partition("```")[0]
    )
    drawn = set(re.findall(r"(\w+) --> (?=(\w+))", re.sub(r"\[.*?\]", "", shown)))
    assert drawn == {edge for edge in edges if edge[1] != "paper"}


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("results/published/*/tables")), ids=lambda p: p.parent.name
)
def test_the_declared_names_are_those_that_were_drawn(path):
    results = results_of(path.parent.name)
    assert set(usual_tables(results)) == {file.stem for file in path.glob("[!.]*")}
    declared = figure_names(results, results.figures)
    drawn = {file.stem for file in path.parent.glob("figures/[!.]*")} - {"crops"}
    assert set(declared) == (drawn or {chart.name for chart in charts(results)})  # video has none


def test_a_declared_file_that_the_scores_leave_empty_says_so(study):
    chromafit.write_image(study.folder / "pictures/one.png", flat(0, 4, 4))
    study.experiment["bd_metrics"] = ["cpsnr", "ssimulacra2"]
    study.experiment["tables"] = "bd_rate_ssimulacra2"
    study.run(draw=True)
    assert (
        "No image has" in (study.measurements.parent / "tables/bd_rate_ssimulacra2.md").read_text()
    )
    assert "No image has" in (study.measurements.parent / "figures/rd_rgb_mine_vtm.svg").read_text()


def test_a_rule_is_timed_with_its_start(study):
    script(
        study.folder / "methods/slow.smk",
        'rule slow:\n    input: PREPARED_IMAGE\n    output: method_output("slow")\n'
        '    shell: "sleep 0.6; tail -c 594 {input:q} > {output:q}"\n',
    )
    study.experiment |= {"methods": ["a", "slow"], "codecs": "bypass", "timing": True}
    assert b"(slow) is timed by the clock, with its process's start" in study.run(draw=True).stdout
    assert study.table().seconds[1] >= 0.3


def test_the_name_may_follow_an_option_that_takes_a_list(study):
    study.arguments()
    (study.folder / "more.yaml").write_text("experiments: {study: {qps: 1-3}}")
    for words in "--configfile more.yaml", "--config experiments={study:{qps:1-3}}":
        words = [word.replace(":", ": ") for word in words.split()]
        assert "3 of 3 encodes" in succeeds("run", "-n", *words, "study", cwd=study.folder).stderr
    assert "no.yaml: No such" in error_line(cli("run", "--configfile", "no.yaml", cwd=study.folder))


def test_a_folder_that_cannot_be_written_gets_one_line():
    assert "/proc" in error_line(cli("run", cwd="/proc"))


def test_jobs_leave_no_timers_behind(study):
    script(
        study.folder / "Snakefile",
        "import chromafit, threading\ninclude: chromafit.SNAKEFILE\nonsuccess:\n"
        "    print(sum(isinstance(each, threading.Timer) for each in threading.enumerate()))",
    )
    assert study.snakemake("-c1", "results/study/measurements.csv").stdout == b"0\n"
