"""Methods that are a user's own Snakemake rule."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from chromafit.common.digests import digest_path, digest_values, noting_files
from chromafit.experiment.planning.dependencies import Dependencies
from chromafit.pixels.colour import Colour
from chromafit.pixels.kinds import Kind
from chromafit.subsamplers import METHODS, declare_method

EXTERNAL = "a Snakemake rule"
PREPARED_IMAGE = "work/prepared/{dataset}/{image}/{capture}.ppm"
DEEP_IMAGE = "work/prepared/{dataset}/{image}/{capture}.deep.ppm"
_OUTPUT = "work/external/{dataset}/{image}/{capture}/{setup}/"
_AS_IN_PAPER = "paper"
DEMOSAICKED_BY = "-by-"  # in a capture's name, before any demosaicker but the default

_planned: dict[str, dict[str, Any]] = {}  # parameters, by the hash that stands for them in a path
_makers: dict[str, Any] = {}  # the users' rules, by each of their outputs


def method_output(name: str, **traits: Any) -> str:
    """Register the method, and give the output pattern of its rule.

    `traits` are `label`, `kinds`, `formats`, `siting` and `needs_qp`, as for `@subsampler`, and
    `parameters`, which maps their names to their defaults.
    """
    declare_method(name, EXTERNAL, **traits)
    return f"{_OUTPUT}{name}.yuv"


def capture_name(kind: Kind) -> str:
    return "-".join(filter(None, (kind.name, kind.pattern, _AS_IN_PAPER * kind.as_in_paper)))


def parse_capture(name: str) -> Kind:
    kind, pattern, reading = (*name.split("-"), "", "")[:3]
    return Kind(kind, pattern, reading == _AS_IN_PAPER)


def note_parameters(name: str, parameters: Mapping[str, Any]) -> str:
    """Remember the parameter values for `frame_settings`, and return their part of the path."""
    if not (values := dict(METHODS[name].parameters) | dict(parameters)):
        return ""
    digest = digest_values(values)[:12]
    _planned[digest] = values
    return f"_{digest}"


def external_path(
    name: str,
    original: tuple[str, str, str],
    colour: Colour,
    format: str,
    qp: int | None,
    parameters: Mapping[str, Any] | None = None,
    image_digest: str = "",
) -> str:
    """The rule's output. Its name hashes the image and the rule's code, so it is never stale."""
    setup = f"{colour.matrix}-{colour.range}-{colour.depth}-{format}" + f"-{qp}" * (qp is not None)
    setup += note_parameters(name, parameters or {}) or "_"
    setup += f"_{digest_values(image_digest, _rule_version(name))[:12]}"
    dataset, image, capture = original
    return (
        _OUTPUT.format(dataset=dataset, image=image, capture=capture, setup=setup) + f"{name}.yuv"
    )


def frame_settings(wildcards: Any) -> dict[str, Any]:
    """What a rule is asked for: kind, pattern, matrix, range, depth, format, qp and parameters."""
    kind, (setup, digest, *_) = parse_capture(wildcards.capture), f"{wildcards.setup}_".split("_")
    values = kind.name, kind.pattern, *setup.split("-"), ""
    keys = "kind", "pattern", "matrix", "range", "depth", "format", "qp"
    return dict(zip(keys, values, strict=False)) | (_planned[digest] if digest else {})


def adopt_rules(rules: Iterable[Any]) -> None:
    """Record the user's rules, and give each one that is a method a `benchmark`, to time it."""
    for rule in rules:
        for output in map(_bare, rule.output):
            _makers[output] = rule
            if output.startswith(_OUTPUT) and not rule.benchmark:
                rule.benchmark_modifier = rule.output_modifier
                rule.benchmark = f"{output}.jsonl"


def benchmark_path(name: str, output: str) -> str:
    """Where the rule's job for that output notes its time."""
    wildcards = dict(zip(re.findall(r"\{(\w+)", _OUTPUT), output.split("/")[2:], strict=False))
    pattern = getattr(_makers.get(f"{_OUTPUT}{name}.yuv"), "benchmark", None) or ""
    return re.sub(r"\{(\w+)\}", lambda found: wildcards[found[1]], _bare(pattern))


def _bare(pattern: str) -> str:
    """Without the constraints on its wildcards."""
    return re.sub(r"\{(\w+),(?:[^{}]|\{[\d,]+\})*\}", r"{\1}", str(pattern))


def _with_upstream(rule: Any) -> Iterator[Any]:
    found = [rule] if rule else []
    for each in found:
        yield each
        makers = (_makers.get(_bare(file)) for file in each.input if isinstance(file, str))
        found += [maker for maker in makers if maker and maker not in found]


@cache
def _rule_version(name: str) -> str:
    """A hash of the rule's file, the files of the rules upstream of it, and all that they name."""
    dependencies, parameters, sources = Dependencies(), [], list[str]()
    # outputs of rules must not be hashed
    dependencies.files = set(made := [Path(file).resolve() for file in _makers])
    for rule in _with_upstream(_makers.get(f"{_OUTPUT}{name}.yuv")):
        dependencies.files.add(path := Path(rule.snakefile).resolve())
        dependencies.follow_text(path.read_text("utf-8", "replace"), path.parent)
        parameters += [str(each) for each in rule.params if isinstance(each, str | int | float)]
        inputs = (str(file) for file in rule.input if isinstance(file, str))
        sources += [file for file in inputs if os.path.exists(file) and file not in _makers]
    for script in (each for each in sources if each.endswith((".py", ".sh"))):
        dependencies.follow_file(Path(script))
    dependencies.name_unwatched(f"the rule of '{name}'", "list its file as an input")
    with noting_files("rules"):
        return digest_values(
            dependencies.digests(but=made), parameters, list(map(digest_path, sources))
        )
