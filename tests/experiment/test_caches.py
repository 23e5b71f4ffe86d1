"""Nothing stale, nothing twice."""

import json
import re
import shutil

import pytest
from support.images import ROOT, noise
from support.programs import error_line, notes, script, succeeds
from support.study import Study

import chromafit

OWN = """import chromafit

@chromafit.subsampler("own")
def own(source):
    return source.yuv[::2, ::2, 1] + 1, source.yuv[::2, ::2, 2]

@chromafit.subsampler("other")
def other(source):
    return source.yuv[::2, ::2, 1] - 5, source.yuv[::2, ::2, 2]
"""


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path, images=["one"])


def test_only_what_is_new_is_coded(study):
    assert "up to 2 of 2 encodes to do" in study.run().stderr
    assert study.vtm.take_encodes() == [30, 40]
    assert "study: 0 of 2 encodes to do" in study.run().stderr
    assert study.is_up_to_date()

    frames = study.frames()
    study.experiment["qps"].append(50)
    assert "study: 1 of 3 encodes to do" in study.run().stderr
    assert (study.vtm.take_encodes(), len(study.table()), study.frames()) == ([50], 3, frames)

    study.experiment["metrics"].append("ssim")
    study.run()
    assert (study.vtm.take_encodes(), study.table().ssim.count()) == ([], 3)

    study.experiment["methods"].append("l")
    study.add_image("two", 7)
    study.run()
    assert (len(study.vtm.take_encodes()), len(study.table())) == (9, 12)
    assert len(frames) == 1 and frames.items() <= study.frames().items()


def test_an_edit_redoes_that_files_methods_and_encodes_only_new_samples(study):
    source = study.folder / "methods/own.py"
    source.parent.mkdir()
    source.write_text(OWN)
    study.experiment["methods"] = ["own", "other", "a"]
    study.run()
    study.vtm.take_encodes()
    before, frames = study.table(), study.frames()

    source.write_text(OWN.replace("+ 1", "+ 2 - 1"))
    study.run()
    assert (len(study.frames().items() - frames.items()), study.vtm.take_encodes()) == (2, [])

    source.write_text(OWN.replace("+ 1", "+ 9"))
    study.run()
    assert study.vtm.take_encodes() == [30, 40]
    assert (study.table().cpsnr != before.cpsnr).tolist() == [True] * 2 + [False] * 4


def test_a_changed_image_binary_or_setting_is_noticed(study):
    encoder = study.vtm.bin / "EncoderAppStatic"
    for change in (
        lambda: None,
        lambda: study.add_image("one", 5),
        lambda: encoder.write_text(encoder.read_text() + "# rebuilt\n"),
        lambda: study.config["codecs"]["vtm"].update(chroma_qp_offset=-2),
    ):
        change()
        study.run()
        assert study.vtm.take_encodes() == [30, 40]
    text = (study.folder / "results/study/manifest.json").read_text()
    manifest = json.loads(text)
    assert manifest["codecs"]["vtm"]["encoder"] == "VTM 8.0"
    assert "-q <QP>" in manifest["codecs"]["vtm"]["encoder_arguments"]
    assert list(manifest["inputs_sha256"]) == ["mine/one.png"]
    assert str(study.folder) not in text


def test_results_that_came_with_a_clone_are_computed_again(study):
    study.run(draw=True)
    again = study.run(draw=True)
    assert "Nothing to be done" in again.stderr
    assert b"BD-rate vtm" in again.stdout
    first = study.measurements.read_bytes()
    study.vtm.take_encodes()
    for folder in ("work", ".snakemake"):
        shutil.rmtree(study.folder / folder)
    study.run(draw=True)
    assert (study.vtm.take_encodes(), study.measurements.read_bytes()) == ([30, 40], first)


def test_real_encodes_are_the_same_on_any_number_of_cores(tmp_path):
    tables = []
    for cores in (1, 3):
        (tmp_path / str(cores)).mkdir()
        study = Study(tmp_path / str(cores))
        study.experiment |= {"codecs": "vvenc", "methods": ["joint"]}
        study.run("--cores", cores)
        tables.append(study.measurements.read_bytes())
    assert tables[0] == tables[1]


