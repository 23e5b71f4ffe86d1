"""Picture formats, 4:4:4 and the closed loop, as parts of an experiment."""

import io

import numpy as np
import pytest
from PIL import Image
from support.study import Study

import chromafit
from chromafit.experiment.config.experiments import resolve_experiment
from chromafit.experiment.config.files import load_config


def test_an_experiment_measures_the_files_that_encode_writes(tmp_path, photo):
    study = Study(tmp_path, images=[])
    chromafit.write_image(tmp_path / "pictures/photo.png", photo)
    study.experiment |= {"methods": ["a", "perceptual-loop", "full-chroma"], "qps": [80]}
    subsampled = {"without": ["full-chroma"]}
    study.experiment["codecs"] = {
        "jpeg-tuned": None,
        "webp": subsampled,
        "vtm": subsampled | {"qps": 30},
    }
    study.run()
    rows = study.table().set_index(["codec", "method"])
    for codec in ("jpeg-tuned", "webp"):
        file, row = chromafit.encode(photo, codec[:4], 80), rows.loc[codec, "perceptual-loop"]
        assert (row.bits, row.upsampler) == (8 * len(file), "native")
        shown = np.asarray(Image.open(io.BytesIO(file)))
        assert row.cpsnr == pytest.approx(chromafit.cpsnr(photo, shown))
    assert rows.colour["jpeg-tuned", "full-chroma"] == "bt601 full 8 444"
    assert rows.cpsnr["jpeg-tuned", "full-chroma"] > rows.cpsnr["jpeg-tuned", "a"] + 1
    assert study.vtm.take_encodes() == [30] * 3  # the loop codes twice
    study.experiment["metrics"] = ["ssim"]
    assert "up to 3 of 7 encodes" in study.run().stderr  # a loop's frames are not known ahead
    assert study.vtm.take_encodes() == []


@pytest.mark.parametrize(
    ("experiment", "cause"),
    [
        ({"methods": "full-chroma", "codecs": "webp"}, "webp cannot code the format 444"),
        ({"methods": "a", "codecs": "jpeg-tuned", "depth": 10}, "cannot code 10 bits"),
        ({"methods": "a", "codecs": {"x264": {"upsampler": "native"}}}, "unknown upsampler"),
    ],
)
def test_what_a_codec_cannot_do_is_refused_before_any_job(experiment, cause):
    with pytest.raises(chromafit.ChromafitError, match=cause):
        resolve_experiment("mine", load_config({"experiments": {"mine": experiment}}))
