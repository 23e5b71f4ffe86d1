"""`Block`: some points of one method and codec, with the paths of their files and their cost."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from urllib.parse import unquote

from chromafit.codecs import BY_RULE, CODECS, NATIVE, STRUCTURES
from chromafit.codecs.setup import CodecSetup
from chromafit.common import paths
from chromafit.common.digests import digest_values
from chromafit.common.errors import ChromafitError, choose
from chromafit.common.paths import frame_wildcard, qp_wildcard, slug
from chromafit.common.registry import Entry, Registry
from chromafit.demosaickers import DEFAULT_DEMOSAICKER
from chromafit.experiment.config import CodecConfig, Experiment, Variant
from chromafit.experiment.stages.settings import Original, Recipe, Settings
from chromafit.experiment.versions import LOOP_REVISION, Parts
from chromafit.metrics import Metric
from chromafit.pixels.source import YUV_RGB_PEAK
from chromafit.subsamplers import METHODS, Method
from chromafit.subsamplers.apply import siting_of
from chromafit.upsamplers import Upsampler

BY = "-by-"  # in the wildcard `kind`, before any demosaicker but the default
TRAINED = "trained"  # stands for the version of an inverse whose files a rule makes
_FIT = re.compile(rf"(?:\.qp(-?\d+))?(?:\.({'|'.join(STRUCTURES)}))?(?:\.(\w+)-(full|limited))?")
_LONGEST_CURVE = 120  # seconds; a curve that takes longer to code gets a job for each QP
Qps = tuple[int | None, ...]  # None stands for no codec


def named(what: str, wildcard: str, names: Iterable[str]) -> str:
    """The name behind a wildcard, which is its slug under work/ and escaped under results/."""
    by_slug = {slug(name): name for name in names}
    return by_slug.get(wildcard) or choose(what, unquote(wildcard), by_slug.values())


@dataclass(frozen=True)
class Block:
    originals: list[Original]  # of one data set and kind
    qps: Qps
    variant: Variant
    coding: CodecConfig
    setup: CodecSetup | None  # there is none for `bypass`, or for a rule
    experiment: Experiment
    parts: Parts
    known_upsamplers: Registry[Upsampler]
    metrics: list[Metric]

    def narrowed(self, originals: list[Original], qps: Qps) -> "Block":
        return replace(self, originals=originals, qps=qps)

    @property
    def method(self) -> Method:
        return METHODS[self.variant.method]

    @property
    def codec_files(self) -> list[str]:
        return self.setup.files if self.setup else []

    @property
    def own_upsampler(self) -> str:
        if self.variant.full_chroma or self.method.inverse:
            return NATIVE
        return self.coding.upsampler or self.variant.upsampler

    def upsamplers(self, qp: int | None) -> list[str]:
        """The upsamplers of a point. QP 0, where the paper's tables stand, gets them all."""
        is_own_alone = self.own_upsampler == NATIVE or self.coding.upsampler
        if is_own_alone or (qp and self.experiment.curves == "own"):
            return [self.own_upsampler]
        names = *self.experiment.upsamplers, self.own_upsampler, *self.variant.upsamplers
        return list(dict.fromkeys(names))

    @cached_property
    def all_upsamplers(self) -> list[str]:
        return list(dict.fromkeys(name for qp in self.qps for name in self.upsamplers(qp)))

    def fit(self, qp: int | None) -> str:
        """The wildcard `fit`: as much of a point as its method's frames depend on."""
        words, fixed, colour = [""], CODECS[self.coding.type].colour, self.experiment.colour
        if self.method.needs_qp:
            if fixed:
                raise ChromafitError(
                    f"{self.variant.name} needs a QP, and {self.coding.name} has a quality"
                )
            words.append(f"qp{self.experiment.bypass_qp if qp is None else qp}")
            stated = (
                self.setup.codec.structure if self.setup else self.coding.settings.get("structure")
            )
            if stated and self.originals[0].rate and not self.method.is_rule:
                words.append(stated)
        if fixed and fixed != (colour.matrix, colour.range):
            words.append("-".join(fixed))
        return ".".join(words)

    def recipe(self, original: Original, fit: str) -> Recipe:
        if not (fitted := _FIT.fullmatch(fit)):
            raise ChromafitError(f"'{fit}' names no QP, structure or colour")
        qp, structure, matrix, range = fitted.groups("")
        variant, method, experiment = self.variant, self.method, self.experiment
        aim = self.known_upsamplers[variant.aim or variant.upsampler]
        version = self.parts.lasting_version
        is_aimed = method.aims or variant.closed_loop or aim.side_info or not method.is_built_in
        siting = siting_of(method, original.capture, experiment.format, variant.siting)
        scored_matrix = original.matrix or matrix or experiment.colour.matrix
        method.check_colour(variant.matrix or scored_matrix, original.transfer)
        return Recipe(
            variant=variant.name,
            method=method.name,
            parameters=variant.parameters,
            demosaicker=variant.demosaicker,
            upsampler=aim.name if is_aimed and not (aim.is_rule or method.is_rule) else "bilinear",
            siting=list(map(list, siting)),
            effort=variant.effort,
            qp=int(qp) if qp else None,
            structure=structure,
            matrix=variant.matrix or scored_matrix,
            scored_matrix=scored_matrix,
            rgb_peak=original.peak if method.is_hdr else min(original.peak, YUV_RGB_PEAK),
            range=original.range or range or experiment.colour.range,
            depth=experiment.colour.depth,
            format=experiment.format,
            inverse=(version(method) or TRAINED) if method.inverse else "",
            loop=digest_values(LOOP_REVISION, version(aim)) if variant.closed_loop else "",
            full_chroma=variant.full_chroma,
            timing=experiment.timing,
        )

    def frames_job(self, original: Original, fit: str) -> Settings:
        """The settings of `subsample`. Their hash, `job`, lets an estimate trust its output."""
        recipe = self.recipe(original, fit)
        needs = self.parts.needs([self.method, self.known_upsamplers[recipe.upsampler]])
        settings = {"original": vars(original), "recipe": vars(recipe), "needs": needs}
        has_more_inputs = (
            self.method.is_rule or needs["generated"] or BY in self.place(original)["kind"]
        )
        return settings | {"job": "" if has_more_inputs else digest_values(settings)}

    def place(self, original: Original, *qps: int | None, plain: bool = False) -> dict[str, str]:
        """The wildcards of an original's points. With `plain`, `kind` names no demosaicker."""
        kind, demosaicker = original.kind, self.variant.demosaicker
        return {
            "experiment": self.experiment.name,
            "dataset": original.dataset,
            "image": slug(original.image),
            "kind": kind
            if plain or demosaicker == DEFAULT_DEMOSAICKER
            else kind + BY + slug(demosaicker),
            "method": slug(self.variant.name),
            "codec": slug(self.coding.name),
            "qp": qp_wildcard(*qps),
        }

    def frames(self) -> list[str]:
        """The outputs of `subsample`: for each original, one for each QP or one for them all."""
        fits = dict.fromkeys(map(self.fit, self.qps))
        return [
            paths.FRAMES.format(**self.place(o), fit=fit) for o in self.originals for fit in fits
        ]

    def sent(self) -> list[str]:
        """What the encoder gets."""
        if not self.variant.closed_loop or self.qps == (None,):
            return self.frames()
        places = (self.place(original, qp) for original in self.originals for qp in self.qps)
        return [paths.LOOPED_FRAMES.format(**place) for place in places]

    def streams(self) -> list[str]:
        """The outputs of `encode`. A curve has one job, unless its points are needed apart."""
        shown = (self.known_upsamplers[name] for name in self.all_upsamplers if name != NATIVE)
        is_apart = (
            self.originals[0].rate
            or self.experiment.keep
            or self.coding.type == BY_RULE
            or any(part.is_rule for part in (*self.metrics, *shown))
            or self.encode_seconds() > _LONGEST_CURVE * len(self.originals)
        )
        jobs = [(qp,) for qp in self.qps] if is_apart else [self.qps]
        places = (self.place(o, *qps) for o in self.originals for qps in jobs if qps != (None,))
        return [paths.STREAMS.format(**place) for place in places]

    def made_by_rules(
        self, upsamplers: list[list[str]], by_rule: list[str], metrics: list[Entry]
    ) -> Iterator[str]:
        """The pictures of the upsamplers that are rules, and the scores of such metrics."""
        scores = [paths.METRIC_OUTPUT.replace("NAME", m.name) for m in metrics if m.is_rule]
        for original in self.originals if scores or by_rule else ():
            for qp, name in (
                (q, n) for q, names in zip(self.qps, upsamplers, strict=True) for n in names
            ):
                picture = [paths.UPSAMPLER_OUTPUT.replace("NAME", name)] if name in by_rule else []
                place = self.place(original, qp) | {"upsampler": slug(name)}
                for frame in map(frame_wildcard, original.frame_numbers):
                    yield from (each.format(**place, frame=frame) for each in picture + scores)

    def encode_seconds(self) -> float:
        """Rough CPU time, like `score_seconds`."""
        if not self.setup:
            return 0
        codec, pixels = self.setup.codec, sum(own.pixels * own.frames for own in self.originals)
        is_inter = self.originals[0].rate and codec.structure != "all-intra"
        seconds = sum(codec.cost(pixels, qp or 0) for qp in self.qps)
        seconds *= 2 if self.experiment.split_bits else 1
        return seconds * codec.inter_cost if is_inter else seconds

    def score_seconds(self) -> float:
        scoring = sum(metric.seconds for metric in self.metrics)
        each = sum(0.12 + scoring * len(self.upsamplers(qp)) for qp in self.qps)  # with decoding
        return each * sum(own.pixels * own.frames for own in self.originals) / 1e6
