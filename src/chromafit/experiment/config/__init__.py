"""Reading the config, and resolving its experiments."""

from chromafit.basics.lists import as_names, parse_qps
from chromafit.experiment.config.codings import Coding
from chromafit.experiment.config.experiments import Experiment, resolve_experiments
from chromafit.experiment.config.variants import Variant

__all__ = ["Coding", "Experiment", "Variant", "as_names", "parse_qps", "resolve_experiments"]
