"""What commit ed55997 wrote.

Everything in ed55997/ was made by that commit, from pieces of scikit-image's public-domain
astronaut. flags.json lists its options.
"""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import typer.main
from support.programs import encodes_in, skip_unless_coded_by_this_ffmpeg, succeeds
from support.released import assert_same_rows, encodes_logged

from chromafit.cli import app
from chromafit.codecs.base import open_codec
from chromafit.codecs.cache import EncodeCache
from chromafit.report.redraw import redraw_all

RELEASED = Path(__file__).with_name("ed55997")
STUDY = RELEASED / "results/study"


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(RELEASED, tmp_path / "study")


def assert_its_rows_are_the_same(folder):
    for name in ("measurements.csv", "frames.csv"):
        then, now = (pd.read_csv(each / name) for each in (STUDY, folder / "results/study"))
        then = then.drop(columns=["seconds", "encode_seconds"], errors="ignore")
        if "bits" in then:  # it counted the delimiters of VVenC's sequences, here 104 bits
            then.loc[(then.dataset == "moving") & (then.codec == "vvenc"), "bits"] -= 104
        assert_same_rows(now, then)


def test_its_study_runs_on_its_cached_encodes(folder):
    skip_unless_coded_by_this_ffmpeg(STUDY)
    cache = EncodeCache(folder / "work/cache/encodes", open_codec("vvenc"), "")
    assert all(cache.read(name.removesuffix(".bin")).data for name in encodes_in(folder))
    succeeds("run", "study", "--until", "collect", cwd=folder)
    # Its keys for the toy codec left out the model, so those entries cannot be trusted.
    assert [log for log in encodes_logged(folder) if "/toy/" not in log] == []
    assert_its_rows_are_the_same(folder)


def test_its_rows_are_reused_unless_their_bits_were_counted_otherwise(folder):
    skip_unless_coded_by_this_ffmpeg(STUDY)
    shutil.rmtree(folder / "work")
    (folder / "results/study").rename(folder / "theirs")
    narrowed = "methods: a, codecs: vvenc, metrics: cpsnr, upsamplers: bilinear"
    settings = f"experiments={{study: {{reuse: theirs, {narrowed}}}}}"
    done = succeeds("run", "study", "--config", settings, "--until", "collect", cwd=folder)
    assert "2 of 4 rows are taken" in done.stderr
    assert "2 for vvenc, which had other settings" in done.stderr
    assert ["pan" in line for line in encodes_logged(folder)] == [True, True]


def test_its_measurements_give_its_tables(tmp_path):
    redraw_all(STUDY, tmp_path)
    then, now = (pd.read_csv(each / "tables/overview.csv") for each in (STUDY, tmp_path))
    then = then.drop(columns="remark")
    pd.testing.assert_frame_equal(now[then.columns], then)


def test_its_folder_record_still_marks_an_output_as_ours(folder):
    (folder / "pictures/one.png").write_bytes((folder / "footage/pan/0.png").read_bytes())
    succeeds("encode", "pictures", "small", "--to", "webp", cwd=folder)
    assert (folder / "small/one.webp").read_bytes() != (RELEASED / "small/one.webp").read_bytes()


def test_its_commands_keep_their_options():
    commands = typer.main.get_command(app).commands
    for name, flags in json.loads((RELEASED / "flags.json").read_text()).items():
        options = (each.opts + each.secondary_opts for each in commands[name].params)
        assert set(flags) <= {flag for each in options for flag in each}
