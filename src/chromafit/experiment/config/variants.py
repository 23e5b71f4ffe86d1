"""An experiment's methods, each with its settings and one value of each parameter."""

from dataclasses import dataclass, field
from itertools import product
from typing import Any

from chromafit.basics.errors import ChromafitError, choose
from chromafit.basics.lists import chosen
from chromafit.basics.scalars import typed_value
from chromafit.capture.kinds import PATTERNS
from chromafit.subsamplers import METHODS, Method
from chromafit.upsamplers import UPSAMPLERS


@dataclass(frozen=True)
class Variant:
    """A method with its settings, under the name that the tables show."""

    name: str
    label: str
    method: str
    upsampler: str  # its own, which it is shown with
    siting: str | None
    effort: int
    aim: str = ""  # what the method is told to fit, if that is another
    parameters: dict[str, Any] = field(default_factory=dict)
    family: str = ""  # the config's name for it, which all values of a sweep share
    upsamplers: list[str] = field(default_factory=list)  # to measure it with, besides
    closed_loop: bool = False
    full_chroma: bool = False  # the encoder gets 4:4:4, and the method is not used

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
        if not set(kinds) & set(METHODS[each.method].kinds):
            METHODS[each.method].check(kinds[0], "420")
    groups = {k: [v for v in several(asked) if k in METHODS[v.method].kinds] for k in kinds}
    return {kind: group for kind, group in groups.items() if group}


def _family(name: str, settings: dict[str, Any] | None, usual: str) -> list[Variant]:
    settings = settings or {}
    method = METHODS[settings.get("method", "a" if settings.get("full_chroma") else name)]
    label = settings.get("label", method.label if name == method.name else name)
    own, aim = _own_and_aim(method, settings.get("upsampler"), usual)
    parameters = method.arguments(settings.get("parameters", {}))
    swept = [key for key, value in parameters.items() if isinstance(value, list)]
    choices = (value if key in swept else [value] for key, value in parameters.items())
    variants = {}
    for values in product(*choices):
        given = dict(zip(parameters, map(_typed, values), strict=True))
        suffix = ", ".join(f"{key}={given[key]}" for key in swept)
        variants[suffix] = Variant(
            f"{name}({suffix})" if swept else name,
            _filled(label, given) or (f"{label} ({suffix})" if swept else label),
            method.name,
            own,
            settings.get("siting"),
            settings.get("effort", 1),
            aim,
            given,
            name,
            chosen("upsampler", settings.get("upsamplers", []), UPSAMPLERS.names()),
            settings.get("closed_loop", False),
            settings.get("full_chroma", False),
        )
    if not variants:
        raise ChromafitError(f"variant {name}: a parameter has an empty list of values")
    if len({variant.label for variant in variants.values()}) < len(variants):
        raise ChromafitError(f"variant {name}: its label must hold every swept {{parameter}}")
    return list(variants.values())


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
    entry = UPSAMPLERS[asked or usual]
    if asked is None and method.aims and (method.aim != "bilinear" or not entry.can_be_aimed_at):
        return usual, method.aim
    method.check_aim(entry)
    return usual if entry.mix else entry.name, entry.name
