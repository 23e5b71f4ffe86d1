"""Run one stage for a rule: job.py MODULE[.FUNCTION] --NAME PATH... --NAME PATH... < SETTINGS

The function gets the paths and the settings that it has arguments for. SETTINGS is the dict in the
rule's `params`, as JSON. A function's `curves` are made from the others, by `points.curves_of`.
"""

import gc
import inspect
import json
import sys
import traceback
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

if __name__ == "__main__":
    gc.set_threshold(100_000)  # imports make many objects, and free none
    sys.path.append(str(Path(__file__).parents[3]))  # a conda environment has no chromafit

from chromafit.common.errors import describe, print_notices
from chromafit.experiment.stages.needs import Needs


def run(stage: str, words: list[str], settings: dict[str, Any]) -> None:
    paths: dict[str, list[Path]] = {}
    for word in words:
        if word.startswith("--"):
            current = paths[word[2:]] = []
        else:
            current.append(Path(word))

    def call(function: Callable[..., Any]) -> Any:
        arguments = {}
        for name, parameter in inspect.signature(function).parameters.items():
            if name in paths:
                arguments[name] = paths[name][0] if parameter.annotation is Path else paths[name]
            elif name in settings:
                arguments[name] = settings[name]
        return function(**arguments)

    settings["needs"] = needs = Needs(**settings["needs"])
    if "curve" in settings:
        settings["curves"] = call(import_module("chromafit.experiment.stages.points").curves_of)
    module, _, name = stage.partition(".")
    with needs.plugins_loaded():
        call(getattr(import_module(f"chromafit.experiment.stages.{module}"), name or module))
    needs.check_unchanged()


def main() -> int:
    print_notices()
    try:
        run(sys.argv[1], sys.argv[2:], json.load(sys.stdin))
    except Exception as error:
        traceback.print_exc()
        print(f"chromafit: error: {describe(error)}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    status = main()
    gc.freeze()  # spares the collections at exit, which are a fifth of a short job
    sys.exit(status)
