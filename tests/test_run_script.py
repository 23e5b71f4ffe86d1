"""./run's installer, with a stand-in for the programs that it starts."""

import os
import platform
import runpy
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from support.images import ROOT


@pytest.fixture
def installer(tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    shutil.copytree(ROOT / "requirements", tmp_path / "requirements")
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    install = runpy.run_path(str(tmp_path / "run"))["install"]

    def steps_of(lock, interrupt_at=None):
        steps = []

        def step(*command, advice=""):
            if interrupt_at in command:
                raise KeyboardInterrupt
            steps.append("uv" if command[0] == "uv" else command[2])
            if "venv" in command:
                shutil.rmtree(command[-1], ignore_errors=True)
                Path(command[-1], "bin").mkdir(parents=True)
                Path(command[-1], "bin/python").touch()

        install.__globals__["step"] = step
        install(lock)
        return steps

    return steps_of


def test_installing_happens_once_for_each_set_of_pins(installer, tmp_path):
    assert [installer("run"), installer("run")] == [["venv", "pip", "pip"], []]
    assert [installer("dev"), installer("run")] == [["pip"], []]
    (tmp_path / "requirements/run.txt").write_text("numpy==2\n")
    assert installer("run") == ["venv", "pip", "pip"]


def test_uv_installs_where_it_is_at_hand(installer, tmp_path):
    (tmp_path / "uv").touch(0o755)
    assert installer("run") == ["venv", "uv", "uv"]


@pytest.mark.parametrize(("lock", "step"), [("run", "-r"), ("run", "-e"), ("dev", "-r")])
def test_an_interrupted_install_starts_over(installer, lock, step):
    if lock == "dev":
        installer("run")
    with pytest.raises(KeyboardInterrupt):
        installer(lock, interrupt_at=step)
    assert installer("run") == ["venv", "pip", "pip"]


@pytest.fixture
def script(monkeypatch):
    """./run's functions, as they act on another Python."""

    def on(minor):
        loaded = runpy.run_path(str(ROOT / "run"))["main"].__globals__
        loaded["sys"] = SimpleNamespace(version_info=(3, minor, 0), argv=["./run"], exit=sys.exit)
        return loaded

    monkeypatch.setattr(os, "execv", lambda program, _: sys.exit(f"started {program}"))
    return on


@pytest.mark.parametrize("minor", [9, 14, 15])
def test_a_supported_python_is_picked_if_there_is_one(script, minor, tmp_path, monkeypatch):
    (tmp_path / "python3.12").symlink_to(sys.executable)
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(SystemExit, match=r"started .*python3\.12"):
        script(minor)["require_supported_python"]()


def test_a_failed_install_names_its_cause(script, monkeypatch):
    assert "3.11 to 3.13, and this is 3.15" in script(15)["unsupported"]()
    monkeypatch.setattr(platform, "system", lambda: "Darwin")
    monkeypatch.setattr(platform, "machine", lambda: "x86_64")
    assert "Intel Macs" in script(12)["unsupported"]()
