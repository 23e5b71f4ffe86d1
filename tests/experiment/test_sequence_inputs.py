"""Sequences through the one pipeline."""

import re
import shutil

import numpy as np
import pandas as pd
import pytest
from support.images import ROOT, panning
from support.programs import error_line, ffmpeg, script, succeeds
from support.study import Study

import chromafit
from chromafit.experiment.config.experiments import resolve_experiment
from chromafit.experiment.config.files import load_config
from chromafit.pixels.kinds import Kind
from chromafit.report.curves import charts
from chromafit.report.results import load_results

STEADY = """import chromafit, numpy as np

@chromafit.subsampler("steady", window=1)
def steady(source):
    assert source.window[1] is source
    return np.mean([each.chroma[:, ::2, ::2] for each in source.window], axis=0)
"""


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path, images=[])
    study.add_sequence("pan")
    return study


def frames_of(study):
    return pd.read_csv(study.measurements.with_name("frames.csv"))


def test_every_kind_of_method_and_image(study, restore_registries):
    script(study.folder / "methods/steady.py", STEADY)
    shutil.copy(ROOT / "examples/lanczos.smk", study.folder / "methods")
    methods = {"rgb": ["a", "steady", "lanczos", "joint-guided"], "bayer": "igd", "dtdi": "cd"}
    study.experiment |= {"methods": methods, "codecs": ["bypass", "vtm"], "qps": 30}
    study.run()
    images, scores = panning(3, 18, 22), frames_of(study).query("codec == 'bypass'")

    def measured(method, upsampler="bilinear"):
        return scores.query("method == @method and upsampler == @upsampler").cpsnr.tolist()

    for name, method, kind, upsampler in (
        ("a", "a", Kind(), "bilinear"),
        ("joint-guided", "joint", Kind(), "guided"),
        ("igd", "igd", Kind("bayer"), "bilinear"),
        ("cd", "cd", Kind("dtdi"), "bilinear"),
    ):
        frames = (
            chromafit.subsample(each, method, kind.name, upsampler=upsampler) for each in images
        )
        shown = (kind.sample(chromafit.reconstruct(frame, upsampler)) for frame in frames)
        expected = list(map(chromafit.cpsnr, map(kind.sample, images), shown))
        assert measured(name, upsampler) == pytest.approx(expected, abs=1e-5)
    chroma = [chromafit.Colour().to_yuv(each)[::2, ::2, 1:] for each in images]
    u, v = np.moveaxis(np.floor((2 * chroma[0] + chroma[1]) / 3 + 0.5), 2, 0).astype(np.uint8)
    first = chromafit.Frame(chromafit.subsample(images[0], "a").y, u, v)
    assert measured("steady")[0] == pytest.approx(
        chromafit.cpsnr(images[0], chromafit.reconstruct(first))
    )
    assert measured("lanczos") == pytest.approx(measured("a"), abs=2)
    table = study.table().set_index(["method", "upsampler", "codec"])
    row = table.loc["a", "bilinear", "vtm"]
    assert (row.image, row.frames, row.rate, row.structure) == ("pan", 3, 30, "random-access")
    assert row.cpsnr == pytest.approx(np.mean(measured("a")))  # the stand-in is lossless
    assert row.bits == 8 * (3 * 24 * 24 * 3 // 2 + 34 + 12)
    assert table.bits["joint-guided", "guided", "vtm"] == row.bits + 8 * 3


def test_yuv_beside_stills_with_the_loop_and_full_chroma(study):
    raw = np.array(panning(3, 36, 44)).tobytes()
    words = "-f rawvideo -pix_fmt rgb24 -s 44x36 -i - -vf scale=out_color_matrix=bt709:out_range=pc"
    (study.folder / "footage/deep.mkv").write_bytes(
        ffmpeg(f"{words} -pix_fmt yuv420p10le -color_range pc -c:v ffv1 -f matroska -", raw)
    )
    study.add_image("still", 0)
    study.config["datasets"]["mine"]["per_sequence"] = {"deep.mkv": {"halve": True}}
    study.config["datasets"]["stills"] = {"folder": "pictures"}
    study.experiment |= {
        "datasets": ["mine", "stills"],
        "depth": 10,
        "qps": 10,
        "metrics": "psnr_y",
    }
    study.experiment |= {"methods": ["a", "perceptual", "perceptual-loop", "full-chroma"]}
    study.experiment["codecs"] = {"bypass": {"methods": "a"}, "x264": None}
    study.run()
    table = study.table().set_index(["image", "method", "codec", "upsampler"]).sort_index()
    plain = table.loc["deep.mkv", "a", "bypass", "bilinear"]
    assert (plain.psnr_y, plain.colour, plain.width) == (np.inf, "bt709 full 10 420", 22)
    for image, structure in ("deep.mkv", "random-access"), ("still.png", "all-intra"):
        coded = table.loc[image].xs("x264", level="codec")
        assert set(coded.structure) == {structure}
        assert coded.cpsnr["full-chroma", "native"] > coded.cpsnr["a", "bilinear"] + 2
        assert coded.cpsnr["perceptual-loop", "bilinear"] != coded.cpsnr["perceptual", "bilinear"]
    assert set(frames_of(study).image) == {"deep.mkv", "pan"}


def test_tables_figures_and_reuse(study):
    study.add_sequence("other", seed=3)
    study.config["codecs"] = {"quick": {"type": "x264", "structure": "low-delay"}}
    study.experiment |= {"methods": ["a", "igd"], "codecs": ["x264", "quick"], "qps": [20, 30]}
    study.experiment |= {"timing": True, "figures": {"format": "svg", "methods": "igd"}}
    del study.experiment["metrics"]
    study.experiment["bd_metrics"] = "cpsnr"
    assert "MB of disk" in study.run(draw=True).stderr
    folder, rows = study.measurements.parent, study.table()
    jvet = pd.read_csv(folder / "tables/jvet.csv").query("codec == 'quick'").set_index("image")
    anchor, test = (
        rows.query("codec == 'quick' and image == 'pan' and method == @m") for m in ("a", "igd")
    )
    expected = chromafit.bd_rate(anchor.bits, anchor.psnr_u, test.bits, test.psnr_u)
    assert jvet.psnr_u["pan"] == pytest.approx(expected, abs=1e-4)
    assert jvet.psnr_y["Mean"] == pytest.approx(jvet.psnr_y[["pan", "other"]].mean())
    assert (jvet.encoding_time > 0).all()
    overview = pd.read_csv(folder / "tables/overview.csv").set_index("method")
    assert overview.bd_rate_quick["a"] == 0  # each structure has its own anchor
    by_name = {chart.name: chart for chart in charts(load_results(folder))}
    assert by_name["rd_rgb_mine_pan_quick"].curves[0].rate == pytest.approx(
        test.bits * 30 / 3 / 1000
    )
    frames = frames_of(study).query("codec == 'quick' and image == 'pan' and qp == 30")
    assert (
        by_name["frames_rgb_mine_pan_quick"].curves[0].quality.tolist()
        == frames.query("method == 'igd'").cpsnr.tolist()
    )
    assert 'id="crops"' in (folder / "report.html").read_text()

    scores = (folder / "frames.csv").read_bytes()
    folder.rename(study.folder / "theirs")
    shutil.rmtree(study.folder / "work")
    study.experiment["reuse"] = "theirs"
    study.config["codecs"]["quick"]["structure"] = "all-intra"
    assert "8 of 16 rows are taken" in study.run("-n").stderr
    study.config["codecs"]["quick"]["structure"] = "low-delay"
    assert "16 of 16 rows are taken" in study.run().stderr
    assert (folder / "frames.csv").read_bytes() == scores


def test_a_picture_format_is_refused_before_any_job(study):
    study.experiment["codecs"] = "jpeg"
    assert "codec jpeg: it codes single pictures" in error_line(study.attempt())


def test_a_users_entry_merges_with_a_built_in_one():
    narrowed = resolve_experiment("vtm", load_config({"experiments": {"vtm": {"images": "1"}}}))
    assert (narrowed.reuse, narrowed.images) == (["vtm"], ["1"])


def test_a_window_works_on_stills_and_on_the_command_line(study, restore_registries):
    plugin = script(study.folder / "steady.py", STEADY)
    options = "--method", "steady", "--plugin", plugin
    for number in range(3):
        (study.folder / f"footage/pan/{number + 8}.png").rename(study.folder / f"{number}.png")
    succeeds("subsample", "%d.png", "clip.y4m", *options, cwd=study.folder)
    succeeds("subsample", "1.png", "still.y4m", *options, cwd=study.folder)
    chroma = [chromafit.Colour().to_yuv(each)[::2, ::2, 1] for each in panning(3, 18, 22)]
    clip, (still,) = (
        list(chromafit.read_frames(study.folder / f"{n}.y4m")) for n in ("clip", "still")
    )
    assert np.abs(clip[1].u - np.mean(chroma, axis=0)).max() <= 0.5
    assert np.abs(clip[2].u - (chroma[1] + 2 * chroma[2]) / 3).max() <= 0.5
    assert np.abs(still.u - chroma[1]).max() <= 0.5


def test_a_sequence_or_a_slow_curve_has_a_job_for_each_qp(study):
    study.add_image("small", 0)
    chromafit.write_image(study.folder / "pictures/large.png", np.zeros((900, 900, 3), np.uint8))
    study.config["datasets"]["stills"] = {"folder": "pictures"}
    study.experiment |= {"qps": [22, 27, 32, 37], "datasets": ["mine", "stills"]}
    jobs = []
    for name in ("pan", "large.png", "small.png"):
        study.experiment["images"] = name
        jobs.append(re.search(r"^encode +(\d+)$", study.run("-n").stdout.decode(), re.MULTILINE)[1])
    assert jobs == ["4", "4", "1"]


@pytest.mark.parametrize("name", ["vmaf", "rate"])
def test_a_users_metric_may_not_take_a_built_in_name_or_a_columns(name, restore_registries):
    with pytest.raises(chromafit.ChromafitError, match=name):
        chromafit.metric(name)(lambda reference, image: 7.0)
