"""An experiment's config entry, with every name checked and every default filled in."""

import re
from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from chromafit.api.plugins import failures_named
from chromafit.codecs import BY_RULE, CODECS
from chromafit.codecs.base import check_coding, check_settings
from chromafit.common.errors import ChromafitError, choose, error_context, notify, unknown
from chromafit.common.lists import as_names, chosen, parse_qps
from chromafit.common.paths import PUBLISHED_RUNS, TABLE_NAMES
from chromafit.common.registry import NAME_PATTERN
from chromafit.datasets.catalogue import (
    BUILT_IN_CLIPS,
    BUILT_IN_DATASETS,
    LEVELS,
    OWN_IMAGES,
    OWN_SEQUENCES,
    has_sequences,
)
from chromafit.demosaickers import DEMOSAICKERS
from chromafit.demosaickers.apply import check_demosaicker
from chromafit.experiment.config.codecs import CodecConfig, resolve_codecs
from chromafit.experiment.config.files import experiment_defaults
from chromafit.experiment.config.variants import Variant, parts_named, variants_by_kind, vary_parts
from chromafit.metrics import (
    CODED_METRICS,
    HDR_METRICS,
    LUMA_PSNR,
    METRICS,
    PAPER_METRICS,
    PLANE_METRICS,
)
from chromafit.pixels.colour import Colour
from chromafit.pixels.kinds import Kind
from chromafit.pixels.layout import parse_format
from chromafit.pixels.transfer import parse_transfer
from chromafit.report.figure_options import FigureOptions
from chromafit.subsamplers import METHODS
from chromafit.subsamplers.apply import siting_of
from chromafit.upsamplers import UPSAMPLERS

KEPT_THINGS = "reference", "input", "stream", "decoded", "picture"
_HDR_DEFAULTS = {"matrix": "bt2020", "depth": 10, "upsamplers": ["bicubic"]}
_SEXAGESIMAL = {14520: "420", 14522: "422"}  # what YAML makes of 4:2:0 and 4:2:2


@dataclass(frozen=True)
class Experiment:
    name: str  # of the folder under results/
    datasets: list[str]
    images: list[str] | None
    patterns: dict[str, str]  # by kind
    variants: dict[str, list[Variant]]  # by kind
    upsamplers: list[str]
    curves: str
    metrics: list[str]
    codings: list[CodecConfig]
    bd_qps: list[int] | None
    bypass_qp: int
    anchor: str | None
    colour: Colour
    format: str
    timing: bool
    bd_metrics: list[str] | None = None
    figures: dict[str, Any] = field(default_factory=dict)  # the fields of FigureOptions
    dtdi_reading: str = "ours"
    reuse: list[str] = field(default_factory=list)  # folders of results
    target: str = ""  # its name in the config, which --images and --codec add to
    keep: list[str] = field(default_factory=list)  # of KEPT_THINGS
    bd_bands: list[list[int]] = field(default_factory=list)
    tables: list[str] = field(default_factory=list)  # to write, besides the usual ones
    split_bits: bool = False
    transfer: str = ""  # `pq` for an HDR experiment; else each input has its own

    @property
    def kinds(self) -> list[Kind]:
        papers = self.dtdi_reading == "paper"
        return [Kind(k, pattern, papers and k == "dtdi") for k, pattern in self.patterns.items()]


def check_names(config: dict[str, Any]) -> None:
    for section in ("datasets", "codecs", "variants", "experiments"):
        for name in config.get(section, {}):
            if not re.fullmatch(NAME_PATTERN, name):
                raise ChromafitError(
                    f"config: {section}: the name '{name}' may hold only letters, digits, - and _"
                )
    if PUBLISHED_RUNS.name in config["experiments"]:
        raise ChromafitError(
            "config: experiments: results/published/ is for finished runs; rename it"
        )
    for name, entry in config.get("datasets", {}).items():
        with error_context(f"config: datasets.{name}"):
            _check_dataset(name, entry, has_sequences(name, config))
    if "images" in config and "sequences" in config:
        raise ChromafitError("give --images or --sequences, not both")


def _check_dataset(name: str, entry: dict[str, Any], is_moving: bool) -> None:
    places = entry.keys() & {"folder", "sequences"}
    if len(places) > 1:
        raise ChromafitError("it has either a `folder` of images or `sequences`, not both")
    if not places and name not in (*BUILT_IN_DATASETS, OWN_IMAGES, OWN_SEQUENCES):
        raise ChromafitError("it needs a `folder` of images, or `sequences`")
    if places and name in BUILT_IN_CLIPS:
        notify(f"your data set '{name}' takes the place of the built-in one")
    idle = entry.keys() - {"folder", "urls", *LEVELS}
    if idle and not (is_moving or name == OWN_SEQUENCES):
        raise ChromafitError(f"`{min(idle)}` is for `sequences`")


