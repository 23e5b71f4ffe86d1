import sys

from chromafit.experiment.planning.external import PREPARED_IMAGE, frame_settings, method_output
from chromafit.paths import BUNDLE
from chromafit.experiment.project import Project

project = Project(config, workflow)

ENVIRONMENT = str(BUNDLE / "envs" / "chromafit.yaml")
IN_CONDA = any(m.name == "CONDA" for m in workflow.deployment_settings.deployment_method)
STAGE = ["python" if IN_CONDA else sys.executable, str(BUNDLE / "scripts" / "stage.py")]
SUBJECT = "{experiment}/{dataset}/{image}/{capture}"
FRAME_LIST = f"work/experiments/{SUBJECT}/frames.json"


wildcard_constraints:
    experiment=r"[\w-]+",
    dataset=r"[\w-]+",
    image=r"[\w.-]+",
    capture=r"[\w-]+",
    setup=r"[\w-]+",
    codec=r"[\w-]+",
    method=r"[\w-]+",
    digest=r"[0-9a-f]+",
