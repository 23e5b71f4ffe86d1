"""`chromafit run` is plain Snakemake, with a few options more."""

import os
import pty
import signal
import subprocess
import sys
from contextlib import suppress

import pytest
from support.images import ROOT, noise
from support.programs import CHROMAFIT, cli, error_line, notes, succeeds
from support.study import Study

import chromafit

ONE_QP = "experiments={images: {methods: [a], qps: [22]}}"


def add_folder(folder, images):
    folder.mkdir()
    for number in range(images):
        chromafit.write_image(folder / f"{number}.png", noise(4, 4, number))


@pytest.mark.parametrize("name", ["set #1", "2024_01", "007", "[raw]", "it's'"])
def test_a_path_is_never_read_as_yaml(tmp_path, name):
    add_folder(tmp_path / "set", 1)
    add_folder(tmp_path / name, 3)
    done = succeeds("run", "-n", f"--images={name}", f"--config={ONE_QP}", cwd=tmp_path)
    assert "images: up to 3 of 3 encodes" in done.stderr


@pytest.mark.parametrize("way", ["-C images=007", "--configfile more.yaml"])
def test_nor_is_a_path_that_snakemake_reads(tmp_path, way):
    add_folder(tmp_path / "007", 2)
    (tmp_path / "more.yaml").write_text("images: 007\n")
    assert (
        "up to 32 of 32 encodes" in succeeds("run", "demo", "-n", *way.split(), cwd=tmp_path).stderr
    )


@pytest.mark.parametrize(
    "program",
    [[*CHROMAFIT, "run"], [sys.executable, "-m", "snakemake", "-s", ROOT / "workflow/Snakefile"]],
)
def test_a_profile_sets_config_cores_and_resources(tmp_path, program):
    study = Study(tmp_path, images=["one"])
    study.arguments()
    (tmp_path / "site").mkdir()
    (tmp_path / "site/config.yaml").write_text(
        "cores: 1\nresources: [mem_mb=5000]\nconfig: ['experiments={study: {qps: [7]}}']\n"
    )
    command = [*program, "--profile=site", "study", "--until", "encode", "-p"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert "Provided cores: 1" in done.stderr
    assert "5000" in done.stderr
    assert study.vtm.take_encodes() == [7]


def test_packaged_profiles_targets_and_a_folder_named_default(tmp_path):
    (tmp_path / "default").mkdir()
    for arguments in "--profile=slurm Demo -n", "-n results/demo/tables/summary.md":
        assert "demo: up to 80 of 80" in succeeds("run", *arguments.split(), cwd=tmp_path).stderr
    assert "Did you mean 'demo'" in error_line(cli("run", "dmeo", cwd=tmp_path))


def test_other_config_files_are_read_or_noted(tmp_path):
    (tmp_path / "config").mkdir()
    (tmp_path / "config/config.yml").write_text("target: mine\nexperiments: {mine: {methods: a}}\n")
    (tmp_path / "config.yaml").write_text("target: demo\n")
    done = succeeds("run", "-n", cwd=tmp_path)
    assert "mine: up to 20 of 20" in done.stderr
    assert "config.yaml is not read" in notes(done)


def test_a_terminal_gets_one_bar_with_what_is_running(tmp_path):
    study = Study(tmp_path, images=["one"])
    study.vtm.fail("hang at 40")
    reader, terminal = pty.openpty()
    shown = ""
    command = [*CHROMAFIT, *study.arguments()]
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=terminal, env=os.environ | {"COLUMNS": "120"}
    ) as run:
        os.close(terminal)
        with suppress(OSError):
            while "rgb a vtm 30_40" not in shown:
                shown += os.read(reader, 4096).decode(errors="replace")
        run.send_signal(signal.SIGINT)
    assert "encode study mine one_png" in shown
    assert "\n" not in shown[shown.index("━") :]
