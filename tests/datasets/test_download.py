"""Downloads, against a loopback server that misbehaves on request."""

import io
import threading
import time
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import yaml
from support.images import noise
from support.programs import cli, error_line, succeeds

import chromafit
from chromafit import ChromafitError, Notice
from chromafit.common.digests import digest_bytes
from chromafit.datasets.download import download_missing
from chromafit.io.images import encode_image

PIXELS = {"1.png": noise(8, 8, 1), "2.png": noise(8, 8, 2)}
CHECKSUMS = {name: digest_bytes(pixels.tobytes()) for name, pixels in PIXELS.items()}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        _, manner, name = self.path.split("/")
        self.server.asked.append(self.path)
        body = self.server.files.get(name, b"")
        if manner == "flaky" and self.server.asked.count(self.path) < 3:
            manner = "500"
        if manner == "busy" and self.server.asked.count(self.path) < 2:
            self.send_response(429)
            self.send_header("Retry-After", "1")
            return self.end_headers()
        if manner.isdigit():
            return self.send_error(int(manner))
        if manner == "stalling":
            return time.sleep(0.5)
        body = encode_image(noise(8, 8, 9)) if manner == "wrong" else body
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:20] if manner in ("truncating", "halting") else body)
        time.sleep(0.5 if manner == "halting" else 0)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files = {name: encode_image(pixels) for name, pixels in PIXELS.items()}
        server.asked = []
        server.url = lambda manner, name="{file}": (
            f"http://127.0.0.1:{server.server_port}/{manner}/{name}"
        )
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def download(folder, *urls):
    download_missing(folder, CHECKSUMS, urls, timeout=0.2, pause=0)
    return {
        path.name: digest_bytes(chromafit.read_image(path).tobytes()) for path in folder.iterdir()
    }


FAULTS = {
    "500": "HTTP 500",
    "404": "HTTP 404",
    "truncating": "truncated",
    "wrong": "wrong checksum",
    "stalling": "timed out",
    "halting": "timed out",
}


def test_a_flaky_server_is_retried_and_a_second_call_asks_nothing(tmp_path, server, capsys):
    assert download(tmp_path, server.url("flaky")) == CHECKSUMS
    assert "2 of 2" in capsys.readouterr().err
    download(tmp_path, server.url("flaky"))
    assert len(server.asked) == 6


@pytest.mark.parametrize("fault", FAULTS)
def test_the_mirror_takes_over(tmp_path, server, fault):
    with pytest.warns(Notice, match=FAULTS[fault]):
        assert download(tmp_path, server.url(fault), server.url("good")) == CHECKSUMS
    assert f"/{fault}/2.png" not in server.asked


@pytest.mark.parametrize("fault", FAULTS)
def test_failure_says_what_to_put_where(tmp_path, server, fault):
    with pytest.raises(ChromafitError, match=f"{FAULTS[fault]}.*Put 1.png, 2.png in {tmp_path}"):
        download(tmp_path, server.url(fault))
    assert not list(tmp_path.iterdir())


def test_an_archive_is_fetched_once_and_other_packings_pass(tmp_path, server):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, pixels in PIXELS.items():
            archive.writestr(f"set/{name}", encode_image(pixels, ".bmp"))
    server.files["all.zip"] = buffer.getvalue()
    (tmp_path / "1.png").write_bytes(b"damaged")
    assert download(tmp_path, server.url("good", "all.zip#set/{file}")) == CHECKSUMS
    assert len(server.asked) == 1


def run_kodak(folder, url, run, **config):
    experiment = {"datasets": "kodak", "images": "kodim23", "methods": "a", "codecs": "bypass"}
    config |= {"datasets": {"kodak": {"urls": url}}, "experiments": {"one": experiment}}
    (folder / "c.yaml").write_text(yaml.safe_dump(config))
    arguments = "run", "one", "--configfile", "c.yaml", "--until", "collect"
    return run(*arguments, cwd=folder, env={"CHROMAFIT_DATA": ""})


@pytest.mark.slow
def test_the_workflow_stops_when_nothing_serves_the_images(tmp_path, server):
    line = error_line(run_kodak(tmp_path, server.url("404"), cli))
    assert "kodim01.png" in line
    assert "CHROMAFIT_DATA" in line
    assert not (tmp_path / "results").exists()


@pytest.mark.slow
def test_the_workflow_downloads_kodak(tmp_path, server, data):
    server.files = {path.name: path.read_bytes() for path in (data / "kodak").iterdir()}
    run_kodak(tmp_path, server.url("good"), succeeds)
    assert ",44.96" in (tmp_path / "results/one/measurements.csv").read_text()


def test_another_image_never_stands_in(tmp_path, server):
    (tmp_path / "data/kodak").mkdir(parents=True)
    chromafit.write_image(tmp_path / "data/kodak/kodim23.png", noise(8, 8))
    done = run_kodak(tmp_path, server.url("404"), cli, data="data")
    assert "not those of kodak kodim23" in error_line(done)
    assert not server.asked


@pytest.mark.slow
def test_a_clip_is_downloaded_and_checked(tmp_path, server, data):
    files = {path.name: path.read_bytes() for path in (data / "clips-screen").iterdir()}
    experiment = {"datasets": "clips-screen", "images": "term_dashboard", "methods": "a"}
    experiment |= {"codecs": "bypass", "metrics": "cpsnr"}
    config = {"datasets": {"clips-screen": {"urls": server.url("good")}}, "frames": 2}
    (tmp_path / "c.yaml").write_text(yaml.safe_dump(config | {"experiments": {"one": experiment}}))
    arguments = "run", "one", "--configfile", "c.yaml", "--until", "collect"
    server.files = dict.fromkeys(files, files["pixel_city.gif"])
    assert "wrong checksum" in error_line(cli(*arguments, cwd=tmp_path, env={"CHROMAFIT_DATA": ""}))
    server.files = files
    succeeds(*arguments, cwd=tmp_path, env={"CHROMAFIT_DATA": ""})
    assert len((tmp_path / "results/one/frames.csv").read_text().splitlines()) == 1 + 2


def test_a_busy_server_gets_the_pause_that_it_asks_for(tmp_path, server, monkeypatch):
    monkeypatch.setattr(time, "sleep", (pauses := []).append)
    assert download(tmp_path, server.url("busy")) == CHECKSUMS
    assert pauses.count(1) == 2
