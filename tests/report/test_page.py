"""`chromafit run --images` on a folder as people keep them, and the page that it makes."""

import shutil
import subprocess

import pytest
from support.images import flat, noise
from support.programs import succeeds

import chromafit
from chromafit.report.results import load_results

NAMES = [
    "my image.png", "a.b.PNG", "a+b.png", "é.png", "a.png", "a.tif",
    "=1+1.png", "a_b%&.png", "<b>.png", "$(x).png", "{x}.png", "名.png",
    "cafe\u0301.png", " a.png",
]  # fmt: skip
OTHERS = [".DS_Store", "._a.png", "notes.txt"]

pytestmark = pytest.mark.xdist_group("own_folder")


@pytest.fixture(scope="module")
def run(tmp_path_factory, photo):
    home = tmp_path_factory.mktemp("run") / "Ada's work"
    pictures = home / "Ada's {pictures}"
    pictures.mkdir(parents=True)
    for index, name in enumerate(NAMES):
        special = {"<b>.png": noise(40, 40), "a.tif": noise(3, 5), "a.png": flat(0, 16, 16)}
        chromafit.write_image(pictures / name, special.get(name, photo[index:, index:][:41, :50]))
    for name in OTHERS:
        (pictures / name).write_text("no image")
    settings = "experiments={images: {methods: [a, igd], qps: [22, 37]}}"
    done = succeeds("run", "--images", pictures, "--config", settings, cwd=home)
    return done, home / "results/images"


def test_one_row_an_image_under_its_own_name(run):
    done, results = run
    rows = load_results(results).uncoded.query("method == 'a' and upsampler == 'bilinear'")
    assert sorted(rows.image) == sorted(NAMES)
    assert [done.stderr.count(name) for name in OTHERS] == [1, 1, 1]
    assert ",=1+1" not in (results / "measurements.csv").read_text()


def test_what_leaves_a_mean_is_announced(run):
    printed = run[0].stdout.decode()
    for remark in ("1 of 14 lossless", "1 too small for SSIM", "of 14 left out", "results/images/"):
        assert remark in printed


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
def test_every_table_compiles(run, tmp_path):
    tables = list((run[1] / "tables").glob("*.tex"))
    assert len(tables) == 4
    for table in tables:
        shutil.copy(table, tmp_path)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", table.name]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout
        assert "Overfull" not in done.stdout


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
@pytest.mark.parametrize("width", [1280, 375])
def test_the_page_in_a_browser(run, width):
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": width, "height": 800}, offline=True)
        problems, requests = [], []
        page.on("pageerror", problems.append)
        page.on("request", lambda request: requests.append(request.url.partition(":")[0]))
        page.goto((run[1] / "report.html").as_uri())
        assert set(requests) <= {"file", "data"}
        assert requests.count("file") == 1

        page.locator("g[data-method=igd] circle").first.hover(force=True)
        assert "IGD, QP 22" in page.locator("#tip").inner_text()
        page.get_by_label("IGD", exact=True).uncheck()
        assert page.locator("g[data-method=igd]").count() == 0
        assert page.locator("g[data-method=a]").count() == 2

        page.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        assert set(map(str.strip, NAMES)) <= set(page.locator("#images td").all_inner_texts())
        assert page.locator("b").count() == 0
        assert page.evaluate(
            "document.images.length && [...document.images].every(i => i.naturalWidth)"
        )
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        assert problems == []
        browser.close()
