"""Sweeps, deep images, and the time left."""

import logging
import shutil

import numpy as np
import pytest
from support.images import ROOT
from support.programs import succeeds
from support.study import Study

import chromafit
from chromafit.experiment import progress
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
    assert "BD-rate toy vs 4:2:0(A) (%)" in summary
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


def test_the_time_left_comes_from_each_rules_finished_jobs(monkeypatch):
    monkeypatch.setattr(progress.time, "monotonic", lambda: now)
    now = 0
    following = progress.Progress()

    def tell(event, **facts):
        following.filter(logging.makeLogRecord({"event": event, "levelno": logging.INFO} | facts))

    tell("run_info", stats={"prepare": 2, "encode": 4, "total": 6})
    for number, (rule, seconds) in enumerate([("prepare", 1), ("encode", 10), ("encode", 20)]):
        tell("job_info", jobid=number, rule_name=rule, log=[], wildcards={})
        now += seconds
        tell("job_finished", job_id=number)
    assert following.work() == (31, 1 + 2 * 15)
