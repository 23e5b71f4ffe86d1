"""An experiment's config entry, with every name checked and every default filled in."""

import re
from dataclasses import dataclass
from typing import Any

from chromafit.capture.kinds import PATTERNS, Kind
from chromafit.codecs import BYPASS, CODECS
from chromafit.codecs.base import check_coding, check_settings
from chromafit.colour import Colour
from chromafit.datasets.catalogue import BUILT_IN_DATASETS, OWN_IMAGES
from chromafit.errors import ChromafitError, choose
from chromafit.experiment.config.files import experiment_defaults
from chromafit.layout import parse_format
from chromafit.metrics import METRICS
from chromafit.subsamplers import METHODS, NAME_PATTERN
from chromafit.subsamplers.apply import siting_of
from chromafit.upsamplers import UPSAMPLERS

_SEXAGESIMAL = {14520: "420", 14522: "422"}  # what YAML makes of 4:2:0 and 4:2:2


@dataclass(frozen=True)
class Variant:
    """A method with its settings, under the name that the tables show."""

    name: str
    label: str
    method: str
    upsampler: str
    siting: str | None
    effort: int


@dataclass(frozen=True)
class Coding:
    """A codec with its settings, and what an experiment sends through it."""

    name: str
    type: str
    settings: dict[str, Any]
    qps: list[int]
    methods: list[str]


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
    codings: list[Coding]
    bd_qps: list[int] | None
    bypass_qp: int
    anchor: str | None
    colour: Colour
    format: str
    timing: bool


def as_names(value: Any) -> list[str]:
    """A list, or one name, or names between commas; each once."""
    items = value if isinstance(value, list | dict) else str(value).split(",")
    return list(dict.fromkeys(str(item).strip() for item in items))


def parse_qps(value: Any) -> list[int]:
    """One QP, a range such as 0-51, or a list of either."""
    qps: set[int] = set()
    for item in as_names(value):
        found = re.fullmatch(r"(-?\d{1,4})(?:\s*(?:-|\.\.|\u2013)\s*(\d{1,4}))?", item)
        if not found or int(found[1]) > int(found[2] or found[1]):
            raise ChromafitError(f"'{item}' is neither a QP nor a rising range such as 0-51")
        qps.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return sorted(qps)


def _chosen(what: str, value: Any, valid: Any) -> list[str]:
    return list(dict.fromkeys(choose(what, name, valid) for name in as_names(value)))


def resolve_experiments(config: dict[str, Any]) -> dict[str, Experiment]:
    """Every experiment, by its target name."""
    for section in ("datasets", "codecs", "variants", "experiments"):
        for name in config.get(section, {}):
            if not re.fullmatch(NAME_PATTERN, name):
                raise ChromafitError(
                    f"config: {section}: the name '{name}' may hold only letters, digits, - and _"
                )
    for name, entry in config.get("datasets", {}).items():
        if name not in BUILT_IN_DATASETS and "folder" not in entry:
            raise ChromafitError(f"config: datasets.{name}: it needs a `folder`")
    experiments = {}
    for name, entry in config["experiments"].items():
        try:
            experiments[name] = _resolve(name, experiment_defaults() | entry, config)
        except ChromafitError as error:
            raise ChromafitError(f"config: experiments.{name}: {error}") from error
    return experiments


