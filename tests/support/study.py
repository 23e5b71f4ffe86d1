"""A user's folder, with two tiny images and a stand-in codec, for tests of the workflow."""

from contextlib import redirect_stdout

import pandas as pd
import yaml

import chromafit
from chromafit.cli.experiments import init
from support.images import noise, panning
from support.programs import StandInVtm, cli


class Study:
    def __init__(self, folder, images=("one", "two")):
        self.folder, self.vtm = folder, StandInVtm(folder / "vtm")
        (folder / "pictures").mkdir()
        for seed, name in enumerate(images):
            self.add_image(name, seed)
        self.experiment = {"datasets": "mine", "methods": ["a"], "codecs": "vtm", "qps": [30, 40]}
        self.experiment["metrics"] = ["cpsnr"]
        self.config = {
            "datasets": {"mine": {"folder": "pictures"}},
            "codecs": {"vtm": {"path": "vtm"}},
            "experiments": {"study": self.experiment},
        }

    def add_image(self, name, seed):
        chromafit.write_image(self.folder / "pictures" / f"{name}.png", noise(18, 22, seed))

    def add_sequence(self, name, frames=3, seed=0, size=(18, 22)):
        """A folder of frames under footage/, which then is the data set."""
        self.config["datasets"]["mine"] = {"sequences": "footage", "rate": 30}
        (folder := self.folder / "footage" / name).mkdir(parents=True, exist_ok=True)
        for number, frame in enumerate(panning(frames, *size, seed), 8):
            chromafit.write_image(folder / f"{number}.png", frame)
        return folder

    def arguments(self, *more, draw=False):
        (self.folder / "config").mkdir(exist_ok=True)
        (self.folder / "config/config.yaml").write_text(yaml.safe_dump(self.config))
        return ["run", "study", *more, *([] if draw else ["--until", "collect"])]

    def attempt(self, *more, draw=False, env=None):
        for log in self.folder.glob("work/logs/**/*.log"):
            log.unlink()
        return cli(*self.arguments(*more, draw=draw), cwd=self.folder, env=env)

    def run(self, *more, **options):
        done = self.attempt(*more, **options)
        assert done.returncode == 0, done.stderr
        return done

    def snakemake(self, *arguments, fails=False):
        """Plain `snakemake`, once `chromafit init` has seen the folder."""
        self.arguments()
        if not (self.folder / "Snakefile").exists():
            with redirect_stdout(None):
                init(self.folder)
        done = cli(*arguments, cwd=self.folder, program="snakemake")
        assert bool(done.returncode) == fails, done.stderr
        return done

    @property
    def measurements(self):
        return self.folder / "results/study/measurements.csv"

    def table(self):
        return pd.read_csv(self.measurements)

    def is_up_to_date(self):
        self.run()
        return not list(self.folder.glob("work/logs/**/*.log"))

    def frames(self):
        """The outputs of `subsample`, with their dates."""
        paths = self.folder.glob("work/stages/*/*/*/*/*/input*.y4m")
        return {path: path.stat().st_mtime_ns for path in paths}
