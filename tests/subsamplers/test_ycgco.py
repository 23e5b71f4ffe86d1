"""The matrix `ycgco`: its scaling, the methods under it, and its files."""

import numpy as np
import pytest
from support.programs import ffmpeg, succeeds

import chromafit


@pytest.mark.parametrize("range", ["limited", "full"])
def test_its_scaling_is_that_of_zimg(photo, range):
    convert = f"format=gbrp,zscale=min=gbr:rin=full:m=ycgco:r={range}:d=none,format=yuv444p"
    source = "-f rawvideo -pix_fmt rgb24 -s 128x96 -i -"
    theirs = ffmpeg(f"{source} -vf {convert} -f rawvideo -", photo.tobytes())
    ours = np.moveaxis(chromafit.Colour("ycgco", range).to_yuv(photo), 2, 0)
    assert np.abs(np.frombuffer(theirs, np.uint8) - ours.ravel()).max() < 0.501


def test_the_fitted_methods_keep_their_order(photo):
    scores = []
    for method in ("a", "igd-literal", "igd", "igd-luma", "joint"):
        frame = chromafit.subsample(photo, method, matrix="ycgco")
        shown = chromafit.reconstruct(frame, "bilinear")
        scores.append(chromafit.cpsnr(photo, shown))
    assert scores[0] + 1 < min(scores[1:3]) and scores[2:] == sorted(scores[2:])
    start = chromafit.reconstruct(chromafit.subsample(photo, "joint", matrix="ycgco", effort=0))
    assert scores[-1] > chromafit.cpsnr(photo, start) + 0.05  # so its descent follows the matrix


@pytest.mark.parametrize("method", ["sharp-yuv", "perceptual", "rd", "idid", "mcim"])
def test_other_methods_do_about_as_well_as_in_ycbcr(photo, method):
    frames = (chromafit.subsample(photo, method, matrix=m, qp=12) for m in ("bt601", "ycgco"))
    usual, ycgco = (chromafit.cpsnr(photo, chromafit.reconstruct(each)) for each in frames)
    assert ycgco == pytest.approx(usual, abs=1)


def test_files_keep_it(tmp_path, photo):
    frame = chromafit.subsample(photo, "a", matrix="ycgco")
    chromafit.write_frames(tmp_path / "a.y4m", frame)
    (tmp_path / "a_128x96_ycgco.yuv").write_bytes(frame.tobytes())
    succeeds("encode", "a.y4m", "a.mkv", "--crf", "0", cwd=tmp_path)
    for name in ("a.y4m", "a_128x96_ycgco.yuv", "a.mkv"):
        (read,) = chromafit.read_frames(tmp_path / name)
        assert (read.colour, read.tobytes()) == (frame.colour, frame.tobytes())
