"""What every rule calls: stage.py JOB OUTPUT LOG."""

import argparse
import sys
from importlib.util import find_spec, module_from_spec, spec_from_file_location
from pathlib import Path


def import_from_beside_workflow() -> None:
    """A conda job's environment has the libraries but not chromafit, which lies near this file."""
    bundle = Path(__file__).resolve().parents[1]
    package = bundle.parent if bundle.name == "bundle" else bundle / "src" / "chromafit"
    spec = spec_from_file_location("chromafit", package / "__init__.py")
    assert spec and spec.loader
    sys.modules["chromafit"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["chromafit"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("job", "output", "log"):
        parser.add_argument(name, type=Path)
    arguments = parser.parse_args()
    if find_spec("chromafit") is None:
        import_from_beside_workflow()
    from chromafit.experiment.jobs.runner import run_stage

    return run_stage(arguments.job, arguments.output, arguments.log)


if __name__ == "__main__":
    sys.exit(main())
