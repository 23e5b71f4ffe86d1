"""Reading the config, and resolving its experiments."""

from chromafit.common.lists import as_names, parse_qps
from chromafit.experiment.config.codecs import CodecConfig
from chromafit.experiment.config.experiments import Experiment, resolve_experiments
from chromafit.experiment.config.variants import Variant

__all__ = ["CodecConfig", "Experiment", "Variant", "as_names", "parse_qps", "resolve_experiments"]
