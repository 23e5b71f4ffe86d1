from chromafit.experiment.dispatch import CHUNK, Dispatcher, python_command
from chromafit.experiment.planning.external import (
    DEEP_IMAGE,
    PREPARED_IMAGE,
    frame_settings,
    method_output,
)
from chromafit.experiment.project import Project
from chromafit.paths import BUNDLE, CONDA_ENVIRONMENT

project = Project(config, workflow)
jobs = Dispatcher(project)

ENVIRONMENT = str(CONDA_ENVIRONMENT)
IN_CONDA = project.session.in_conda
# Every script is called with its job's JSON file, its output and its log.
RUN_SCRIPT = "{params.program:q} {params.job:q} {output.made:q} {log:q} >> {log:q} 2>&1"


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
