"""Methods that are a user's own Snakemake rule."""

from collections.abc import Mapping
from typing import Any

from chromafit.basics.digests import digest_values
from chromafit.capture.kinds import Kind
from chromafit.pixels.colour import Colour
from chromafit.subsamplers import METHODS, declare_method

EXTERNAL = "a Snakemake rule"
PREPARED_IMAGE = "work/prepared/{dataset}/{image}/{capture}.ppm"
DEEP_IMAGE = "work/prepared/{dataset}/{image}/{capture}.deep.ppm"
_OUTPUT = "work/external/{dataset}/{image}/{capture}/{setup}/"
_AS_IN_PAPER = "paper"

_planned: dict[str, dict[str, Any]] = {}  # parameters, by the hash that stands for them in a path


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
    """The end of a `setup` wildcard, from which `frame_settings` can now find these values."""
    if not (values := dict(METHODS[name].parameters) | dict(parameters)):
        return ""
    digest = digest_values(values)[:12]
    _planned[digest] = values
    return f"_{digest}"


def external_path(
    name: str,
    subject: tuple[str, str, str],
    colour: Colour,
    format: str,
    qp: int | None,
    parameters: Mapping[str, Any] | None = None,
) -> str:
    setup = f"{colour.matrix}-{colour.range}-{colour.depth}-{format}" + f"-{qp}" * (qp is not None)
    setup += note_parameters(name, parameters or {})
    dataset, image, capture = subject
    return (
        _OUTPUT.format(dataset=dataset, image=image, capture=capture, setup=setup) + f"{name}.yuv"
    )


def frame_settings(wildcards: Any) -> dict[str, Any]:
    """What a rule is asked for: kind, pattern, matrix, range, depth, format, qp and parameters."""
    kind, (setup, _, digest) = parse_capture(wildcards.capture), wildcards.setup.partition("_")
    values = kind.name, kind.pattern, *setup.split("-"), ""
    keys = "kind", "pattern", "matrix", "range", "depth", "format", "qp"
    return dict(zip(keys, values, strict=False)) | (_planned[digest] if digest else {})
