"""Modules that a release had under other names. Programs that import those keep working."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

from chromafit.compat.renamed import RENAMED, add_old_names

_OLD_PACKAGES = "basics", "calls", "capture", "encoding", "encoding.transcoding", "released"
# old package, new package, the modules that kept their names
_REHOUSED = (
    ("", "common", "arrays digests errors lists locks paths registry scalars"),
    ("basics", "common", "arrays digests errors lists locks paths registry scalars"),
    ("basics", "compat", "old_names"),
    ("calls", "api", "plugins"),
    ("capture", "demosaickers", "guided_filter"),
    ("capture", "pixels", "kinds packing source"),
    ("", "pixels", "colour frame layout source transfer"),
    ("encoding", "transcode", "batch files naming outcomes records scoring transparency"),
    (
        "encoding.transcoding",
        "transcode.video",
        "check colours command encoders run samples tracks",
    ),
    ("experiment", "experiment.jobs", "coding collect crops frame_store measure prepared recipes"),
    ("experiment", "datasets", "download screen"),
    ("experiment", "experiment.planning", "external fingerprint manifest plan"),
    ("experiment", "common", "paths"),
    ("", "api", "plugins"),
    ("released", "compat", "stills video"),
    ("subsamplers", "solvers", "block_descent joint_descent least_squares luma quadratic"),
)
_NEW_HOMES = {
    **{
        f"{old}.{module}".lstrip("."): [f"{new}.{module}"]
        for old, new, modules in _REHOUSED
        for module in modules.split()
    },
    "api": ["api.subsampling"],
    "calls.comparing": ["api.compare"],
    "calls.one_picture": ["api.subsampling"],
    "calls.streaming": ["api.sequences"],
    "capture.demosaic": ["demosaickers.ri"],
    "capture.full_yuv": ["pixels.yuv444"],
    "clips": ["api.sequences"],
    "codecs.motion": ["codecs.clip"],
    "codecs.pictures": ["codecs.picture_codec"],
    "compiled.floats": ["compiled.simd_float"],
    "compiled.pairs": ["compiled.simd_pairs"],
    "datasets.drawn_clips": ["datasets.synthetic_clips"],
    "datasets.survey": ["datasets.probe"],
    "encoding.compress": ["transcode.picture"],
    "encoding.loop": ["transcode.closed_loop"],
    "encoding.pictures": ["transcode.picture"],
    "encoding.probe": ["compat.video", "io.ffmpeg"],
    "encoding.shaping": ["transcode.prefilter"],
    "encoding.transcoding.draft": ["transcode.video.first_pass"],
    "encoding.transcoding.inventory": ["transcode.video.media_info"],
    "encoding.video": ["transcode.video.run"],
    "encoding.video_settings": [
        "compat.video",
        "transcode.video.encoders",
        "transcode.video.colours",
    ],
    "experiment.config.codings": ["experiment.config.codecs"],
    "experiment.config_file": ["experiment.config.files"],
    "experiment.datasets": ["datasets.catalogue"],
    "experiment.earlier": ["experiment.jobs.backups"],
    "experiment.estimate": ["experiment.planning.estimate", "compat.stills"],
    "experiment.planning.watching": ["experiment.planning.dependencies"],
    "experiment.receipts": ["compat.workflow"],
    "experiment.stages": ["experiment.jobs.runner"],
    "io.endings": ["io.truncation"],
    "io.footage": ["io.full_colour"],
    "io.halving": ["io.downscale"],
    "io.matroska": ["compat.video"],
    "io.side_facts": ["io.metadata"],
    "io.video": ["io.yuv_files"],
    "metrics.tally": ["metrics.accumulator"],
    "moved": ["compat.old_names"],
    "report.build": ["report.tabulation", "report.redraw"],
    "report.choices": ["report.figure_options"],
    "report.deltas": ["report.bd_tables"],
    "report.owned": ["report.output_folder"],
    "report.printed": ["report.paper_values"],
    "report.table": ["report.typesetting"],
    "report.tables": ["report.tabulation"],
    "retired": ["compat.stills"],
    "solvers.perceptual.dealing": ["solvers.perceptual.polyphase"],
    "solvers.perceptual.memory": ["solvers.perceptual.buffers"],
    "solvers.perceptual.moves": ["solvers.perceptual.updates"],
    "subsamplers.blocks": ["solvers.blocks", "compat.stills"],
    "upsamplers.showing": ["upsamplers.reconstruction"],
}


def new_homes(module: str) -> list[str]:
    """The modules that now hold what `module` did; none, if it has not moved."""
    package, _, inner = module.partition(".")
    return [f"{package}.{home}" for home in _NEW_HOMES.get(inner, ()) if package == "chromafit"]


def _is_old_package(module: str) -> bool:
    return module.removeprefix("chromafit.") in _OLD_PACKAGES and module.startswith("chromafit.")


def old_submodule(package: str, name: str) -> ModuleType:
    """A package's `__getattr__`. Released functions imported these modules as a side effect."""
    if new_homes(module := f"{package}.{name}") or _is_old_package(module):
        return import_module(module)
    raise AttributeError(f"module {package!r} has no attribute {name!r}")


class _LoaderWithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        add_old_names(module)


class _OldNames:
    """An import hook that serves old modules, and adds old names to today's."""

    def find_spec(self, name: str, path: Sequence[str] | None, *_: object) -> ModuleSpec | None:
        if name.startswith("chromafit.") and name.removeprefix("chromafit.") in RENAMED:
            spec = PathFinder.find_spec(name, path)
            if spec and isinstance(spec.loader, SourceFileLoader):
                spec.loader = _LoaderWithOldNames(name, spec.loader.path)
            return spec
        if _is_old_package(name) or new_homes(name):
            return ModuleSpec(name, self, is_package=_is_old_package(name))  # type: ignore[arg-type]
        return None

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        homes = list(map(import_module, new_homes(module.__name__)))
        if len(homes) == 1:  # the very module, so that what a program sets in it takes effect
            sys.modules[module.__name__] = homes[0]
        elif not homes:
            vars(module)["__getattr__"] = lambda name: old_submodule(module.__name__, name)
        for home in homes:
            vars(module).update({k: v for k, v in vars(home).items() if not k.startswith("__")})


def serve_old_names() -> None:
    sys.meta_path.insert(0, _OldNames())
