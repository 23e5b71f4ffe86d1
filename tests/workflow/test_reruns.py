"""Nothing stale, nothing twice."""

import json
import shutil

import pytest
from support.images import ROOT
from support.study import Study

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
    assert "steps" not in again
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
        ROOT / "examples", study.folder / "methods", ignore=shutil.ignore_patterns("jpeg*")
    )
    study.experiment |= {"methods": ["a", "median", "lanczos"], "codecs": ["bypass", "vvenc"]}
    study.experiment["qps"] = [22, 27, 32, 37]
    study.run(draw=True)
    scores = study.table().query("codec == 'bypass'").set_index("method").cpsnr
    assert (scores - scores["a"]).abs().drop("a").between(0.001, 1).all()
    for name in ("tables/summary.md", "tables/bd_rate.tex", "report.html"):
        text = (study.folder / "results/study" / name).read_text()
        assert "median" in text
        assert "lanczos" in text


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
