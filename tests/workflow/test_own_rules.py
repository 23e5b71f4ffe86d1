"""The rules of docs/how-to/replace-a-stage.md, as they stand there."""

import gzip
import re

import numpy as np
import pandas as pd
import pytest
from scipy.ndimage import median_filter
from support.images import ROOT, noise, panning
from support.programs import error_line, script
from support.study import Study

import chromafit

PAGE = (ROOT / "docs/how-to/replace-a-stage.md").read_text()
UPSAMPLER, METRIC, DENOISER, ENCODER, MODULES = re.findall(r"(?s)```snakemake\n(.*?)```", PAGE)


@pytest.fixture
def study(tmp_path):
    return Study(tmp_path, images=["one"])


def test_an_upsampler_and_a_metric(study, photo):
    chromafit.write_image(study.folder / "pictures/one.png", photo)
    script(study.folder / "methods/mine.smk", UPSAMPLER + METRIC)
    study.experiment |= {"upsamplers": ["bilinear", "spline"], "metrics": "worst", "qps": 30}
    study.run(draw=True)
    rows = study.table().set_index("upsampler")
    (made,) = study.folder.glob("work/stages/**/spline/upsampled.png")
    shown = chromafit.read_image(made), chromafit.reconstruct(chromafit.subsample(photo, "a"))
    for name, picture in zip(("spline", "bilinear"), shown, strict=True):
        assert rows.cpsnr[name] == pytest.approx(chromafit.cpsnr(photo, picture))
        assert rows.worst[name] == np.abs(photo.astype(int) - picture).max()
    assert rows.cpsnr["spline"] > rows.cpsnr["bilinear"]


def test_a_metric_scores_each_frame_of_a_sequence(study):
    study.add_sequence("pan", frames=2)
    script(study.folder / "methods/mine.smk", METRIC)
    study.experiment |= {"metrics": "worst", "codecs": "bypass"}
    study.run()
    frames = panning(2, 18, 22)
    shown = np.array([chromafit.reconstruct(chromafit.subsample(each, "a")) for each in frames])
    expected = np.abs(shown.astype(int) - frames).max(axis=(1, 2, 3))
    assert pd.read_csv(study.measurements.with_name("frames.csv")).worst.tolist() == list(expected)
    assert study.table().worst.item() == expected.mean()


def test_a_function_may_filter_luma_too(study):
    script(
        study.folder / "methods/dim.py",
        "import chromafit\n@chromafit.upsampler('dim')\ndef dim(frame):\n"
        "    return frame.y - 9.0, *(p.repeat(2, 0).repeat(2, 1) for p in (frame.u, frame.v))",
    )
    study.experiment |= {"upsamplers": ["copy", "dim"], "metrics": "psnr_y", "codecs": "bypass"}
    study.run()
    assert study.table().psnr_y[1] == pytest.approx(20 * np.log10(255 / 9), abs=0.1)


def test_a_denoised_image_is_scored_against_the_untouched_one(study):
    script(study.folder / "methods/mine.smk", DENOISER)
    study.experiment["codecs"] = "bypass"
    study.run()
    denoised = median_filter(image := noise(18, 22), (3, 3, 1), mode="nearest")
    shown = chromafit.reconstruct(chromafit.subsample(denoised, "a"))
    assert study.table().cpsnr.item() == pytest.approx(chromafit.cpsnr(image, shown))


def test_another_encoder(study):
    study.config["codecs"]["gzip"] = {"type": "rule"}
    study.experiment |= {"codecs": ["gzip", "vtm"], "qps": 30}
    assert "needs your rule for STREAMS" in error_line(study.attempt())
    script(study.folder / "methods/mine.smk", ENCODER)
    study.run(draw=True)
    (stream,) = study.folder.glob("work/stages/**/stream.bin")
    frame, rows = chromafit.subsample(noise(18, 22), "a"), study.table()
    assert gzip.decompress(stream.read_bytes()).endswith(frame.tobytes())
    assert (rows.bits[0], rows.cpsnr[0]) == (8 * stream.stat().st_size, rows.cpsnr[1])


def test_a_script_that_is_no_input_is_refused(study):
    rule = 'rule m:\n    input: PREPARED_IMAGE\n    output: method_output("m")\n'
    script(study.folder / "methods/m.smk", rule + '    shell: "sh lib/m.sh {input} {output}"')
    script(study.folder / "lib/m.sh", "")
    study.experiment["methods"] = "m"
    assert "rule m runs lib/m.sh" in error_line(study.attempt())


def test_two_modules_with_prefixes(study):
    study.config["experiments"] = {"demo": study.experiment}
    script(study.folder / "methods/mine.smk", UPSAMPLER)
    study.experiment["upsamplers"] = ["bilinear", "spline"]
    script(study.folder / "Snakefile", MODULES)
    study.snakemake("-c2", "low_demo", "high_demo")
    for name, qps in {"low": [37, 42], "high": [12, 17]}.items():
        folder = study.folder / name / "results/demo"
        assert pd.read_csv(folder / "measurements.csv").qp.tolist() == list(np.repeat(qps, 2))
        assert (folder / "figures/crops.png").is_file()
    assert not (study.folder / "results").exists()
    assert "Nothing to be done" in study.snakemake("-c2", "low_demo", "high_demo").stderr


def test_two_modules_with_other_experiments(study):
    modules = re.sub(r"    prefix.*\n", "", MODULES)
    for name in ("one", "two"):
        modules = modules.replace('{"demo": {', f'{{"{name}": {{**{study.experiment}, ', 1)
    script(study.folder / "Snakefile", modules)
    study.snakemake("-c2", "low_one", "high_two")
    assert study.vtm.take_encodes() == [12, 17, 37, 42]
    assert (study.folder / "results/two/tables/summary.md").is_file()
