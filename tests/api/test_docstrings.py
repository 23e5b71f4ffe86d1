"""Each public name says what it takes and gives, and its example is true."""

import dataclasses
import doctest
import inspect
import re

import numpy as np
import pytest

import chromafit

every_name = pytest.mark.parametrize("name", sorted(set(chromafit.__all__) - {"SNAKEFILE"}))


@every_name
def test_its_example_runs(name, tmp_path, monkeypatch, restore_registries):
    monkeypatch.chdir(tmp_path)
    names = {"chromafit": chromafit, "np": np, "__name__": "example"}
    text = getattr(chromafit, name).__doc__
    example = doctest.DocTestParser().get_doctest(text, names, name, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


@every_name
def test_it_describes_every_argument_and_field(name):
    thing = getattr(chromafit, name)
    described = re.findall(r"^    (\w+): ", text := inspect.getdoc(thing), re.MULTILINE)
    if dataclasses.is_dataclass(thing):
        fields = {field.name for field in dataclasses.fields(thing)}
        assert fields <= set(described) <= fields | set(dir(thing))
    elif inspect.isfunction(thing):
        signature = inspect.signature(thing)
        assert described == list(signature.parameters)
        assert ("\nReturns:\n" in text) == (signature.return_annotation is not None)