def resolve_experiment(name: str, config: dict[str, Any]) -> Experiment:
    with failures_named(), error_context(f"config: experiments.{name}"):
        entry = config["experiments"][name]
        is_hdr = _transfer(entry.get("transfer")) == "pq"
        return _resolve(
            name, experiment_defaults() | (_HDR_DEFAULTS if is_hdr else {}) | entry, config
        )


def _transfer(asked: str | None) -> str:
    transfer = parse_transfer(asked or "srgb")
    if transfer == "hlg":
        raise ChromafitError("HLG is not supported in experiments; convert the frames to PQ")
    return "pq" if choose("transfer of an experiment", transfer, ("srgb", "pq")) == "pq" else ""


def _resolve(name: str, entry: dict[str, Any], config: dict[str, Any]) -> Experiment:
    target, reuse = name, entry.get("reuse") or []
    known = [*BUILT_IN_DATASETS, *config.get("datasets", {})]
    datasets = chosen("data set", entry["datasets"], known)
    images = as_names(entry["images"]) if "images" in entry else None
    for own in config.keys() & {OWN_IMAGES, OWN_SEQUENCES}:
        name, datasets, images = name if name == own else f"{name}-{own}", [own], None
    format = parse_format(_SEXAGESIMAL.get(entry["format"], entry["format"]))
    vary_parts(config.get("variants", {}), entry)
    upsamplers = parts_named(UPSAMPLERS, entry["upsamplers"])
    if mixes := [each for each in upsamplers if UPSAMPLERS[each].mix]:
        raise ChromafitError(f"'{mixes[0]}' can only be aimed at, as a variant's `upsampler`")
    usual = "bilinear" if "bilinear" in upsamplers else upsamplers[0]
    variants = variants_by_kind(entry, config.get("variants", {}), usual)
    patterns = {kind: Kind(kind, entry["patterns"].get(kind, "")).pattern for kind in variants}
    for kind, group in variants.items():
        for variant in group:
            siting_of(METHODS[variant.method], Kind(kind, patterns[kind]), format, variant.siting)
            check_demosaicker(DEMOSAICKERS[variant.demosaicker], kind)
    every = [variant for group in variants.values() for variant in group]
    codings, switched = resolve_codecs(entry, config, every)
    colour = Colour(entry["matrix"], entry["range"], entry["depth"])
    for coding in codings:
        _check_sent(coding, variants, format, colour)
        if not switched:  # another experiment's settings must not block a switch
            check_settings(coding.type, coding.settings)
    if switched:
        name = f"{name}-{config['codec'].lower()}"
    bd_metrics = _metrics(entry["bd_metrics"]) if "bd_metrics" in entry else None
    figures = _figures(entry["figures"], every)
    _check_crops(figures["crops"], variants, codings)
    tables, transfer = _tables(entry, codings), _transfer(entry.get("transfer"))
    is_moving = all(has_sequences(dataset, config) for dataset in datasets)
    measured = as_names(entry.get("metrics", _usual_metrics(every, transfer, is_moving)))
    wanted = ["cpsnr", *measured, *(bd_metrics or ()), *figures["metrics"]]
    if {"jvet", "jvet_coded"} & set(tables):
        wanted += [*PLANE_METRICS, *CODED_METRICS[: 6 if transfer else 3]]
    if transfer and set(variants) != {"rgb"}:
        raise ChromafitError("`transfer: pq` is for the kind rgb alone")
    if entry["split_bits"] and any(coding.type == BY_RULE for coding in codings):
        raise ChromafitError("`split_bits` codes each frame twice, which a rule cannot do")
    names = dict.fromkeys(variant.name for variant in every)
    if {"bd_qps", "bd_bands"} <= entry.keys():
        raise ChromafitError("give `bd_qps` or `bd_bands`, not both")
    return Experiment(
        name=name,
        datasets=datasets,
        images=images,
        patterns=patterns,
        variants=variants,
        upsamplers=upsamplers,
        curves=choose("value of curves", entry["curves"], ("all", "own")),
        metrics=[name for name in _metrics(wanted) if name != LUMA_PSNR.name],
        codings=codings,
        bd_qps=parse_qps(entry["bd_qps"]) if "bd_qps" in entry else None,
        bypass_qp=entry["bypass_qp"],
        anchor=choose("anchor", entry["anchor"], names) if "anchor" in entry else None,
        colour=colour,
        format=format,
        timing=entry["timing"],
        bd_metrics=bd_metrics,
        figures=figures,
        dtdi_reading=choose("DTDI reading", entry["dtdi_reading"], ("ours", "paper")),
        reuse=list(dict.fromkeys(map(str, reuse if isinstance(reuse, list) else [reuse]))),
        target=target,
        keep=chosen("thing to keep", entry.get("keep") or [], KEPT_THINGS),
        tables=tables,
        bd_bands=list(map(parse_qps, entry.get("bd_bands", []))),
        split_bits=entry["split_bits"],
        transfer=transfer,
    )


