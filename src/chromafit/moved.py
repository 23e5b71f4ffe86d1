"""Modules that a release had elsewhere. Programs that import them by those names keep working."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# old package, new package, the modules that kept their names
_REHOUSED = (
    ("subsamplers", "solvers", "block_descent joint_descent least_squares luma quadratic"),
    ("experiment", "datasets", "download screen"),
    ("experiment", "experiment.planning", "external fingerprint manifest plan"),
    ("experiment", "experiment.jobs", "coding collect crops frame_store measure prepared recipes"),
)
_NEW_HOMES = {
    **{f"{old}.{m}": [f"{new}.{m}"] for old, new, modules in _REHOUSED for m in modules.split()},
    "encoding.probe": ["encoding.retired", "io.ffmpeg"],
    "encoding.video_settings": [
        "encoding.retired",
        "encoding.video_codecs",
        "encoding.video_colours",
    ],
    "io.matroska": ["encoding.retired"],
    "experiment.config_file": ["experiment.config.files"],
    "experiment.datasets": ["datasets.catalogue"],
    "experiment.estimate": ["experiment.planning.estimate", "retired"],
    "experiment.paths": ["paths"],
    "experiment.stages": ["experiment.jobs.runner"],
    "report.build": ["report.tables", "report.redraw"],
    "subsamplers.blocks": ["solvers.blocks", "retired"],
}


def new_homes(module: str) -> list[str]:
    """The modules that now hold what `module` did; none, if it has not moved."""
    package, _, inner = module.partition(".")
    return [f"{package}.{home}" for home in _NEW_HOMES.get(inner, ()) if package == "chromafit"]


class _OldNames:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self) if new_homes(name) else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        for home in map(import_module, new_homes(module.__name__)):
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


def serve_old_names() -> None:
    sys.meta_path.append(_OldNames())
