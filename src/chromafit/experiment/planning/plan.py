"""An experiment as frames and points. Building a plan checks its images, methods and codecs."""

import inspect
from dataclasses import asdict
from functools import cache
from pkgutil import resolve_name
from typing import Any

from chromafit.capture.kinds import Kind
from chromafit.codecs import BYPASS
from chromafit.codecs.base import Codec, Probe, open_codec
from chromafit.datasets.catalogue import Picture
from chromafit.digests import digest_values
from chromafit.errors import ChromafitError, notify, unknown
from chromafit.experiment.config.experiments import Coding, Experiment, Variant
from chromafit.experiment.jobs.recipes import Batch, CodecRecipe, FrameRecipe, Point, Subject
from chromafit.experiment.planning.external import EXTERNAL, external_path
from chromafit.experiment.planning.fingerprint import fingerprint
from chromafit.metrics import METRICS
from chromafit.paths import WORK
from chromafit.plugins import FILE_MODULE_PREFIX
from chromafit.subsamplers import METHODS, Method
from chromafit.subsamplers.apply import siting_of
from chromafit.upsamplers import UPSAMPLERS

SubjectKey = tuple[str, str, str]  # the wildcards dataset, image and capture


def capture_name(kind: Kind) -> str:
    return f"{kind.name}-{kind.pattern}".rstrip("-")


def subject_of(picture: Picture, kind: Kind) -> Subject:
    code = "chromafit.experiment.prepared:prepare"
    return Subject(
        picture.dataset,
        picture.name,
        kind.name,
        kind.pattern,
        str(WORK / "prepared" / picture.dataset / picture.slug / f"{capture_name(kind)}.ppm"),
        digest_values(picture.digest, kind.name, kind.pattern, fingerprint(code)),
    )


@cache
def _library(method: Method) -> str | None:
    """The version of a method's outside library; None if that is missing."""
    try:
        return str(resolve_name(method.library)()) if method.library else ""
    except ChromafitError as error:
        notify(f"method {method.name} is left out: {error}")
        return None


@cache
def _frame_fingerprint(method: Method, upsampler: str) -> str:
    if method.code == EXTERNAL:
        return ""  # Snakemake watches the rule, and the frame store its output
    code = method.code, "chromafit.subsamplers.apply:apply_method", UPSAMPLERS[upsampler].side_info
    return digest_values([fingerprint(part) for part in code if part], _library(method))


def _plugin_file(method: Method) -> str:
    from_file = getattr(method.code, "__module__", "").startswith(FILE_MODULE_PREFIX)
    return inspect.getfile(inspect.unwrap(method.load())) if from_file else ""


class Plan:
    def __init__(self, experiment: Experiment, pictures: list[Picture]) -> None:
        self.experiment = experiment
        self.pictures = _selected(pictures, experiment.images)
        self.codecs: dict[str, tuple[Codec, Probe]] = {}
        self.codec_recipes = [self._open(c) for c in experiment.codings if c.type != BYPASS]
        self.variants = {
            kind: [v for v in group if _library(METHODS[v.method]) is not None]
            for kind, group in experiment.variants.items()
        }
        aims = [variant.upsampler for group in self.variants.values() for variant in group]
        self._code = {
            "upsamplers": {
                u: fingerprint(UPSAMPLERS[u].code) for u in experiment.upsamplers + aims
            },
            "metrics": {name: fingerprint(METRICS[name].code) for name in experiment.metrics},
        }
        kinds = [Kind(*item) for item in experiment.patterns.items()]
        batches = {
            (picture.dataset, picture.slug, capture_name(kind)): self._batch(picture, kind)
            for kind in kinds
            for picture in self.pictures
        }
        self.batches: dict[SubjectKey, Batch] = {k: b for k, b in batches.items() if b.points}
        if not self.batches:
            raise ChromafitError(f"the experiment {experiment.name} has nothing to measure")

    def _open(self, coding: Coding) -> CodecRecipe:
        codec = open_codec(coding.type, **coding.settings)
        self.codecs[coding.name] = codec, codec.probe()
        # A job must run the very programs that were probed, whatever its PATH holds.
        settings = coding.settings | codec.location()
        return CodecRecipe(coding.name, coding.type, settings, self.codecs[coding.name][1].digest)

    def _batch(self, picture: Picture, kind: Kind) -> Batch:
        experiment, subject = self.experiment, subject_of(picture, kind)
        frames: dict[tuple[str, int | None], FrameRecipe] = {}
        points = []
        for variant in self.variants[kind.name]:
            needs_qp = METHODS[variant.method].needs_qp
            every = list(dict.fromkeys([*experiment.upsamplers, variant.upsampler]))
            for coding in experiment.codings:
                if variant.name not in coding.methods:
                    continue
                qps: list[int | None] = [*coding.qps] or [None]
                for qp in qps:
                    told = (experiment.bypass_qp if qp is None else qp) if needs_qp else None
                    if (variant.name, told) not in frames:
                        frames[variant.name, told] = self._frame(picture, subject, variant, told)
                    # QP 0 is where the paper's tables stand, so it gets every upsampler.
                    upsamplers = [variant.upsampler] if qp and experiment.curves == "own" else every
                    key = frames[variant.name, told].key
                    points.append(Point(variant.name, key, coding.name, qp, upsamplers))
        return Batch(subject, list(frames.values()), self.codec_recipes, points, self._code)

    def _frame(
        self, picture: Picture, subject: Subject, variant: Variant, qp: int | None
    ) -> FrameRecipe:
        method, colour, format = (
            METHODS[variant.method],
            self.experiment.colour,
            self.experiment.format,
        )
        siting = siting_of(method, subject.capture, format, variant.siting)
        settings: dict[str, Any] = {
            "method": method.name,
            "upsampler": variant.upsampler,
            "siting": [list(offset) for offset in siting],
            "effort": variant.effort,
            "qp": qp,
            **asdict(colour),
            "format": format,
        }
        if method.code == EXTERNAL:
            where = picture.dataset, picture.slug, capture_name(subject.capture)
            settings["external"] = external_path(method.name, where, colour, format, qp)
        key = digest_values(subject.digest, _frame_fingerprint(method, variant.upsampler), settings)
        return FrameRecipe(variant.name, key=key, plugin=_plugin_file(method), **settings)


def _selected(pictures: list[Picture], names: list[str] | None) -> list[Picture]:
    for name in names or ():
        if all(picture.name != name for picture in pictures):
            raise unknown("image", name, (picture.name for picture in pictures))
    return [picture for picture in pictures if names is None or picture.name in names]
