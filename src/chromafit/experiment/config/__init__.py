"""Reading the config, and resolving its experiments."""

from chromafit.experiment.config.codecs import CodecConfig
from chromafit.experiment.config.experiments import Experiment
from chromafit.experiment.config.variants import Variant

__all__ = ["CodecConfig", "Experiment", "Variant"]
