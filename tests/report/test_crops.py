"""The figure `crops`, from a run and from `redraw`."""

import numpy as np
from support.programs import cli, error_line, script, succeeds
from support.study import Study

import chromafit
from chromafit.report import crops
from chromafit.report.results import load_results
from chromafit.report.selection import chosen_crops

SPOILER = """
import chromafit
@chromafit.subsampler("spot")
def spot(source):
    chroma = source.chroma[:, ::2, ::2].copy()
    chroma[:, 35:45, 5:15] += 40 * (source.rgb[0, 0, 0] == 0)
    return chroma
"""


def test_it_shows_where_the_methods_differ_and_what_is_asked(tmp_path, photo, monkeypatch):
    study, folder = Study(tmp_path, images=[]), tmp_path / "results/study"
    for name, corner in (("calm", 9), ("spoilt", 0)):
        (image := photo.copy())[0, 0] = corner
        chromafit.write_image(tmp_path / f"pictures/{name}.png", image)
    script(tmp_path / "methods/spot.py", SPOILER)
    study.experiment |= {"methods": ["a", "spot"], "tables": "jvet"}
    study.run(draw=True)
    assert len(study.vtm.take_encodes()) == 8  # the figure coded nothing again
    assert (folder / "figures/crops.pdf").is_file()
    assert 'class="figure" src="data:image/png' in (folder / "report.html").read_text()
    assert [(folder / f"tables/{name}.tex").exists() for name in ("jvet", "quality")] == [1, 0]

    first = (folder / "figures/crops.png").read_bytes()
    succeeds("redraw", folder, "--figure", "crops")
    assert (folder / "figures/crops.png").read_bytes() == first

    drawn, results = [], load_results(folder)
    monkeypatch.setattr(crops, "_figure", lambda *parts: drawn.append(parts) or crops.Figure())
    chosen = chosen_crops(results)
    pictures = [tmp_path / path for path in chosen.files]
    for choices in results.figures, results.figures.changed(crops={"box": "3,2,10,6"}):
        crops.draw_crops(results, choices, chosen, pictures)
    (tiles, captions, *_), (boxed, *_) = drawn
    row, spoilt = chosen.rows.iloc[1], np.abs(tiles[1] - tiles[2].astype(int)).max(axis=2) > 30
    assert (row.image, row.qp, spoilt.sum() > 350) == ("spoilt.png", 40, True)
    assert captions[2] == ["spot", f"{row.bits / 1000:.1f} kbit", f"{row.cpsnr:.2f} dB"]
    assert np.array_equal(boxed[0], image[2:8, 3:13])

    succeeds("redraw", folder, "--figure", "crops", "--equal-bits", "--errors")
    assert (folder / "figures/crops.png").read_bytes() != first

    def refusal(*options):
        return error_line(cli("redraw", folder, "--figure", "crops", *options))

    assert "does not lie inside 128x96" in refusal("--box", "100,0,29,5")
    assert "X,Y,WIDTH,HEIGHT" in refusal("--box", "1,2,3")
    assert "Choose from: 30, 40" in refusal("--qp", "32")
    chromafit.write_image(pictures[0], 255 - image)
    assert "does not give the table's score" in refusal()
