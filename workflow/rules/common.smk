import os
import re

from chromafit.experiment.dispatch import CHUNK, Dispatcher, python_command
from chromafit.experiment.launch import quote_spawned_python
from chromafit.experiment.planning.external import (
    DEEP_IMAGE,
    PREPARED_IMAGE,
    frame_settings,
    method_output,
)
from chromafit.experiment.project import Project
from chromafit.basics.paths import BUNDLE, CONDA_ENVIRONMENT

quote_spawned_python()
project = Project(config, workflow)
jobs = Dispatcher(project)

ENVIRONMENT = str(CONDA_ENVIRONMENT)
IN_CONDA = project.session.in_conda
# A rule with this line runs the script of its name, on its job's JSON file, its output and its log.
RUN_SCRIPT = "{params.program:q} {params.job:q} {output.made:q} {log:q} >> {log:q} 2>&1"


def python(script):
    return python_command(script, in_conda=IN_CONDA)


def launch(script, **settings):
    return {"program": python(f"scripts/{script}.py"), "job": jobs.job(script, **settings)}


def equip(step):
    """Give a rule its log, its environment and its job."""
    wildcards = dict.fromkeys(re.findall(r"\{(\w+)", step.output.made))
    place = "".join(("." if name == "part" else os.sep) + f"{{{name}}}" for name in wildcards)
    step.log_modifier = step.output_modifier
    step.set_log(f"work/logs/{step.name}{place}.log")
    step.conda_env = ENVIRONMENT
    if not step.params:
        step.set_params(**launch(step.name))


wildcard_constraints:
    experiment=r"[\w-]+",
    chunk=r"[\w.-]+",
    part=r"[0-9a-f]+",
    dataset=r"[\w-]+",
    image=r"[\w.-]+",
    capture=r"[\w-]+",
    setup=r"[\w-]+",
