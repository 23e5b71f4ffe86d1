"""One experiment as originals and curves. Making it checks its images, methods and codecs."""

from collections.abc import Iterable
from contextlib import ExitStack
from functools import cache, cached_property
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from chromafit.api.plugins import REGISTRIES
from chromafit.codecs import BY_RULE, BYPASS, CODECS, NATIVE
from chromafit.codecs.base import check_coding
from chromafit.codecs.setup import CodecSetup
from chromafit.common.digests import digest_values
from chromafit.common.errors import ChromafitError, choose, error_context, notify, unknown
from chromafit.common.lists import as_typed
from chromafit.common.paths import slug
from chromafit.common.registry import Registry
from chromafit.datasets.catalogue import DatasetItem, has_sequences, list_images
from chromafit.datasets.probe import probe_input, readable_inputs
from chromafit.experiment.blocks import Block, Qps, named
from chromafit.experiment.config import CodecConfig, Experiment, Variant
from chromafit.experiment.config.experiments import resolve_experiment, with_bayer
from chromafit.experiment.stages.settings import Coding, Original
from chromafit.experiment.versions import Parts, library_version
from chromafit.io.decoded import UNSTATED_PATTERN
from chromafit.io.raw_names import is_named_pq
from chromafit.pixels.colour import Colour
from chromafit.pixels.hdr import HDR_PEAK
from chromafit.pixels.kinds import Kind
from chromafit.subsamplers import METHODS


