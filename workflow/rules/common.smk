# chromafit/common/paths.py spells out the patterns, and says what their wildcards mean.
from chromafit.common.paths import *
from chromafit.experiment.plan import Plan
from chromafit.experiment.rule_parts import method_output, metric_output, upsampler_output

# `plan.RULE.files` gives a job's inputs, and `plan.RULE.settings` its params: a plain dict, with
# the checksums of its images, plug-ins and programs.
plan = Plan(config, workflow, checkpoints)
frame_settings = plan.frame_settings

POINTS = (
    "--sources {input.sources:q} --samples {input.samples:q}"
    " --frames {input.frames:q} --streams {input.streams:q}"
)
ENVIRONMENT = str(CONDA_ENVIRONMENT)


def stage(*words):
    """A shell line that runs one function of chromafit/experiment/stages/, with those settings."""
    command = plan.command.replace("{", "{{").replace("}", "}}")
    return " ".join([command, *words, "<<< {params.settings:q} &> {log:q}"])


wildcard_constraints:
    experiment=plan.folders,
    **dict.fromkeys(["dataset", "image", "kind", "method", "codec", "qp", "upsampler"], "[^/]+"),
    **dict.fromkeys(["fit", "frame"], "[^/]*"),
