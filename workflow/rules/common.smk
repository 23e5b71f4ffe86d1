import os
import re

from chromafit.common.paths import BUNDLE, CONDA_ENVIRONMENT, WORKFLOW
from chromafit.experiment.dispatch import CHUNK, Dispatcher, python_command
from chromafit.experiment.launch import quote_spawned_python
from chromafit.experiment.planning.external import (
    DEEP_IMAGE,
    PREPARED_IMAGE,
    adopt_rules,
    frame_settings,
    method_output,
)
from chromafit.experiment.project import Project

quote_spawned_python()
project = Project(config, workflow)  # the config, and the plans that follow from it
jobs = Dispatcher(project)  # cuts the plans into jobs

ENVIRONMENT = str(CONDA_ENVIRONMENT)
IN_CONDA = project.session.in_conda
EXPERIMENTS = project.folder_pattern()
# A script is given its job, its output and its log. A job is a JSON file that says which images,
# methods and QPs are meant. It is written anew whenever anything that they depend on has changed.
RUN_SCRIPT = "{params.script:q} {input.job:q} {output.made:q} {log:q} >> {log:q} 2>&1"


def python(script):
    return python_command(script, in_conda=IN_CONDA)


wildcard_constraints:
    experiment=r"[\w-]+",
    chunk=r"[\w.-]+",
    part=r"[0-9a-f]+",
    dataset=r"[\w-]+",
    image=r"[\w.-]+",
    capture=r"[\w-]+",
    setup=r"[\w-]+",
