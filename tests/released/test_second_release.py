"""What commit 1cf0ec3 wrote, and what programs were written against it.

Everything in 1cf0ec3/ was made by that commit, from a piece of the generated screen set.
calls.json lists its functions, classes and methods, each with its parameters.
"""

import pickle
import shutil
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.calls import broken_calls
from support.programs import skip_unless_coded_by_this_ffmpeg, succeeds

import chromafit
from chromafit.report.results import load_results
from chromafit.report.tabulation import write_tables

RELEASED = Path(__file__).with_name("1cf0ec3")
STUDY = RELEASED / "results/study"


def test_its_frames_open_with_their_aim():
    (frame,) = chromafit.read_frames(RELEASED / "aimed.y4m")
    assert (frame.aim, frame.colour) == ("guided", chromafit.Colour("bt709", depth=10))
    expected = chromafit.read_image(RELEASED / "aimed.png")
    assert np.array_equal(chromafit.reconstruct(frame, "guided"), expected)


def test_its_cached_encodes_open_and_give_the_corrected_count(tmp_path):
    skip_unless_coded_by_this_ffmpeg(STUDY)
    folder = shutil.copytree(RELEASED, tmp_path / "study")
    succeeds("run", "study", "--until", "collect", cwd=folder)
    logs = "".join(log.read_text() for log in folder.glob("work/logs/*/*/*.log"))
    assert "measuring" in logs
    assert "encoding" not in logs
    then, now = (pd.read_csv(f / "results/study/measurements.csv") for f in (RELEASED, folder))
    then.bits -= 8 * 104 * then.codec.isin(["vvenc", "offset"])
    pd.testing.assert_frame_equal(now[then.columns], then)


def test_its_calls_keep_their_names_and_parameters():
    assert broken_calls(RELEASED / "calls.json") == []


def test_its_tables_redraw_with_a_notice_of_the_old_counts(tmp_path):
    with pytest.warns(chromafit.Notice, match="The bits of vvenc, offset are an earlier release's"):
        write_tables(load_results(STUDY), tmp_path)
    assert "832 bits of each stream" in (tmp_path / "bd_rate.md").read_text()
    then, now = (pd.read_csv(folder / "overview.csv") for folder in (STUDY / "tables", tmp_path))
    pd.testing.assert_frame_equal(now[then.columns], then)


def test_a_moved_module_is_the_same_module_under_its_old_name():
    assert import_module("chromafit.io.video") is import_module("chromafit.io.yuv_files")
    assert chromafit.errors.ChromafitError is chromafit.ChromafitError
    assert pickle.loads(b"cchromafit.frame\nFrame\n.") is chromafit.Frame
