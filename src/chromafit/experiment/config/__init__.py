"""Reading the config, and resolving its experiments."""

from chromafit.experiment.config.codings import Coding
from chromafit.experiment.config.experiments import Experiment, resolve_experiments
from chromafit.experiment.config.variants import Variant
from chromafit.lists import as_names, parse_qps

__all__ = ["Coding", "Experiment", "Variant", "as_names", "parse_qps", "resolve_experiments"]
