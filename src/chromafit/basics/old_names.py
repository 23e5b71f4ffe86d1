"""Modules that a release had elsewhere. Programs that import them by those names keep working."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# old package, new package, the modules that kept their names
_REHOUSED = (
    ("", "basics", "arrays digests errors lists locks paths registry scalars"),
    ("", "pixels", "colour frame layout transfer"),
    ("", "capture", "source"),
    ("", "calls", "plugins"),
    ("subsamplers", "solvers", "block_descent joint_descent least_squares luma quadratic"),
    ("experiment", "datasets", "download screen"),
    ("experiment", "experiment.planning", "external fingerprint manifest plan"),
    ("experiment", "experiment.jobs", "coding collect crops frame_store measure prepared recipes"),
)
_NEW_HOMES = {
    **{
        f"{old}.{module}".lstrip("."): [f"{new}.{module}"]
        for old, new, modules in _REHOUSED
        for module in modules.split()
    },
    "api": ["calls.one_picture"],
    "clips": ["calls.streaming"],
    "moved": ["basics.old_names"],
    "retired": ["released.stills"],
    "codecs.pictures": ["codecs.picture_codec"],
    "encoding.pictures": ["encoding.compress"],
    "encoding.probe": ["released.video", "io.ffmpeg"],
    "encoding.video": ["encoding.transcoding.run"],
    "encoding.video_settings": [
        "released.video",
        "encoding.transcoding.encoders",
        "encoding.transcoding.colours",
    ],
    "io.footage": ["io.full_colour"],
    "io.matroska": ["released.video"],
    "io.video": ["io.yuv_files"],
    "experiment.config_file": ["experiment.config.files"],
    "experiment.datasets": ["datasets.catalogue"],
    "experiment.earlier": ["experiment.jobs.earlier"],
    "experiment.estimate": ["experiment.planning.estimate", "released.stills"],
    "experiment.paths": ["basics.paths"],
    "experiment.receipts": ["released.workflow"],
    "experiment.stages": ["experiment.jobs.runner"],
    "report.build": ["report.tabulation", "report.redraw"],
    "report.table": ["report.typesetting"],
    "report.tables": ["report.tabulation"],
    "subsamplers.blocks": ["solvers.blocks", "released.stills"],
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
        homes = list(map(import_module, new_homes(module.__name__)))
        if len(homes) == 1:  # the very module, so that what a program sets in it takes effect
            sys.modules[module.__name__] = homes[0]
        for home in homes:
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


def serve_old_names() -> None:
    sys.meta_path.append(_OldNames())
