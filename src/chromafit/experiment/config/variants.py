"""An experiment's methods, each with its settings and one value of each parameter."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain, product
from typing import Any

from chromafit.common.errors import ChromafitError, choose, error_context
from chromafit.common.lists import chosen
from chromafit.common.registry import Entry, Registry, variant_name
from chromafit.common.scalars import typed_value
from chromafit.demosaickers import DEFAULT_DEMOSAICKER, DEMOSAICKERS
from chromafit.demosaickers.apply import check_demosaicker
from chromafit.metrics import METRICS
from chromafit.pixels.colour import MATRICES
from chromafit.pixels.kinds import PATTERNS
from chromafit.subsamplers import METHODS, Method
from chromafit.upsamplers import UPSAMPLERS


@dataclass(frozen=True)
class Variant:
    """A method with its settings, under the name that the tables show."""

    name: str
    label: str
    method: str
    upsampler: str  # the one that its figures use
    siting: str | None
    effort: int
    aim: str = ""  # what the method is told to fit, if that is another
    parameters: dict[str, Any] = field(default_factory=dict)
    family: str = ""  # the config's name for it, which all values of a sweep share
    upsamplers: list[str] = field(default_factory=list)  # to measure it with, besides
    closed_loop: bool = False
    full_chroma: bool = False  # the encoder gets 4:4:4, and the method is not used
    demosaicker: str = DEFAULT_DEMOSAICKER
    matrix: str = ""  # in place of the experiment's

    @property
    def kinds(self) -> tuple[str, ...]:
        own = METHODS[self.method].kinds
        return own if self.demosaicker == DEFAULT_DEMOSAICKER else tuple({"bayer"} & set(own))

    def answers_to(self, names: list[str]) -> bool:
        return self.name in names or self.family in names


def variants_by_kind(
    entry: dict[str, Any], defined: dict[str, Any], upsampler: str
) -> dict[str, list[Variant]]:
    def several(names: Any) -> list[Variant]:
        known = dict.fromkeys([*METHODS.names(), *defined])
        families = chosen("method", names, known)
        return [each for name in families for each in _family(name, defined.get(name), upsampler)]

    asked = entry["methods"]
    kinds = chosen(
        "kind", entry.get("kinds", asked if isinstance(asked, dict) else "rgb"), PATTERNS
    )
    if isinstance(asked, dict):
        return {kind: several(asked[choose("kind under `methods`", kind, asked)]) for kind in kinds}
    for each in several(asked):
        if not set(kinds) & set(each.kinds):
            METHODS[each.method].check(kinds[0], "420")
            check_demosaicker(DEMOSAICKERS[each.demosaicker], kinds[0])
    groups = {k: [v for v in several(asked) if k in v.kinds] for k in kinds}
    return {kind: group for kind, group in groups.items() if group}


def _family(name: str, settings: dict[str, Any] | None, usual: str) -> list[Variant]:
    settings = settings or {}
    method = METHODS[settings.get("method", "a" if settings.get("full_chroma") else name)]
    label = settings.get("label", method.label if name == method.name else name)
    own, aim = _own_and_aim(method, settings.get("upsampler"), usual)
    if method.inverse and (idle := settings.keys() & {"upsampler", "upsamplers", "full_chroma"}):
        raise ChromafitError(
            f"variant {name}: its method has an inverse, and takes no `{min(idle)}`"
        )
    return [
        Variant(
            full,
            shown,
            method.name,
            own,
            settings.get("siting"),
            settings.get("effort", 1),
            aim,
            given,
            name,
            parts_named(UPSAMPLERS, settings.get("upsamplers", [])),
            settings.get("closed_loop", False),
            settings.get("full_chroma", False),
            DEMOSAICKERS[settings.get("demosaicker", DEFAULT_DEMOSAICKER)].name,
            choose("matrix", settings["matrix"], MATRICES) if "matrix" in settings else "",
        )
        for full, shown, given in _sweep(name, label, method, settings)
    ]


def _sweep(
    name: str, label: str, entry: Entry, settings: dict[str, Any]
) -> list[tuple[str, str, dict[str, Any]]]:
    """Expand the parameters that are lists: a name, a label and the values for each combination."""
    parameters = entry.arguments(settings.get("parameters", {}))
    swept = [key for key, value in parameters.items() if isinstance(value, list)]
    choices = (value if key in swept else [value] for key, value in parameters.items())
    found = {}
    for values in product(*choices):
        given = dict(zip(parameters, map(_typed, values), strict=True))
        full = variant_name(name, {key: given[key] for key in swept})
        found[full] = full, _filled(label, given) or f"{label} {full[len(name) :]}".strip(), given
    if not found:
        raise ChromafitError(f"variant {name}: a parameter has an empty list of values")
    if len({label for _, label, _ in found.values()}) < len(found):
        raise ChromafitError(f"variant {name}: its label must hold every swept {{parameter}}")
    return list(found.values())


def vary_parts(defined: dict[str, Any], experiment: dict[str, Any]) -> None:
    """Register the variants of upsamplers, demosaickers and metrics, which name no method."""
    used = re.findall(r"[\w-]+", str([experiment, *defined.values()]))
    registries: list[Registry[Any]] = [METRICS, UPSAMPLERS, DEMOSAICKERS]
    for name in sorted(defined, key=lambda name: all(name not in each for each in registries)):
        settings = defined[name] or {}
        named = (each for each in registries if each.what in settings)
        registry = next(chain(named, (each for each in registries if name in each)), UPSAMPLERS)
        is_methods = name in METHODS or settings.keys() & {"method", "full_chroma"}
        if is_methods or not (registry.what in settings or name in registry):
            continue
        # Another experiment's variant must not stop this one.
        with error_context(f"variant {name}") if name in used else suppress(ChromafitError):
            if idle := settings.keys() - {registry.what, "parameters", "label"}:
                raise ChromafitError(f"`{min(idle)}` is for a variant with a `method`")
            entry = registry[settings.get(registry.what, name)]
            label = settings.get("label", entry.label if name == entry.name else name)
            for full, shown, given in _sweep(name, label, entry, settings):
                registry.vary(entry, full, shown, given)


def parts_named(registry: Registry[Any], names: Any, others: Iterable[str] = ()) -> list[str]:
    """A sweep's name stands for all of its variants."""
    families: dict[str, list[str]] = {name: [name] for name in (*registry.names(), *others)}
    for name in (each for each in registry.names() if "(" in each):
        family = name.partition("(")[0]
        families[family] = [*(n for n in families.get(family, ()) if n != family), name]
    return [name for each in chosen(registry.what, names, families) for name in families[each]]


def _typed(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_typed, value))
    return typed_value(value) if isinstance(value, str) else value


def _filled(label: str, parameters: dict[str, Any]) -> str:
    """The label with each {parameter} replaced by its value; empty if it names none."""
    filled = label
    for key, value in parameters.items():
        filled = filled.replace(f"{{{key}}}", str(value))
    return "" if filled == label else filled


def _own_and_aim(method: Method, asked: str | None, usual: str) -> tuple[str, str]:
    if method.inverse:
        return "bilinear", ""
    entry = UPSAMPLERS[asked or usual]
    if asked is None and method.aims and (UPSAMPLERS[method.aim].mix or not entry.can_be_aimed_at):
        return usual, method.aim
    method.check_aim(entry)
    return usual if entry.mix else entry.name, entry.name