def _tables(entry: dict[str, Any], codings: list[CodecConfig]) -> list[str]:
    tables = [name.lower() for name in as_names(entry.get("tables") or [])]
    for table in (table for table in tables if not re.fullmatch(TABLE_NAMES, table)):
        raise unknown("table", table, re.findall(r"[a-z_]{4,}(?=[|)])", TABLE_NAMES))
    if "tuned" in tables and not any("chroma_qp_offset=" in each.name for each in codings):
        raise ChromafitError("the table `tuned` needs a codec whose `chroma_qp_offset` is a list")
    return tables


def _usual_metrics(variants: list[Variant], transfer: str, is_moving: bool) -> list[str]:
    own = [metric.name for metric in METRICS if not metric.is_built_in]
    if transfer == "pq":
        return [*HDR_METRICS, *own]
    # Sequences are scored as JVET reports them. RGB error alone would misjudge `perceptual`.
    perceived = ["ssimulacra2"] if any(each.method == "perceptual" for each in variants) else []
    return [*(PLANE_METRICS if is_moving else PAPER_METRICS), *own, *perceived]


def with_bayer(experiment: Experiment) -> Experiment:
    """Add the kind `bayer`, with the methods that accept it. Raw files can run as no other kind."""
    if "bayer" in experiment.variants:
        return experiment
    every = {variant.name: variant for group in experiment.variants.values() for variant in group}
    able = [each for each in every.values() if "bayer" in each.kinds and not each.closed_loop]
    if not able:
        raise ChromafitError(f"none of the methods of {experiment.name} takes a Bayer mosaic")
    return replace(
        experiment,
        patterns=experiment.patterns | {"bayer": Kind("bayer").pattern},
        variants=experiment.variants | {"bayer": able},
        metrics=list(dict.fromkeys([*experiment.metrics, "developed_psnr"])),
    )


def _check_sent(
    coding: CodecConfig, variants: dict[str, list[Variant]], format: str, colour: Colour
) -> None:
    for kind, group in variants.items():
        for variant in (each for each in group if each.name in coding.methods):
            with error_context(f"method {variant.name}") if variant.full_chroma else nullcontext():
                sent = "444" if variant.full_chroma else format
                check_coding(
                    coding.type, coding.qps, sent, METHODS[variant.method].depth or colour.depth
                )
            if variant.matrix and CODECS[coding.type].colour:
                raise ChromafitError(f"{variant.name}: {coding.name} has a matrix of its own")
            if variant.closed_loop and (kind != "rgb" or variant.full_chroma):
                raise ChromafitError(
                    f"{variant.name}: the closed loop is for subsampled RGB images"
                )


def _check_crops(asked: dict[str, Any], kinds: Iterable[str], codings: list[CodecConfig]) -> None:
    qps = dict.fromkeys(str(qp) for coding in codings for qp in coding.qps)
    known = {"kind": [*kinds, "bayer"], "codec": [coding.name for coding in codings], "qp": qps}
    for key in asked.keys() & known.keys():
        choose(f"{key} of the crops", asked[key], known[key])


def _metrics(names: Any) -> list[str]:
    return parts_named(METRICS, names, [LUMA_PSNR.name])


def _figures(asked: dict[str, Any], variants: list[Variant]) -> dict[str, Any]:
    known = dict.fromkeys(name for variant in variants for name in (variant.family, variant.name))
    choices = FigureOptions().changed(
        methods=chosen("method under `figures`", asked.get("methods", []), known),
        metrics=_metrics(asked.get("metric", [])),
        qps=parse_qps(asked.get("qps", [])),
        rate=asked.get("rate"),
        width=asked.get("width"),
        formats=as_names(asked.get("format", [])),
        title=asked.get("title"),
        scale=asked.get("scale"),
        gain=asked.get("gain"),
        crops=asked.get("crops"),
    )
    return asdict(choices)
