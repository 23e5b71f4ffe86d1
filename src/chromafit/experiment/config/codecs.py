"""An experiment's codecs, each with its settings and what is sent through it."""

from dataclasses import dataclass
from itertools import product
from typing import Any

from chromafit.codecs import BYPASS, CODECS, NATIVE
from chromafit.common.errors import ChromafitError, choose
from chromafit.common.lists import as_names, chosen, parse_qps
from chromafit.common.registry import variant_name
from chromafit.experiment.config.variants import Variant
from chromafit.subsamplers import METHODS
from chromafit.upsamplers import UPSAMPLERS


@dataclass(frozen=True)
class CodecConfig:
    """A codec with its settings, and what an experiment sends through it."""

    name: str
    type: str
    settings: dict[str, Any]
    qps: list[int]
    methods: list[str]
    anchor: str | None = None  # in place of the experiment's
    upsampler: str | None = None  # that every method is shown with, in place of its own
    against: str | None = None  # the codec whose anchor the overview compares it with


def resolve_codecs(
    entry: dict[str, Any], config: dict[str, Any], variants: list[Variant]
) -> tuple[list[CodecConfig], bool]:
    """The codings, and whether the top-level `codec` replaced VVenC in any."""
    defined = {name: settings or {} for name, settings in config.get("codecs", {}).items()}
    known = list(dict.fromkeys([*CODECS.names(), *defined]))
    switch = choose("codec", config.get("codec", "vvenc"), [n for n in known if n != BYPASS])
    asked, codings, switched = entry["codecs"], dict[str, CodecConfig](), False
    for written in as_names(asked):
        name = choose("codec", written, known)
        use = (asked[written] if isinstance(asked, dict) else None) or {}
        settings = dict(defined.get(name, {}))
        if switch != "vvenc" and CODECS[settings.get("type", name)].name == "vvenc":
            kept = {
                key: settings[key] for key in settings.keys() & {"chroma_qp_offset", "structure"}
            }
            settings = {"type": switch} | defined.get(switch, {}) | kept
            name = name.replace("vvenc", switch) if "vvenc" in name else f"{name}-{switch}"
            switched = True
        type = CODECS[settings.pop("type", name)].name
        if not (methods := _methods(use, config, variants)):
            raise ChromafitError(f"codec {name} is given none of the experiment's methods")
        if CODECS[type].colour and "upsampler" not in use:
            use = use | {"upsampler": NATIVE}
        upsamplers = [*UPSAMPLERS.names(), *([NATIVE] if CODECS[type].colour else [])]
        # A sweep's own name stands for its first codec.
        earlier = {n.partition("(")[0]: n for n in reversed(codings)} | {n: n for n in codings}
        against = use.get("against") and earlier[choose("earlier codec", use["against"], earlier)]
        shared = (
            [] if type == BYPASS else parse_qps(use.get("qps", entry["qps"])),
            methods,
            choose("anchor", use["anchor"], methods) if "anchor" in use else None,
            choose("upsampler", use["upsampler"], upsamplers) if "upsampler" in use else None,
        )
        for values in _swept_values(settings):
            full = variant_name(name, values)
            codings[full] = CodecConfig(full, type, settings | values, *shared, against)
    return list(codings.values()), switched


def _swept_values(settings: dict[str, Any]) -> list[dict[str, Any]]:
    """Each combination of the settings that are lists; one empty one, if there are none."""
    swept = [key for key in ("preset", "chroma_qp_offset") if isinstance(settings.get(key), list)]
    return [
        dict(zip(swept, each, strict=True)) for each in product(*(settings[key] for key in swept))
    ]


def _methods(use: dict[str, Any], config: dict[str, Any], variants: list[Variant]) -> list[str]:
    # Names outside the experiment are allowed, so that its `methods` can be narrowed alone.
    names = [variant.name for variant in variants]
    valid = dict.fromkeys([*METHODS.names(), *config.get("variants", {}), *names])
    wanted = chosen("method", use.get("methods", names), valid)
    without = chosen("method", use.get("without", []), valid)
    kept = (v.name for v in variants if v.answers_to(wanted) and not v.answers_to(without))
    return list(dict.fromkeys(kept))