def test_both_examples_join_every_table(study):
    shutil.copytree(
        ROOT / "examples",
        study.folder / "methods",
        ignore=shutil.ignore_patterns("jpeg*", "study", "rules"),
    )
    study.experiment |= {"methods": ["a", "median", "lanczos"], "codecs": ["bypass", "vvenc"]}
    study.experiment["qps"] = [22, 27, 32, 37]
    study.run(draw=True)
    scores = study.table().query("codec == 'bypass'").set_index("method").cpsnr
    assert (scores - scores["a"]).abs().drop("a").between(0.001, 1).all()
    for name in ("tables/summary.md", "tables/bd_rate.tex", "report.html"):
        text = (study.folder / "results/study" / name).read_text()
        assert "Block median" in text
        assert "FFmpeg Lanczos" in text


def test_a_rules_wrong_output_is_refused_by_name(study):
    (study.folder / "methods").mkdir()
    (study.folder / "methods/bad.smk").write_text(
        'rule bad:\n    input: PREPARED_IMAGE\n    output: method_output("bad")\n'
        '    shell: "echo short > {output:q}"\n'
    )
    study.experiment["methods"] = ["bad"]
    done = study.attempt()
    assert done.returncode != 0
    assert "method bad: " in done.stderr
    assert "6 bytes are no multiple of the 594" in done.stderr


WEIGHED = """import pathlib, chromafit

@chromafit.subsampler("weighed", files={files})
def weighed(source):
    return source.chroma[:, ::2, ::2] + int(pathlib.Path("weights.txt").read_text())
"""


def test_a_data_file_must_be_declared_and_is_then_followed(study):
    (study.folder / "methods").mkdir()
    (study.folder / "methods/weighed.py").write_text(WEIGHED.format(files=[]))
    (study.folder / "weights.txt").write_text("1")
    study.experiment["methods"] = ["a", "weighed"]
    assert "add files=['weights.txt'] to its decorator" in error_line(study.attempt())
    (study.folder / "methods/weighed.py").write_text(WEIGHED.format(files=["weights.txt"]))
    study.run()
    before, _ = study.table().cpsnr, study.vtm.take_encodes()
    (study.folder / "weights.txt").write_text("9")
    study.run()
    assert (before != study.table().cpsnr).tolist() == [False, False, True, True]
    assert study.vtm.take_encodes() == [30, 40]


def test_forcing_redoes_all_but_the_encodes(study):
    study.run()
    frames, _ = study.frames(), study.vtm.take_encodes()
    study.run("--forceall")
    assert (frames.items() & study.frames().items(), study.vtm.take_encodes()) == (set(), [])
    shutil.rmtree(study.folder / "work/cache")
    study.run("--forceall")
    assert study.vtm.take_encodes() == [30, 40]


def test_another_upsampler_redoes_no_frame_of_a_method_that_does_not_aim(study):
    study.run()
    frames = study.frames()
    study.experiment["upsamplers"] = ["bicubic"]
    study.run()
    assert (study.frames(), set(study.table().upsampler)) == (frames, {"bicubic"})


def test_a_run_loses_no_file_of_the_users_and_no_earlier_measurement(study):
    folder = study.measurements.parent
    own = (
        script(folder / "tables/summary.tex", "mine"),
        script(study.folder / "work/progress/n", ""),
    )
    said = notes(study.run(draw=True))
    (aside,) = folder.glob("tables/replaced/*/summary.tex")
    assert (aside.read_text(), own[1].exists()) == ("mine", True)
    assert f"summary.tex can be found in {aside.parent.relative_to(study.folder)}" in said

    first = study.measurements.read_bytes()
    (folder / "figures/my_plot.pdf").write_text("mine")
    (study.folder / "pictures").rename(study.folder / "others")
    chromafit.write_image(study.folder / "others/one.png", noise(18, 22, 9))
    study.config["datasets"] = {"new": {"folder": "others"}}
    study.experiment["datasets"] = "new"
    assert re.search("left from an earlier run.*rd_rgb_mine_vtm.pdf", notes(study.run(draw=True)))
    assert (folder / "figures/my_plot.pdf").read_text() == "mine"
    assert [path.read_bytes() for path in folder.glob("replaced/*/measurements.csv")] == [first]

    own[0].write_text("edited")
    succeeds("redraw", folder)
    copies = {path.read_text() for path in folder.glob("tables/replaced/*/*")}
    assert (copies, "tabular" in own[0].read_text()) == ({"mine", "edited"}, True)