class Sweep:
    """An experiment's images, methods and codecs. Each is looked at only when it is asked for."""

    def __init__(self, target: str, config: dict[str, Any], parts: Parts, libraries: str) -> None:
        """`libraries` stands for the jobs' environment, if that is not this process's."""
        self.config, self.parts, self.libraries = config, parts, libraries
        with ExitStack() as stack:  # another config in this workflow may vary the parts otherwise
            for registry in REGISTRIES.values():
                stack.enter_context(registry.restored())
            self.settings = resolve_experiment(target, config)
            self.registries = {what: Registry(what, each) for what, each in REGISTRIES.items()}
        self.has_sequences = any(has_sequences(name, config) for name in self.settings.datasets)
        self.items, self.original = cache(self._items), cache(self._original)
        self.setup = cache(self._setup)

    def _items(self, dataset: str) -> dict[str, DatasetItem]:
        """A data set's images or sequences, by their slugs."""
        from chromafit.datasets.sequences import list_sequences

        listed = list_sequences if has_sequences(dataset, self.config) else list_images
        items = listed(choose("data set", dataset, self.settings.datasets), self.config)
        return {slug(item.name): item for item in items}

    def item(self, dataset: str, image: str) -> DatasetItem:
        items = self.items(dataset)
        found = items.get(image) or items.get(slug(unquote(image)))
        return found or items[slug(named("image", image, (item.name for item in items.values())))]

    @cached_property
    def selected(self) -> list[DatasetItem]:
        """The inputs that the experiment names, and that can be read."""
        items = [item for name in self.settings.datasets for item in self.items(name).values()]
        if self.settings.images is not None:
            wanted = set(map(as_typed, self.settings.images))
            for name in sorted(wanted - {as_typed(item.name) for item in items}):
                raise unknown("image", name, (item.name for item in items))
            items = [item for item in items if as_typed(item.name) in wanted]
        return readable_inputs(items, skip_bad=self.config.get("skip_unreadable", False))

    @cached_property
    def experiment(self) -> Experiment:
        """The settings, with the kind `bayer` if a raw file needs it."""
        has_mosaics = any(probe_input(item).pattern for item in self.selected)
        return with_bayer(self.settings) if has_mosaics else self.settings

    def _original(self, dataset: str, image: str, kind: str) -> Original:
        item, settings = self.item(dataset, image), self.settings
        info, depth = probe_input(item), settings.colour.depth
        if info.pattern and kind != "bayer":
            raise ChromafitError(f"{dataset}/{item.name} is a mosaic, so its only kind is bayer")
        kinds = {each.name: each for each in settings.kinds}
        pattern = self._pattern_of(item)
        capture = Kind(kind, pattern) if pattern else kinds[choose("kind", kind, kinds)]
        with error_context(f"{dataset}/{item.name}"):
            transfer = self._transfer_of(item)
            for metric in self.entries("metric", settings.metrics):
                metric.check_transfer(transfer)
        is_mosaic = kind == "bayer" and info.plane_peak
        if info.is_deep and depth == 8 and not settings.transfer:
            what = "mosaics are coded" if is_mosaic else "images are measured"
            notify(f"deep {what} at 8 bits; `depth: 10` in the experiment keeps more")
        peak, (matrix, range) = 2**depth - 1 if info.is_deep else 255, self._colour_of(item)
        peak = HDR_PEAK if settings.transfer else peak
        has_development = is_mosaic and info.development is not None
        return Original(
            dataset=item.dataset,
            image=item.name,
            kind=capture.name,
            pattern=capture.pattern,
            as_in_paper=capture.as_in_paper,
            digest=digest_values(
                item.digest, item.black_level, item.white_level, item.read_options, item.nits
            ),
            peak=peak,
            scored_peak=int(info.plane_peak) if is_mosaic and info.is_deep else peak,
            is_deep=info.is_deep or bool(settings.transfer),
            pixels=info.pixels,
            frames=info.frames,
            rate=info.rate,
            matrix=matrix,
            range=range,
            transfer=transfer,
            development=list(map(float, info.development or ())) if has_development else None,
        )

    def _transfer_of(self, item: DatasetItem) -> str:
        """The input's transfer, which must be PQ in an HDR experiment."""
        info = probe_input(item)
        if info.transfer == "hlg":
            raise ChromafitError("it is HLG, which experiments do not support; convert it to PQ")
        if not self.settings.transfer:
            if item.nits and info.transfer:
                raise ChromafitError("linear light needs `transfer: pq` in the experiment")
            return info.transfer or "srgb"
        if not (info.transfer or is_named_pq(item.path)):
            raise ChromafitError(
                "the experiment has `transfer: pq`, and neither its tags nor its name say PQ. If "
                "it is PQ, put `_pq` in its name."
            )
        if info.has_other_primaries or info.matrix not in ("", "bt2020", "ycgco") or info.pattern:
            raise ChromafitError("HDR experiments take RGB or YUV in BT.2020 alone; convert it")
        return "pq"

    def _colour_of(self, item: DatasetItem) -> tuple[str, str]:
        """YUV input keeps its matrix and range. The experiment gives any that it does not state."""
        info, asked = probe_input(item), self.settings.colour
        if not info.is_yuv:
            return "", ""
        if info.is_hd and not info.matrix and asked.matrix == "paper":
            raise ChromafitError(
                f"{item.path}: it does not state its matrix. For usual HD video give --config "
                f"'experiments={{{self.settings.target}: {{matrix: bt709}}}}', or else bt601."
            )
        return info.matrix or asked.matrix, info.range or asked.range

    def _pattern_of(self, item: DatasetItem) -> str:
        """A mosaic's own pattern; or the config's, if its file states none."""
        if (pattern := probe_input(item).pattern) != UNSTATED_PATTERN:
            return pattern
        entry = self.config["experiments"][self.settings.target]
        if not (pattern := entry.get("patterns", {}).get("bayer")):
            raise ChromafitError(
                f"{item.path}: it is a mosaic that states no pattern: give the experiment "
                "`patterns: {bayer: RGGB}` or the like"
            )
        return str(pattern)

    def coding(self, codec: str) -> CodecConfig:
        codings = {each.name: each for each in self.settings.codings}
        return codings[named(f"codec of {self.settings.name}", codec, codings)]

    def _setup(self, codec: str) -> CodecSetup | None:
        """The codec with its programs; None for `bypass`, and for a rule."""
        if codec == BYPASS or (coding := self.coding(codec)).type in (BYPASS, BY_RULE):
            return None
        with error_context(f"codec {codec}"):
            return CodecSetup(coding.type, coding.settings, self.has_sequences, self.libraries)

    def ready(self, coding: CodecConfig) -> Coding:
        if not (setup := self.setup(coding.name)):
            return Coding(coding.name, coding.type, coding.settings, "", "")
        missing = f"codec {coding.name}: {setup.missing}" if setup.missing else ""
        return Coding(coding.name, coding.type, setup.settings, setup.probe.digest, missing)

    def colour_of(self, coding: CodecConfig) -> Colour:
        fixed, own = CODECS[coding.type].colour, self.settings.colour
        return Colour(*fixed, own.depth) if fixed else own

    def entries(self, what: str, names: Iterable[str]) -> list[Any]:
        return [self.registries[what][name] for name in names if name != NATIVE]

    @cached_property
    def metrics(self) -> list[Any]:
        return self.entries("metric", self.experiment.metrics)

    def _block(
        self, originals: list[Original], qps: Qps, variant: Variant, coding: CodecConfig
    ) -> Block:
        # One image's job must not read all of the others, to learn if a raw file adds a metric.
        metrics = self.entries("metric", self.settings.metrics)
        upsamplers = self.registries["upsampler"]
        shared = self.setup(coding.name), self.settings, self.parts, upsamplers, metrics
        return Block(originals, qps, variant, coding, *shared)

    def point(self, original: Original, method: str, codec: str, qps: str) -> Block:
        """The point or curve that these wildcards name. Its QPs need not be the experiment's."""
        settings = with_bayer(self.settings) if original.kind == "bayer" else self.settings
        variants = {variant.name: variant for variant in settings.variants[original.kind]}
        variant = variants[named(f"{original.kind} method", method, variants)]
        if qps in ("", "none"):
            if codec != BYPASS and self.coding(codec).type != BYPASS:
                raise ChromafitError(f"a path through {codec} needs a QP, as in {codec}/qp32")
            return self._block([original], (None,), variant, CodecConfig(codec, BYPASS, {}, [], []))
        coding, numbers = self.coding(codec), list(map(int, qps.split("_")))
        format = "444" if variant.full_chroma else settings.format
        check_coding(coding.type, numbers, format, settings.colour.depth)
        return self._block([original], tuple(numbers), variant, coding)

    @cached_property
    def blocks(self) -> list[Block]:
        """Every point of the experiment, in a block for each kind, data set, method and codec."""
        originals: dict[tuple[str, str], list[Original]] = {}
        for item in self.selected:  # a file that says that it is a mosaic can be nothing else
            for kind in ["bayer"] if probe_input(item).pattern else self.settings.patterns:
                original = self.original(item.dataset, slug(item.name), kind)
                originals.setdefault((kind, item.dataset), []).append(original)
        if asked := self.settings.figures["crops"].get("image"):
            names = (as_typed(item.name) for item in self.selected)
            choose(
                "image of the crops", as_typed(asked), (n for e in names for n in (e, Path(e).stem))
            )
        blocks = [
            self._block(group, tuple(coding.qps) or (None,), variant, coding)
            for (kind, _), group in originals.items()
            for variant in self.experiment.variants[kind]
            if library_version(METHODS[variant.method]) is not None
            for coding in self.experiment.codings
            if variant.name in coding.methods
        ]
        if not blocks:
            raise ChromafitError(f"the experiment {self.settings.name} has nothing to measure")
        return blocks
