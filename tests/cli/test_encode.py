"""`chromafit encode` on image files and folders."""

import base64
import io
import os
import shutil

import numpy as np
import pytest
from PIL import ExifTags, Image
from support.files import wide_profile
from support.programs import cli, error_line, notes, succeeds

import chromafit

SUFFIXES = "jpg", "webp", "avif"


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.usefixtures("real_interpreter")
def test_a_file_is_upright_keeps_its_profile_and_is_what_the_library_gives(tmp_path, photo, suffix):
    exif, profile = Image.Exif(), wide_profile()
    exif[ExifTags.Base.Orientation] = 6
    Image.fromarray(photo).save(tmp_path / "in.png", exif=exif, icc_profile=profile)
    done = succeeds("encode", "in.png", f"out.{suffix}", "--quality", 80, cwd=tmp_path)
    file = (tmp_path / f"out.{suffix}").read_bytes()
    assert file == chromafit.encode(np.rot90(photo, -1), suffix, 80, icc_profile=profile)
    assert Image.open(io.BytesIO(file)).info["icc_profile"] == profile
    assert f"{len(file):,} bytes out" in done.stdout.decode()


@pytest.mark.usefixtures("real_interpreter")
def test_a_folder_keeps_its_shape_and_skips_what_is_bad(tmp_path, photo):
    (tmp_path / "in/deep").mkdir(parents=True)
    for name in ("one.png", "deep/twin.png", "deep/twin.bmp"):
        chromafit.write_image(tmp_path / "in" / name, photo)
    (tmp_path / "in/bad.png").write_bytes((tmp_path / "in/one.png").read_bytes()[:200])
    (tmp_path / "in/notes.txt").write_text("no image")
    for _ in range(2):  # the second run must not take the first one's files for inputs
        done = cli("encode", "in", "in/out", "--to", "webp", "--force", cwd=tmp_path)
    made = {str(p.relative_to(tmp_path / "in/out")) for p in tmp_path.rglob("*.webp")}
    assert made == {"one.webp", "deep/twin.png.webp", "deep/twin.bmp.webp"}
    assert done.returncode == 1
    assert "skipped in/bad.png: the image is truncated" in done.stderr
    assert "notes.txt" in notes(done)
    written = sum(path.stat().st_size for path in tmp_path.rglob("*.webp"))
    assert done.stdout.decode().startswith("3 of 4 images: ")
    assert f"{written:,} bytes out" in done.stdout.decode()


def test_no_input_is_overwritten(tmp_path, photo):
    for name in ("a.jpg", "a.png", "b.png"):
        Image.fromarray(photo).save(tmp_path / name)
    before = (tmp_path / "a.jpg").read_bytes()
    os.link(tmp_path / "a.jpg", tmp_path / "link.jpg")
    assert "same file" in error_line(cli("encode", "a.jpg", "link.jpg", cwd=tmp_path))
    assert cli("encode", ".", ".", "--to", "jpg", cwd=tmp_path).returncode == 1
    assert (tmp_path / "a.jpg").read_bytes() == before
    assert (tmp_path / "b.jpg").exists()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (". out", "say --to"),
        ("in.png out.gif", "name a .jpg"),
        ("in.png out.jpg --crf 20", "not for pictures"),
        ("in.png out.mp4 --target-score 80", "not for video"),
        ("in.png out.mp4 --to mkv", "does not agree"),
        (". out --to mp5", "Did you mean 'mp4'"),
        (". out --to mp4", "holds no videos"),
        ("missing.png out.jpg", "No such file"),
        ("in.png", "name an output"),
        ("in.png -", "say --to"),
        ("- out.mp4", "stands for one picture"),
        ("in.png missing.png out --to jpg", "No such file"),
        ("in.png out.jpg --report in.png", "same file"),
    ],
)
def test_bad_commands_are_explained(tmp_path, photo, words, cause):
    chromafit.write_image(tmp_path / "in.png", photo)
    assert cause in error_line(cli("encode", *words.split(), cwd=tmp_path))
    assert os.listdir(tmp_path) == ["in.png"]


@pytest.mark.usefixtures("real_interpreter")
def test_pipes_and_the_habits_of_cwebp(tmp_path, photo):
    chromafit.write_image(tmp_path / "in.png", photo)
    png, expected = (tmp_path / "in.png").read_bytes(), chromafit.encode(photo, "webp", 60)
    assert succeeds("encode", "-", "-", "--to", "webp", "-q", 60, data=png).stdout == expected
    succeeds("encode", "-q", 60, "in.png", "-o", "out.webp", cwd=tmp_path)
    assert (tmp_path / "out.webp").read_bytes() == expected
    failed = cli("encode", "-", "out.webp", data=png[:99], cwd=tmp_path)
    assert error_line(failed).startswith("chromafit: error: standard input: ")


def test_the_quality_found_for_a_target_is_told(tmp_path, photo):
    chromafit.write_image(tmp_path / "in.png", photo)
    told = succeeds("encode", "in.png", "out.jpg", "--target-score", 60, cwd=tmp_path).stdout
    quality = int(told.split(b"quality ")[1].split(b",")[0])
    assert (tmp_path / "out.jpg").read_bytes() == chromafit.encode(photo, "jpeg", quality)


_DRAW = """async (url) => {
    const image = new Image(); image.src = url; await image.decode();
    const context = new OffscreenCanvas(image.width, image.height).getContext("2d");
    context.drawImage(image, 0, 0);
    return [...context.getImageData(0, 0, image.width, image.height).data];
}"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
@pytest.mark.slow
def test_chromium_shows_what_pillow_does(photo):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        for format in ("jpeg", "webp", "avif"):
            file = chromafit.encode(photo[:48, :64], format, 90)
            url = f"data:image/{format};base64,{base64.b64encode(file).decode()}"
            drawn = np.array(page.evaluate(_DRAW, url), np.uint8).reshape(48, 64, 4)[..., :3]
            assert chromafit.cpsnr(np.asarray(Image.open(io.BytesIO(file))), drawn) > 45
