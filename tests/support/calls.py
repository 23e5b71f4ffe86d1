"""Checking a release's list of calls against today's code."""

import inspect
import json
from functools import reduce
from importlib import import_module


def takes(call, parameters):
    """Whether it has these parameters in their places, and needs no others."""
    constructor = isinstance(call, type) and ("__new__" if issubclass(call, tuple) else "__init__")
    renamed = getattr(getattr(call, constructor) if constructor else call, "old_keywords", {})
    parameters = [renamed.get(name, name) for name in parameters]
    found = inspect.signature(getattr(call, "py_func", call)).parameters.values()
    named = [p for p in found if p.kind not in (p.VAR_KEYWORD, p.VAR_POSITIONAL)]
    placed = [p.name for p in named if p.kind is not p.KEYWORD_ONLY and p.name in parameters]
    return (
        set(parameters) <= {p.name for p in named}
        and placed == parameters[: len(placed)] == [p.name for p in named[: len(placed)]]
        and all(p.name in parameters for p in named if p.default is p.empty)
    )


def broken_calls(listing):
    broken = []
    for module, calls in json.loads(listing.read_text()).items():
        for name, parameters in calls.items():
            try:
                call = reduce(getattr, name.split("."), import_module(module))
            except (AttributeError, ImportError):
                call = None
            if call is None or (parameters and not takes(call, parameters.split())):
                broken.append(f"{module}.{name}")
    return broken
