"""Parts with parameters, and with files that a rule of the same run makes."""

import re
import shutil

import pandas as pd
import pytest
from support.images import ROOT
from support.programs import script, succeeds
from support.study import Study

import chromafit

PARTS = """
import chromafit, numpy as np
@chromafit.upsampler("net", files=["build/weights.txt"])
def net(frame, strength=1.0):
    lift = strength * float(open("build/weights.txt").read()) * (frame.qp == 30)
    return [plane.repeat(2, 0).repeat(2, 1) + lift for plane in (frame.u, frame.v)]
@chromafit.metric("worst")
def worst(reference, image, by=1):
    return by * np.abs(reference - image).max()
"""
METHOD = """
import chromafit
@chromafit.subsampler("lifted", files="build/weights.txt")
def lifted(source):
    return source.chroma[:, ::2, ::2] + float(open("build/weights.txt").read())
"""
TRAINING = """
rule train:
    input: "data.txt"
    output: "build/weights.txt"
    shell: "cp {input} {output}"
"""


@pytest.fixture
def study(tmp_path):
    study = Study(tmp_path, images=["one"])
    script(tmp_path / "methods/parts.py", PARTS)
    script(tmp_path / "methods/train.smk", TRAINING)
    script(tmp_path / "data.txt", "0")
    return study


def scores(study, **keys):
    rows = study.table()
    return rows[(rows[list(keys)] == list(keys.values())).all(axis=1)].cpsnr.tolist()


def test_new_weights_measure_again_and_code_nothing_again(study):
    study.experiment |= {"upsamplers": ["copy", "net"]}
    study.run()
    assert scores(study, upsampler="net") == scores(study, upsampler="copy")
    assert len(study.vtm.take_encodes()) == 2
    script(study.folder / "data.txt", "40")
    study.run()
    (lifted, same), copy = scores(study, upsampler="net"), scores(study, upsampler="copy")
    assert (lifted < copy[0], same, study.vtm.take_encodes()) == (True, copy[1], [])


def test_a_method_is_run_again_with_its_new_weights(study):
    script(study.folder / "methods/method.py", METHOD)
    study.experiment["methods"].append("lifted")
    study.run()
    before, _ = scores(study, method="lifted"), study.vtm.take_encodes()
    assert study.is_up_to_date()
    script(study.folder / "data.txt", "40")
    study.run()
    assert study.vtm.take_encodes() == [30, 40]
    assert scores(study, method="lifted") < before


def test_upsamplers_and_metrics_have_variants_and_sweeps(study):
    script(study.folder / "data.txt", "40")
    study.config["variants"] = {
        "net": {"parameters": {"strength": [0, 1]}},
        "twice": {"metric": "worst", "parameters": {"by": 2}},
    }
    study.experiment |= {"upsamplers": ["copy", "net"], "metrics": ["worst", "twice"], "qps": 30}
    study.snakemake(
        "study", picture := "results/study/files/mine/one.png/rgb/a/vtm/qp30/net(strength=1).png"
    )
    rows = study.table().set_index("upsampler")
    assert rows.index.tolist() == ["copy", "net(strength=0)", "net(strength=1)"]
    assert rows.cpsnr.iloc[0] == rows.cpsnr.iloc[1] > rows.cpsnr.iloc[2]
    assert rows.twice.tolist() == (2 * rows.worst).tolist()
    pair = (chromafit.read_image(study.folder / each) for each in ("pictures/one.png", picture))
    assert chromafit.cpsnr(*pair) == pytest.approx(rows.cpsnr.iloc[2])


def test_round_trip_gives_the_tables_very_bits(tmp_path):
    study = Study(tmp_path, images=["one"])
    study.experiment |= {"codecs": "vvenc", "qps": 30, "methods": ["direct"]}
    study.run()
    image = chromafit.read_image(tmp_path / "pictures/one.png")
    coded = chromafit.round_trip(chromafit.subsample(image, "direct"), "vvenc", qp=30)
    shown = chromafit.cpsnr(image, chromafit.reconstruct(coded.decoded))
    assert study.table()[["bits", "cpsnr"]].values.tolist() == [[coded.bits, pytest.approx(shown)]]


def test_the_example_trains_and_measures_in_one_command(tmp_path, photo):
    folder = shutil.copytree(ROOT / "examples/learned", tmp_path / "study")
    (folder / "pictures").mkdir()
    for name, picture in ("astronaut", photo), ("chelsea", photo[::-1]), ("coffee", photo[:, ::-1]):
        chromafit.write_image(folder / f"pictures/{name}.png", picture.copy())
    config = (folder / "config/config.yaml").read_text().replace("photos", "mine")
    config = re.sub(r"\b(astronaut|chelsea|coffee)\b", r"\1.png", config)
    (folder / "config/config.yaml").write_text(config + "datasets: {mine: {folder: pictures}}")
    succeeds("-c2", "results/trial/tables/summary.md", program="snakemake", cwd=folder)
    means = pd.read_csv(folder / "results/trial/measurements.csv").groupby("upsampler").cpsnr.mean()
    assert means["model"] > means["bicubic"]

    chromafit.write_image(folder / "pictures/astronaut.png", 255 - photo)
    succeeds("-c2", "results/pairs/files.csv", program="snakemake", cwd=folder)
    succeeds("run", "--directory", folder, "results/trial/measurements.csv")
    again = pd.read_csv(folder / "results/trial/measurements.csv").groupby("upsampler").cpsnr.mean()
    assert (again != means)[["model", "bicubic"]].tolist() == [True, False]  # it trained again
