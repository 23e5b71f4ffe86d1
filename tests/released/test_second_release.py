"""What commit 1cf0ec3 wrote.

Everything in 1cf0ec3/ was made by that commit, from a piece of the generated screen set.
"""

import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support.programs import encodes_in, skip_unless_coded_by_this_ffmpeg, succeeds

import chromafit
from chromafit.report.redraw import redraw_all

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
    assert encodes_in(folder) == encodes_in(RELEASED)
    then, now = (pd.read_csv(f / "results/study/measurements.csv") for f in (RELEASED, folder))
    then.bits -= 8 * 104 * then.codec.isin(["vvenc", "offset"])
    pd.testing.assert_frame_equal(now[then.columns], then)


def test_its_tables_redraw_with_a_notice_of_the_old_counts(tmp_path):
    with pytest.warns(chromafit.Notice, match="The bits of vvenc, offset are an earlier release's"):
        redraw_all(STUDY, tmp_path)
    assert "832 bits of each stream" in (tmp_path / "tables/bd_rate.md").read_text()
    then, now = (pd.read_csv(folder / "tables/overview.csv") for folder in (STUDY, tmp_path))
    pd.testing.assert_frame_equal(now[then.columns], then)
