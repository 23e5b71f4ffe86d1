import gc
import os
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support.images import photo_path

import chromafit
from chromafit.demosaickers import DEMOSAICKERS
from chromafit.metrics import METRICS
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS

collect_ignore = ["released/aa70624", "released/1cf0ec3", "released/ed55997", "released/d734514"]
_RUN_THE_WORKFLOW = (
    *("experiment/", "workflow/", "released/", "results/"),
    *("test_docs", "report/test_page", "report/test_crops"),
)

# Importing and compiling make millions of objects that live on, and need not be searched so often.
gc.set_threshold(100_000)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("CHROMAFIT_DATA", ""))
    if not ((folder / "kodak").is_dir() and (folder / "imax").is_dir()):
        pytest.skip("CHROMAFIT_DATA does not name a folder that holds kodak/ and imax/")
    return folder.resolve()


@pytest.fixture(scope="session")
def kodak(data):
    return [chromafit.read_image(data / f"kodak/kodim{n:02}.png") for n in range(1, 25)]


@pytest.fixture(scope="session")
def imax(data):
    return [chromafit.read_image(data / f"imax/{n}.tif") for n in range(1, 19)]


@pytest.fixture(scope="session")
def photo():
    """A colourful 96x128 piece of a photograph."""
    return chromafit.read_image(photo_path("astronaut"))[340:436, 100:228].copy()


@pytest.fixture
def real_interpreter(monkeypatch):
    """Each command starts Python afresh, as a user's does, and so must import what it needs."""
    monkeypatch.setattr("support.programs.warm_python", lambda: sys.executable)


@pytest.fixture
def restore_registries(monkeypatch):
    for registry in (METHODS, UPSAMPLERS, METRICS, DEMOSAICKERS):
        monkeypatch.setattr(registry, "_entries", dict(registry._entries))


def pytest_collection_modifyitems(items):
    """Tests that run the workflow, or that read whole data sets, are slow."""
    for item in items:
        is_of_workflow = item.nodeid.removeprefix("tests/").startswith(_RUN_THE_WORKFLOW)
        if is_of_workflow or {"kodak", "imax"} & set(item.fixturenames):
            item.add_marker(pytest.mark.slow)
