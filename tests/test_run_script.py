"""./run's installer, with a stand-in for the programs that it starts."""

import runpy
import shutil
from pathlib import Path

import pytest
from support.images import ROOT


@pytest.fixture
def installer(tmp_path):
    shutil.copytree(ROOT / "requirements", tmp_path / "requirements")
    for name in ("run", "pyproject.toml"):
        shutil.copy(ROOT / name, tmp_path)
    install = runpy.run_path(str(tmp_path / "run"))["install"]

    def steps_of(lock, interrupt_at=None):
        steps = []

        def step(*command, advice=""):
            if interrupt_at in command:
                raise KeyboardInterrupt
            steps.append(command[2])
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
    assert [installer("dev"), installer("run")] == [["pip", "pip"], []]
    (tmp_path / "requirements/run.txt").write_text("numpy==2\n")
    assert installer("run") == ["venv", "pip", "pip"]


@pytest.mark.parametrize("lock", ["run", "dev"])
def test_an_interrupted_install_starts_over(installer, lock):
    if lock == "dev":
        installer("run")
    with pytest.raises(KeyboardInterrupt):
        installer(lock, interrupt_at="-e")
    assert installer("run") == ["venv", "pip", "pip"]
