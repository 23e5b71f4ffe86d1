"""Reading the config, and resolving its experiments."""

from chromafit.experiment.config.experiments import (
    Coding,
    Experiment,
    Variant,
    as_names,
    parse_qps,
    resolve_experiments,
)

__all__ = ["Coding", "Experiment", "Variant", "as_names", "parse_qps", "resolve_experiments"]
