"""Methods that are a user's own Snakemake rule."""

from typing import Any

from chromafit.colour import Colour
from chromafit.subsamplers import declare_method

EXTERNAL = "a Snakemake rule"
PREPARED_IMAGE = "work/prepared/{dataset}/{image}/{capture}.ppm"
_OUTPUT = "work/external/{dataset}/{image}/{capture}/{setup}/"


def method_output(name: str, **traits: Any) -> str:
    """Register the method, and give the output pattern of its rule.

    `traits` are `label`, `kinds`, `formats`, `siting` and `needs_qp`, as for `@subsampler`.
    """
    declare_method(name, EXTERNAL, **traits)
    return f"{_OUTPUT}{name}.yuv"


def external_path(
    name: str, subject: tuple[str, str, str], colour: Colour, format: str, qp: int | None
) -> str:
    setup = f"{colour.matrix}-{colour.range}-{colour.depth}-{format}" + f"-{qp}" * (qp is not None)
    dataset, image, capture = subject
    return (
        _OUTPUT.format(dataset=dataset, image=image, capture=capture, setup=setup) + f"{name}.yuv"
    )


def frame_settings(wildcards: Any) -> dict[str, str]:
    """What a rule is asked for: kind, pattern, matrix, range, depth, format and qp."""
    kind, _, pattern = wildcards.capture.partition("-")
    values = kind, pattern, *wildcards.setup.split("-"), ""
    keys = "kind", "pattern", "matrix", "range", "depth", "format", "qp"
    return dict(zip(keys, values, strict=False))
