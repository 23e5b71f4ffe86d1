"""Nothing stale, nothing twice."""

import json
import shutil

import pytest
from support.images import ROOT, noise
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


def test_only_what_is_new_is_computed(study):
    assert "up to 2 of 2 encodes to do" in study.run().stderr
    assert study.vtm.take_encodes() == [30, 40]
    again = study.run().stderr
    assert "measure" not in again
    assert "0 of 2 encodes to do" in again

    frames = study.frames()
    study.experiment["qps"].append(50)
    assert "study: 1 of 3 encodes to do" in study.run().stderr
    assert (study.vtm.take_encodes(), len(study.measured()), study.frames()) == ([50], 1, frames)

    study.experiment["metrics"].append("ssim")
    study.run()
    assert study.vtm.take_encodes() == []
    assert [line.rpartition(": ")[2] for line in study.measured()] == ["ssim"] * 3

    study.experiment["methods"].append("l")
    study.add_image("two", 7)
    study.run()
    assert (len(study.vtm.take_encodes()), len(study.measured()), len(study.table())) == (9, 9, 12)
    assert frames.items() <= study.frames().items()


def test_an_edit_redoes_that_method_and_encodes_only_new_samples(study):
    source = study.folder / "methods/own.py"
    source.parent.mkdir()
    source.write_text(OWN)
    study.experiment["methods"] = ["own", "other"]
    study.run()
    study.vtm.take_encodes()
    before, frames = study.table(), study.frames()

    source.write_text(OWN.replace("+ 1", "+ 2 - 1"))
    study.run()
    assert (len(study.frames().items() - frames.items()), study.vtm.take_encodes()) == (1, [])

    source.write_text(OWN.replace("+ 1", "+ 9"))
    study.run()
    assert study.vtm.take_encodes() == [30, 40]
    assert (study.table().cpsnr != before.cpsnr).tolist() == [True, True, False, False]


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
        ROOT / "examples", study.folder / "methods", ignore=shutil.ignore_patterns("jpeg*", "study")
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
    assert "it has 6 bytes" in done.stderr


WEIGHED = """import pathlib, chromafit

@chromafit.subsampler("weighed", files={files})
def weighed(source):
    return source.chroma[:, ::2, ::2] + int(pathlib.Path("weights.txt").read_text())
"""


@pytest.mark.parametrize(
    ("files", "options", "encodes"),
    [
        (["weights.txt"], [], [30, 40]),
        ([], ["--forcerun", "subsample"], [30, 40]),
        ([], ["--forceall"], [30, 30, 40, 40]),
    ],
)
def test_declared_files_and_forcing_really_compute_again(study, files, options, encodes):
    (study.folder / "methods").mkdir()
    (study.folder / "methods/weighed.py").write_text(WEIGHED.format(files=files))
    study.experiment["methods"] = ["a", "weighed"]
    scores = []
    for weight, more in ("1", []), ("9", options):
        (study.folder / "weights.txt").write_text(weight)
        study.vtm.take_encodes()
        study.run(*more)
        scores.append(study.table().cpsnr)
    assert (scores[0] != scores[1]).tolist() == [False, False, True, True]
    assert study.vtm.take_encodes() == encodes
    assert "subsample" not in study.run().stderr


def test_a_setting_that_a_method_never_reads_redoes_no_frame(study):
    (study.folder / "methods").mkdir()
    (study.folder / "methods/own.py").write_text(OWN)
    study.experiment["methods"] = ["a", "own"]
    study.run()
    frames = study.frames()
    study.experiment["upsamplers"] = ["bicubic"]
    study.config["variants"] = {"a": {"effort": 3}, "own": {"effort": 3}}
    study.run()
    assert study.frames() == frames


def test_a_run_removes_only_what_it_made_and_keeps_other_images_results(study):
    study.run(draw=True)
    figures, first = study.folder / "results/study/figures", study.measurements.read_bytes()
    (figures / "my_plot.pdf").write_text("mine")
    (figures / "rd_rgb_mine_vtm.png").write_text("retouched")
    (study.folder / "pictures").rename(study.folder / "others")
    chromafit.write_image(study.folder / "others/one.png", noise(18, 22, 9))
    study.config["datasets"] = {"new": {"folder": "others"}}
    study.experiment["datasets"] = "new"
    assert b"kept in results/study.pictures/" in study.run(draw=True).stdout
    left = sorted(path.name for path in figures.glob("[!.]*"))
    assert left == [
        "crops.pdf",
        "crops.png",
        "my_plot.pdf",
        "rd_rgb_mine_vtm.png",
        "rd_rgb_new_vtm.pdf",
        "rd_rgb_new_vtm.png",
    ]
    assert (study.folder / "results/study.pictures/measurements.csv").read_bytes() == first
