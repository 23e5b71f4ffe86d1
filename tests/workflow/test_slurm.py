"""The demos through a real one-node SLURM."""

import os
import shutil
import subprocess

import pandas as pd
import pytest
from support.images import ROOT
from support.programs import CHROMAFIT


@pytest.mark.skipif(
    not (
        os.environ.get("CHROMAFIT_TEST_SLURM") and shutil.which("slurmctld") and os.geteuid() == 0
    ),
    reason="it takes minutes, and needs root, slurm-wlm and munge: set CHROMAFIT_TEST_SLURM=1",
)
@pytest.mark.parametrize("name", ["demo", "video-demo"])
def test_the_demo_on_slurm(tmp_path, name):
    # This cluster keeps no accounts, so job states come from squeue.
    options = "--slurm-status-command squeue --slurm-init-seconds-before-status-checks 2"
    command = [*CHROMAFIT, "run", name, "--profile", "slurm", *options.split(), "--frames", "5"]
    cluster = [ROOT / "tests/support/one_node_slurm.sh", tmp_path / "cluster"]
    subprocess.run([*cluster, *command], cwd=tmp_path, check=True, timeout=1200)
    states = [
        line.partition("JobState=")[2].split()[0]
        for line in (tmp_path / "cluster/completed.txt").read_text().splitlines()
    ]
    assert set(states) == {"COMPLETED"}
    scripts_run = list(tmp_path.glob(f"work/logs/{name}/**/*.log"))
    assert len(states) < len(scripts_run)  # jobs shared submissions
    summary = pd.read_csv(tmp_path / f"results/{name}/tables/summary.csv")
    igd = summary.set_index(["Method", "Upsampler"]).loc["igd", "bilinear"]
    assert igd["BD-rate vvenc (%)"] < 0
