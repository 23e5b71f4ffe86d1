"""An experiment as frames and points. Building a plan checks its images, methods and codecs."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from fractions import Fraction
from functools import cache
from typing import Any

from chromafit.codecs import BYPASS, CODECS, NATIVE
from chromafit.codecs.base import Codec, Probe, codec_with
from chromafit.codecs.clip import SequenceInfo
from chromafit.codecs.process import CodecError
from chromafit.common.digests import digest_bytes, digest_file, digest_values, noting_files
from chromafit.common.errors import ChromafitError, error_context, notify, unknown
from chromafit.common.lists import as_typed
from chromafit.common.paths import PREPARED
from chromafit.datasets.catalogue import DatasetItem
from chromafit.datasets.probe import InputInfo, probe_inputs
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, DEMOSAICKERS
from chromafit.experiment.config import CodecConfig, Experiment, Variant
from chromafit.experiment.config.experiments import with_bayer
from chromafit.experiment.jobs.parts import making_entries
from chromafit.experiment.jobs.recipes import (
    FRAME,
    Batch,
    CodecRecipe,
    FrameRecipe,
    Original,
    Point,
)
from chromafit.experiment.planning import versions
from chromafit.experiment.planning.codec_files import ReferencedFiles, codec_code, named_files
from chromafit.experiment.planning.external import (
    DEMOSAICKED_BY,
    EXTERNAL,
    benchmark_path,
    capture_name,
    external_path,
)
from chromafit.experiment.planning.fingerprint import fingerprint
from chromafit.experiment.planning.generated_files import generated_files
from chromafit.metrics import LATER_COLUMNS, METRICS
from chromafit.pixels.colour import Colour
from chromafit.pixels.frame import blank_frame
from chromafit.pixels.kinds import Kind
from chromafit.pixels.layout import TOP_LEFT
from chromafit.subsamplers import METHODS
from chromafit.subsamplers.apply import siting_of
from chromafit.upsamplers import UPSAMPLERS

OriginalKey = tuple[str, str, str]  # the wildcards dataset, image and capture
# one kind's work, before the image joins its keys
_Template = tuple[list[FrameRecipe], list[Point]]


@cache
def _preparing_code() -> str:
    return fingerprint("chromafit.experiment.jobs.prepared:captured")


def original_of(item: DatasetItem, kind: Kind, peak: int = 255, pixels: int = 0) -> Original:
    capture, levels = capture_name(kind), (item.black_level, item.white_level)
    digest = digest_values(item.digest, levels, capture, peak, _preparing_code())
    path = f"{PREPARED}/{digest[:2]}/{digest}.npz"
    where = item.dataset, item.name, kind.name, kind.pattern
    return Original(*where, path, digest, vars(item), kind.as_in_paper, peak, pixels)


def _original_sequence(
    item: DatasetItem, kind: Kind, peak: int, info: InputInfo, asked: Colour
) -> Original:
    """YUV input keeps its own matrix and range. `asked` supplies those that it does not state."""
    matrix = range = ""
    if info.is_yuv:
        guess = info.usual_matrix if asked.matrix == "paper" else asked.matrix
        matrix, range = info.matrix or guess, info.range or asked.range
        assumed = [f"the matrix {matrix}"] * (not info.matrix)
        if assumed := assumed + [f"{range} range"] * (not info.range):
            notify(f"{item.path}: assumed {' and '.join(assumed)} (an experiment's settings)")
    still = original_of(item, kind, peak, info.pixels)
    code = fingerprint("chromafit.experiment.jobs.prepared_sequences:stored_arrays")
    digest = digest_values(still.digest, item.read_options, matrix, range, code)
    path = f"{PREPARED}/{digest[:2]}/{digest}.npy"
    return replace(
        still,
        prepared=path,
        digest=digest,
        frames=info.frames,
        rate=info.rate,
        matrix=matrix,
        range=range,
    )


def selected(dataset_items: list[DatasetItem], names: list[str] | None) -> list[DatasetItem]:
    """The named images. Names match regardless of Unicode normalisation and surrounding spaces."""
    if names is None:
        return dataset_items
    present, wanted = {as_typed(p.name) for p in dataset_items}, set(map(as_typed, names))
    for name in sorted(wanted - present):
        raise unknown("image", name, (item.name for item in dataset_items))
    return [item for item in dataset_items if as_typed(item.name) in wanted]


def _with_digests(probe: Probe, more: list[str]) -> Probe:
    digest, setup = (digest_values(each, more) for each in (probe.digest, probe.setup))
    return Probe(probe.version, digest, setup) if more else probe


def _demosaicked_by(frame: FrameRecipe) -> str:
    """The end of the wildcard `capture`, for a method that is a rule."""
    if (name := frame.demosaicker) == DEFAULT_DEMOSAICKER:
        return ""
    if "(" in name or generated_files(DEMOSAICKERS[name]):
        raise ChromafitError(
            f"{frame.variant} is a rule, so its demosaicker can be neither swept nor trained here"
        )
    return DEMOSAICKED_BY + name


class Plan:
    """Every frame and point of an experiment, grouped into one `Batch` for each image and kind."""

    @noting_files("code")
    def __init__(
        self,
        experiment: Experiment,
        dataset_items: list[DatasetItem],
        info: Mapping[DatasetItem, InputInfo] | None = None,
        environment: str = "",
        probes: dict[str, Probe] | None = None,
    ) -> None:
        """`facts` are those of the pictures to plan for, if they were surveyed already.

        `environment` stands for the jobs' libraries, if they are not the planner's. `probes` keeps
        what was learnt of the codecs, for other plans of the same config.
        """
        self.probes = {} if probes is None else probes
        self.experiment, self.environment = experiment, environment
        self.missing_codecs: dict[str, str] = {}  # with the cause; their rows must all be reused
        self.named: dict[str, ReferencedFiles] = {}  # by codec
        self.reused: dict[str, Any] = {"borrowed": {}, "sources": {}}
        dataset_items = selected(dataset_items, experiment.images)
        self.info = info or probe_inputs(dataset_items, skip_bad=False, remember=False)
        self.dataset_items = [item for item in dataset_items if item in self.info]
        kinds = experiment.kinds
        if any(self.info[item].pattern for item in self.dataset_items):
            self.experiment = experiment = with_bayer(experiment)
        self.has_sequences = any(item.read_options is not None for item in dataset_items)
        self.codecs: dict[str, tuple[Codec, Probe]] = {}
        self.codec_recipes = [self._open(c) for c in experiment.codings if c.type != BYPASS]
        self.variants = {
            kind: [v for v in group if versions.library_version(METHODS[v.method]) is not None]
            for kind, group in experiment.variants.items()
        }
        if self.has_sequences and (taken := set(experiment.metrics) & set(LATER_COLUMNS)):
            raise ChromafitError(f"sequences have a column {min(taken)}: rename your metric")
        items_of = {kind: list[DatasetItem]() for kind in kinds}
        for item in self.dataset_items:  # a file that says that it is a mosaic can be nothing else
            own = self.info[item].pattern
            for kind in [Kind("bayer", own)] if own else kinds:
                items_of.setdefault(kind, []).append(item)
        templates = {kind: self._template(kind) for kind in items_of if items_of[kind]}
        frames = [frame for template in templates.values() for frame in template[0]]
        upsampler_names = {
            u for _, points in templates.values() for p in points for u in p.upsamplers
        }
        self.code = {
            "upsamplers": {
                name: versions.upsampler_version(name) for name in sorted(upsampler_names)
            },
            "metrics": {name: versions.entry_version(METRICS[name]) for name in experiment.metrics},
        }
        making = [e for f in frames for e in making_entries(f)]
        scoring = [
            *(UPSAMPLERS[u] for u in upsampler_names - {NATIVE}),
            *(METRICS[m] for m in experiment.metrics),
        ]
        self.making_plugins = sorted({entry.plugin for entry in making} - {""})
        self.plugins = sorted({entry.plugin for entry in making + scoring} - {""})
        self.batches: dict[OriginalKey, Batch] = {
            (item.dataset, item.slug, capture_name(kind)): self._batch(item, kind, work)
            for kind, work in templates.items()
            if work[1]
            for item in items_of[kind]
        }
        if not self.batches:
            raise ChromafitError(f"the experiment {experiment.name} has nothing to measure")

    @noting_files("codecs")
    def _open(self, coding: CodecConfig) -> CodecRecipe:
        name, type = coding.name, coding.type
        with error_context(f"codec {name}"):
            codec = codec_with(type, coding.settings)
            if self.has_sequences and CODECS[type].colour:
                raise ChromafitError("it codes single pictures, and no sequence")
            try:
                # A job must run the very programs that were probed, whatever its PATH holds.
                settings = coding.settings | codec.location()
                probe = self.probes.get(name) or self.probes.setdefault(name, codec.probe())
                more = codec.sequence_setup() if self.has_sequences else []
            except CodecError as error:
                cause = self.missing_codecs[name] = f"codec {name}: {error}"
                self.codecs[name], self.named[name] = (
                    (codec, Probe("", "")),
                    named_files(name, codec),
                )
                return CodecRecipe(name, type, coding.settings, "", cause)
            more += codec_code(name, codec)
            more += [self.environment] * bool(self.environment and CODECS[type].colour)
            probe, earlier = _with_digests(probe, more), ("", 0)
            self.named[name] = named_files(name, codec)
            if files := self.named[name].files:
                earlier = probe.digest, max(file.stat().st_ctime_ns for file in files)
                probe = _with_digests(probe, [f"{f.name} {digest_file(f)}" for f in files])
        self.codecs[name] = codec, probe
        frame = blank_frame(64, 64, self.colour_of(coding), self.experiment.format, TOP_LEFT)
        words = codec.arguments_for(frame, 32, None)
        if self.has_sequences:
            words += codec.arguments_for(frame, 32, SequenceInfo(2, Fraction(25)))
            words += [codec.uncounted]
        return CodecRecipe(name, type, settings, probe.digest, "", earlier, digest_values(words))

    def _template(self, kind: Kind) -> _Template:
        experiment, points = self.experiment, []
        frames: dict[tuple[str, str], FrameRecipe] = {}
        for variant in self.variants[kind.name]:
            for coding in experiment.codings:
                qps: list[int | None] = [*coding.qps] or [None]
                for qp in qps if variant.name in coding.methods else ():
                    frame = self._frame(kind, variant, coding, qp)
                    frames[variant.name, frame.key] = frame
                    points.append(self._point(variant, frame, coding, qp))
        return list(frames.values()), points

    def _point(
        self, variant: Variant, frame: FrameRecipe, coding: CodecConfig, qp: int | None
    ) -> Point:
        own = (
            NATIVE
            if variant.full_chroma or frame.inverse
            else coding.upsampler or variant.upsampler
        )
        every = dict.fromkeys([*self.experiment.upsamplers, own, *variant.upsamplers])
        # QP 0 is where the paper's tables stand, so it gets every upsampler.
        alone = frame.inverse or coding.upsampler or (qp and self.experiment.curves == "own")
        upsampler_names = [own] if alone else list(every)
        point = Point(
            variant.name, frame.key, coding.name, qp, upsampler_names, own, "", variant.full_chroma
        )
        if not variant.closed_loop or qp is None:
            return point
        loop, aim = versions.loop_version(frame.upsampler), frame.upsampler
        return replace(point, loop=loop, lasting_loop=versions.lasting_loop_version(aim))

    def colour_of(self, coding: CodecConfig) -> Colour:
        fixed, own = CODECS[coding.type].colour, self.experiment.colour
        return Colour(*fixed, own.depth) if fixed else own

    def _frame(
        self, kind: Kind, variant: Variant, coding: CodecConfig, qp: int | None
    ) -> FrameRecipe:
        """Settings that the method never reads keep their defaults, so changing them redoes
        nothing.
        """
        method, format = METHODS[variant.method], self.experiment.format
        if method.needs_qp and CODECS[coding.type].colour:
            raise ChromafitError(f"{variant.name} needs a QP, and {coding.name} has a quality")
        aim, qp = variant.aim or variant.upsampler, self.experiment.bypass_qp if qp is None else qp
        reads_aim = versions.reads(method, "upsampler") or variant.closed_loop
        is_aimed = reads_aim or UPSAMPLERS[aim].side_info
        knows_codec = self.has_sequences and method.needs_qp and method.code != EXTERNAL
        codec = self.codecs.get(coding.name) if knows_codec else None
        recipe = FrameRecipe(
            variant="",
            method=method.name,
            upsampler=aim if is_aimed else "bilinear",
            siting=[list(offset) for offset in siting_of(method, kind, format, variant.siting)],
            effort=variant.effort if versions.reads(method, "effort") else 1,
            qp=qp if method.needs_qp else None,
            format=format,
            key="",
            parameters=variant.parameters,
            structure=codec[0].structure if codec else "",
            demosaicker=variant.demosaicker,
            inverse=versions.inverse_version(method),
            **asdict(self.colour_of(coding)),
        )
        code = versions.frame_version(method, recipe.upsampler)
        code += versions.demosaicker_version(variant.demosaicker)
        key = digest_values(code + self.environment * bool(method.library), vars(recipe))
        return replace(recipe, variant=variant.name, key=key)

    def _batch(self, item: DatasetItem, kind: Kind, template: _Template) -> Batch:
        info, depth = self.info[item], self.experiment.colour.depth
        is_mosaic = kind.name == "bayer" and info.plane_peak
        if info.is_deep and depth == 8:
            what = "mosaics are coded" if is_mosaic else "images are measured"
            notify(f"deep {what} at 8 bits; `depth: 10` in the experiment keeps more")
        peak = 2**depth - 1 if info.is_deep else 255
        original = original_of(item, kind, peak, info.pixels)
        if info.rate:
            original = _original_sequence(item, kind, peak, info, self.experiment.colour)
        if is_mosaic:
            own_peak = info.plane_peak * info.is_deep
            original = replace(original, sensor_peak=own_peak, development=info.development)
        frames, keys = [], {}
        for frame in template[0]:
            external = ""
            if not info.rate:
                frame = replace(frame, structure="")
            if original.matrix:
                frame = replace(frame, matrix=original.matrix, range=original.range)
            if METHODS[frame.method].code == EXTERNAL:
                capture = capture_name(kind) + _demosaicked_by(frame)
                where = item.dataset, item.slug + FRAME * bool(info.rate), capture
                asked = frame.colour, frame.format, frame.qp, frame.parameters
                given = original.digest + versions.demosaicker_version(frame.demosaicker)
                external = external_path(frame.method, where, *asked, given)
                frame = replace(frame, benchmark=benchmark_path(frame.method, external))
            keys[frame.key] = digest_bytes(f"{original.digest}{frame.key}{external}".encode())
            frames.append(replace(frame, key=keys[frame.key], external=external))
        points = [replace(point, frame=keys[point.frame]) for point in template[1]]
        return Batch(original, frames, self.codec_recipes, points, self.code)