def _resolve(name: str, entry: dict[str, Any], config: dict[str, Any]) -> Experiment:
    datasets = _chosen(
        "data set", entry["datasets"], [*BUILT_IN_DATASETS, *config.get("datasets", {})]
    )
    images = as_names(entry["images"]) if "images" in entry else None
    if "images" in config:
        name = name if name == OWN_IMAGES else f"{name}-{OWN_IMAGES}"
        datasets, images = [OWN_IMAGES], None
    format = parse_format(_SEXAGESIMAL.get(entry["format"], entry["format"]))
    upsamplers = _chosen("upsampler", entry["upsamplers"], UPSAMPLERS.names())
    aim = "bilinear" if "bilinear" in upsamplers else upsamplers[0]
    variants = _variants(entry, config.get("variants", {}), aim)
    patterns = {kind: Kind(kind, entry["patterns"].get(kind, "")).pattern for kind in variants}
    for kind, group in variants.items():
        for variant in group:
            siting_of(METHODS[variant.method], Kind(kind, patterns[kind]), format, variant.siting)
    names = list(dict.fromkeys(variant.name for group in variants.values() for variant in group))
    codings, switched = _codings(entry, config, names)
    for coding in codings:
        check_coding(coding.type, coding.qps, format)
        if not switched:  # another experiment's settings must not block a switch
            check_settings(coding.type, coding.settings)
    if switched:
        name = f"{name}-{config['codec'].lower()}"
    return Experiment(
        name=name,
        datasets=datasets,
        images=images,
        patterns=patterns,
        variants=variants,
        upsamplers=upsamplers,
        curves=choose("value of curves", entry["curves"], ("all", "own")),
        metrics=_chosen(
            "metric", ["cpsnr", *as_names(entry.get("metrics", METRICS.names()))], METRICS.names()
        ),
        codings=codings,
        bd_qps=parse_qps(entry["bd_qps"]) if "bd_qps" in entry else None,
        bypass_qp=entry["bypass_qp"],
        anchor=choose("anchor", entry["anchor"], names) if "anchor" in entry else None,
        colour=Colour(entry["matrix"], entry["range"], entry["depth"]),
        format=format,
        timing=entry["timing"],
    )


def _variants(
    entry: dict[str, Any], defined: dict[str, Any], upsampler: str
) -> dict[str, list[Variant]]:
    def variant(name: str) -> Variant:
        settings = defined.get(name, {})
        method = METHODS[settings.get("method", name)]
        return Variant(
            name,
            settings.get("label", method.label if name == method.name else name),
            method.name,
            UPSAMPLERS[settings.get("upsampler", upsampler)].name,
            settings.get("siting"),
            settings.get("effort", 1),
        )

    def several(names: Any) -> list[Variant]:
        return list(
            map(variant, _chosen("method", names, dict.fromkeys([*METHODS.names(), *defined])))
        )

    asked = entry["methods"]
    kinds = _chosen(
        "kind", entry.get("kinds", asked if isinstance(asked, dict) else "rgb"), PATTERNS
    )
    if isinstance(asked, dict):
        return {kind: several(asked[choose("kind under `methods`", kind, asked)]) for kind in kinds}
    for each in several(asked):
        if not set(kinds) & set(METHODS[each.method].kinds):
            METHODS[each.method].check(kinds[0], "420")
    groups = {k: [v for v in several(asked) if k in METHODS[v.method].kinds] for k in kinds}
    return {kind: group for kind, group in groups.items() if group}


def _codings(
    entry: dict[str, Any], config: dict[str, Any], methods: list[str]
) -> tuple[list[Coding], bool]:
    """The codings, and whether the top-level `codec` replaced VVenC in any."""
    defined = {name: settings or {} for name, settings in config.get("codecs", {}).items()}
    known = list(dict.fromkeys([*CODECS.names(), *defined]))
    switch = choose("codec", config.get("codec", "vvenc"), [n for n in known if n != BYPASS])
    asked = entry["codecs"]
    codings, switched = {}, False
    for written in as_names(asked):
        name = choose("codec", written, known)
        use = (asked[written] if isinstance(asked, dict) else None) or {}
        settings = dict(defined.get(name, {}))
        if switch != "vvenc" and CODECS[settings.get("type", name)].name == "vvenc":
            offset = {key: settings[key] for key in settings if key == "chroma_qp_offset"}
            settings = {"type": switch} | defined.get(switch, {}) | offset
            name = name.replace("vvenc", switch) if "vvenc" in name else f"{name}-{switch}"
            switched = True
        type = CODECS[settings.pop("type", name)].name
        qps = [] if type == BYPASS else parse_qps(use.get("qps", entry["qps"]))
        # Names outside the experiment are allowed, so that its `methods` can be narrowed alone.
        valid = dict.fromkeys([*METHODS.names(), *config.get("variants", {})])
        wanted = _chosen("method", use.get("methods", methods), valid)
        without = _chosen("method", use.get("without", []), valid)
        only = [method for method in methods if method in wanted and method not in without]
        if not only:
            raise ChromafitError(f"codec {name} is given none of the experiment's methods")
        codings[name] = Coding(name, type, settings, qps, only)
    return list(codings.values()), switched
