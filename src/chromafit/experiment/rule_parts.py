"""Declaring a user's Snakemake rule as a method, an upsampler or a metric."""

import os
import re
from typing import Any

from chromafit.common.errors import ChromafitError
from chromafit.common.paths import METHOD_OUTPUT, METRIC_OUTPUT, UPSAMPLER_OUTPUT
from chromafit.common.registry import RULE
from chromafit.metrics import METRICS, Metric, check_metric_name
from chromafit.subsamplers import declare_method
from chromafit.upsamplers import UPSAMPLERS, Upsampler


def method_output(name: str, **traits: Any) -> str:
    """Register a method, and return the output of its rule: one frame of planar YUV.

    `traits` are `label`, `kinds`, `formats`, `siting` and `needs_qp`, as for `@subsampler`, and
    `parameters`, which maps their names to their defaults.
    """
    declare_method(name, RULE, **traits)
    return METHOD_OUTPUT.replace("NAME", name)


def upsampler_output(name: str, *, label: str | None = None) -> str:
    """Register an upsampler or post-filter, and return the output of its rule: an RGB PNG."""
    UPSAMPLERS.check_name(name)
    UPSAMPLERS.add(Upsampler(name, label or name, RULE))
    return UPSAMPLER_OUTPUT.replace("NAME", name)


def metric_output(
    name: str, *, higher_is_better: bool = True, label: str | None = None, decimals: int = 4
) -> str:
    """Register a metric, and return the output of its rule: one number, as text."""
    check_metric_name(name)
    METRICS.add(Metric(name, label or name, RULE, "", decimals, higher_is_better))
    return METRIC_OUTPUT.replace("NAME", name)


def check_scripts_are_inputs(rule: Any) -> None:
    """Refuse a rule whose shell line runs a file of the project that Snakemake does not watch."""
    if any(map(callable, rule.input)):
        return
    for word in re.findall(r"(?<![\w./}-])[\w.][\w./-]*", rule.shellcmd or ""):
        is_code = word.endswith((".py", ".sh", ".m", ".R")) or os.access(word, os.X_OK)
        is_input = os.path.abspath(word) in map(os.path.abspath, rule.input)
        if is_code and os.path.isfile(word) and not is_input:
            raise ChromafitError(
                f"rule {rule.name} runs {word}, and an edit there would not be noticed: "
                "list it among the rule's inputs"
            )
