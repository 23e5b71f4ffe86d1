"""Freshness follows from content, and no writer replaces an input."""

import os
import shlex
import shutil
import subprocess
import sys

import pandas as pd
import pytest
from support.images import ROOT
from support.programs import CHROMAFIT, cli, error_line, script, succeeds
from support.study import Study

from chromafit.basics.paths import PAPER_FIGURES
from chromafit.codecs.ffmpeg import find_ffmpeg
from chromafit.experiment.dispatch import python_command


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path, images=["one"])


def copy_without_metadata(study):
    """As `cp -r project/* elsewhere` leaves it, with dates that call everything fresh."""
    shutil.rmtree(study.folder / ".snakemake")
    for path in study.folder.rglob("*"):
        os.utime(path, (1e9, 1e9))


RULE = """rule shifted:
    input: PREPARED_IMAGE
    output: method_output("shifted")
    shell: "sh lib/shift.sh {input:q} {output:q}"
"""


def test_a_change_is_noticed_without_snakemakes_metadata(study):
    script(study.folder / "methods/shifted.smk", RULE)
    shift = script(study.folder / "lib/shift.sh", 'tail -c 594 "$1" > "$2"')
    study.experiment |= {"methods": ["a", "shifted"], "codecs": "bypass"}

    def changed_rows(change):
        before = study.table().cpsnr
        change()
        copy_without_metadata(study)
        study.run()
        is_idle = not list(study.folder.glob("work/logs/**/*.log"))
        return (study.table().cpsnr != before).tolist(), is_idle

    study.run()
    first = study.measurements.read_bytes()
    assert changed_rows(lambda: None) == ([False, False], True)
    assert changed_rows(lambda: study.add_image("one", 5)) == ([True, True], False)
    assert changed_rows(lambda: study.add_image("one", 0)) == ([True, True], False)
    assert study.measurements.read_bytes() == first
    edit = 'tail -c 600 "$1" | head -c 594 > "$2"'
    assert changed_rows(lambda: shift.write_text(edit)) == ([False, True], False)
    assert changed_rows(lambda: study.measurements.write_bytes(first)) == ([False, False], False)


def test_a_codecs_module_and_a_methods_helper_are_watched(study):
    script(
        study.folder / "methods/own.py",
        'import sys, chromafit\nsys.path.insert(0, "lib")\nimport helper\n\n'
        '@chromafit.subsampler("own")\ndef own(source):\n'
        "    return source.chroma[:, ::2, ::2] + helper.SHIFT\n",
    )
    helper = script(study.folder / "lib/helper.py", "SHIFT = 1\n")
    script(study.folder / "mycodec/__main__.py", "from mycodec import core\n")
    coding = "import sys\n_, a, b = sys.argv\ndata = open(a, 'rb').read()\n"
    coding += "open(b, 'wb').write(data[:864] if b.endswith('yuv') else data + bytes(%d))\n"
    core = script(study.folder / "mycodec/core.py", coding % 1)
    line = f"{shlex.quote(sys.executable)} -B -m mycodec"
    lines = {
        "encode": f"{line} {{input}} {{bitstream}}",
        "decode": f"{line} {{bitstream}} {{output}}",
    }
    study.config["codecs"] = {"mine": {"type": "command", **lines}}
    study.experiment |= {"methods": ["a", "own"], "codecs": "mine", "qps": 1}
    study.run()
    before = study.table()
    helper.write_text("SHIFT = 20\n")
    core.write_text(coding % 11)
    study.run()
    assert (study.table().bits - before.bits).tolist() == [80, 80]
    assert (study.table().cpsnr != before.cpsnr).tolist() == [False, True]


def test_an_edit_to_a_script_runs_its_jobs(study, tmp_path_factory):
    clone = tmp_path_factory.mktemp("clone")
    for name in ("src", "workflow", "scripts", "config", "envs"):
        shutil.copytree(ROOT / name, clone / name)
    environment = {"PYTHONPATH": str(clone / "src")}
    study.run(env=environment)
    measure = clone / "scripts/measure.py"
    measure.write_text(measure.read_text().replace("output, rows)", "output, rows[::-1])"))
    study.run(env=environment)
    assert study.table().qp.tolist() == [40, 30]


def test_run_restores_the_configs_view_after_redraw(study):
    study.experiment |= {"methods": ["a", "l"], "codecs": ["bypass", "jpeg"], "qps": [50, 90]}
    study.experiment |= {"bd_metrics": ["cpsnr", "ssim"], "figures": {"format": "svg"}}
    study.run(draw=True)
    folder = study.measurements.parent

    def files():
        return {path: path.read_bytes() for path in folder.rglob("[!.]*.*")}

    drawn = files()
    succeeds("redraw", folder, "--anchor", "l", "--metric", "cpsnr")
    assert not [path for path, data in files().items() if b"method a with" in data]
    assert not list(folder.glob("*/*ssim*"))
    assert b'id="crops"' in files()[folder / "report.html"]
    study.run(draw=True)
    assert files() == drawn


@pytest.mark.parametrize(
    "target", ["results/study/measurements.csv", "pictures/one.png", "config/config.yaml"]
)
def test_a_table_that_links_to_an_input_is_refused(study, target):
    study.run()
    link, before = study.folder / "results/study/tables/summary.csv", study.folder / target
    link.parent.mkdir()
    link.symlink_to(before)
    whole = before.read_bytes()
    assert "same file as the input" in error_line(study.attempt("--until", "tabulate", draw=True))
    if target.startswith("results"):
        assert "same file as the input" in error_line(cli("redraw", link.parents[1]))
    assert before.read_bytes() == whole


def test_a_closed_pipe_is_no_failure(study):
    for more in (["-n"], []):
        command = shlex.join([*CHROMAFIT, *study.arguments(*more)])
        line = f"set -o pipefail; {command} 2> errors | true"
        subprocess.run(["bash", "-c", line], cwd=study.folder, check=True)
        assert "Error" not in (study.folder / "errors").read_text()
    assert len(pd.read_csv(study.measurements)) == 2


def test_a_conda_job_finds_the_workflows_files_and_the_planners_ffmpeg(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    launcher = python_command("", in_conda=True)[:-3]
    code = "import os, chromafit.basics.paths as p\n"
    code += "print(p.PAPER_FIGURES, os.getenv('CHROMAFIT_FFMPEG'))"
    printed = subprocess.check_output([*launcher, sys.executable, "-S", "-c", code], text=True)
    assert printed == f"{PAPER_FIGURES} {find_ffmpeg()}\n"
