"""Sweeps, deep images, jobs' sizes and the time left."""

import json
import shutil

import numpy as np
import pytest
from support.images import ROOT
from support.programs import succeeds
from support.study import Study

import chromafit
from chromafit.datasets.catalogue import DatasetItem
from chromafit.datasets.probe import InputInfo
from chromafit.experiment import progress
from chromafit.experiment.config import resolve_experiments
from chromafit.experiment.config.files import load_config
from chromafit.experiment.planning.chunks import chunks_of, step_seconds
from chromafit.experiment.planning.plan import Plan
from chromafit.report.results import load_results

RULE = """
rule lifted:
    input: DEEP_IMAGE
    output: method_output("lifted", parameters={"lift": 0, "word": "x"})
    params: asked=frame_settings
    run:
        import chromafit
        image = chromafit.read_image(input[0], keep_depth=True)
        frame = chromafit.subsample(image, "a", depth=10, range="full")
        frame.y[:] += params.asked["lift"]
        chromafit.write_frames(output[0], frame)
"""


def test_the_worked_example_gives_a_table_and_a_one_column_figure(tmp_path, photo):
    folder = shutil.copytree(ROOT / "examples/study", tmp_path / "study")
    (folder / "pictures").mkdir()
    chromafit.write_image(folder / "pictures/photo.png", photo)
    succeeds("run", "study", cwd=folder)
    rows = load_results(folder / "results/study").rows
    assert list(rows.method.unique()) == [
        "a",
        "joint",
        *(f"blend(alpha={a})" for a in (0.25, 0.5, 1)),
    ]
    assert set(rows.upsampler) == {"mitchell", "smooth"}
    assert rows.groupby("method").mae.mean().nunique() == 5
    summary = (folder / "results/study/tables/summary.md").read_text()
    assert "BD-rate toy (%)" in summary
    assert "n/a" not in summary
    assert [path.name for path in folder.glob("results/study/figures/rd*")] == [
        "rd_rgb_mine_toy_mae.pdf"
    ]


def test_deep_images_keep_their_levels_for_functions_and_swept_rules(tmp_path):
    study = Study(tmp_path, images=[])
    ramp = np.tile(np.arange(500, 564, dtype=np.uint16)[:, None], (8, 1, 3))
    chromafit.write_image(tmp_path / "pictures/ramp.png", ramp)
    (tmp_path / "methods").mkdir()
    (tmp_path / "methods/lifted.smk").write_text(RULE)
    study.config["datasets"]["mine"]["white_level"] = 1023
    study.config["variants"] = {"lifted": {"parameters": {"lift": [0, 1]}}}
    study.experiment |= {
        "methods": ["a", "lifted"],
        "codecs": "bypass",
        "depth": 10,
        "range": "full",
    }
    study.run()
    assert study.table().cpsnr.tolist() == pytest.approx([np.inf, np.inf, 20 * np.log10(1023)])
    assert {len(np.unique(next(chromafit.read_frames(path)).y)) for path in study.frames()} == {64}


@pytest.mark.parametrize(("count", "pixels", "codec"), [(2000, 128**2, "vvenc"), (2, 10**6, "vtm")])
def test_jobs_are_neither_tiny_nor_few(tmp_path, monkeypatch, count, pixels, codec):
    monkeypatch.setenv("CHROMAFIT_VTM", str(Study(tmp_path).vtm.folder))
    experiment = resolve_experiments(load_config({"codec": codec}))["demo"]
    info = {DatasetItem("x", str(n), f"{n}.png", str(n)): InputInfo(pixels) for n in range(count)}
    plan = Plan(experiment, list(info), info)
    chunks = chunks_of(plan).values()
    encodes = [parts for chunk in chunks for parts in chunk.encodes.values()]
    seconds = [sum(sum(step_seconds(plan, "encode", part)) for part in parts) for parts in encodes]
    assert np.median(seconds) > 5
    assert len(encodes) >= min(100, 4 * count)
    assert sum(len(part.points) for parts in encodes for part in parts) == count * 16
    assert [batch for chunk in chunks for batch in chunk.batches] == list(plan.batches.values())


def test_the_time_left_comes_from_measured_work(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(progress.time, "monotonic", lambda: now)
    now = 0
    following = progress.Progress({"job.json": progress.JobStatus("encode", [1] * 10)}, quiet=True)
    assert following.seconds_left() is None
    # Four steps took five times their estimate, two at a time.
    (tmp_path / "work/progress/job.json").write_text((json.dumps({"seconds": 5}) + "\n") * 4)
    now = 10
    following.stop()
    assert following.seconds_left() == pytest.approx(15)
