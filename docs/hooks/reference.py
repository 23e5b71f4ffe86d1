"""Writes the reference pages that come from the code: `python docs/hooks/reference.py`.

They are committed, to be read as plain files too. The manual's build fails if one is stale.
"""

import dataclasses
import inspect
import logging
import re
import textwrap
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import typer.main

import chromafit
from chromafit.cli import app
from chromafit.demosaickers import DEMOSAICKERS
from chromafit.experiment.config.files import schema
from chromafit.subsamplers import ALL_KINDS, METHODS, Method
from chromafit.upsamplers import UPSAMPLERS

Row = tuple[str, str]  # a name, and what it means
FOLDER = Path(__file__).parents[1] / "reference"
_API_GROUPS = {
    "Subsampling and coding": "subsample reconstruct round_trip encode find_ffmpeg",
    "Types": "Frame Source Colour ChromafitError Notice",
    "Decorators": "subsampler upsampler demosaicker metric",
    "Files": "read_image write_image read_frames write_frames",
    "BD figures": "bd_rate bd_psnr",
}
_WITH_EXAMPLE = "subsample", "round_trip", "encode", "bd_rate"  # the how-to pages show the rest
_TAKES_THE_SAME = {"bd_psnr": "bd_rate"}
_LIKE_THE_CONFIG = "These are [the config's keys for figures](config.md#an-experiments-figures)"
_METRIC_GROUPS = {
    "Metrics": "cpsnr ssim fsim ms_ssim psnr_hvs_m ssimulacra2 ciede2000",
    "HDR metrics": "psnr_pq_y delta_e_itp de100 psnr_l100",
}


def _table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A Markdown table, without any column that is empty."""
    columns = zip(headings, *rows, strict=True)
    kept = ((heading, "---", *cells) for heading, *cells in columns if any(cells))
    return "\n".join(f"| {' | '.join(cells)} |" for cells in zip(*kept, strict=True))


def _one_line(text: str) -> str:
    return " ".join(text.split())


def _signature(name: str, function: Any) -> str:
    """Without annotations: the table below it says more."""
    signature, empty = inspect.signature(function), inspect.Parameter.empty
    plain = [each.replace(annotation=empty) for each in signature.parameters.values()]
    text = f"chromafit.{name}{signature.replace(parameters=plain, return_annotation=empty)}"
    return f"```text\n{textwrap.fill(text, 90, subsequent_indent='    ')}\n```"


def _arguments(body: str) -> list[Row]:
    entries = re.findall(r"^(\w+): (.*(?:\n .*)*)", body, re.MULTILINE)
    return [(f"`{name}`", _one_line(text)) for name, text in entries]


def _sections(thing: Any) -> tuple[str, dict[str, str]]:
    """A docstring's summary, and its sections by heading."""
    summary, *sections = re.split(r"\n\n(\w+):\n", inspect.getdoc(thing) or "")
    return summary, dict(zip(sections[::2], map(textwrap.dedent, sections[1::2]), strict=True))


def _repeated(tables: Iterable[Iterable[Row]], times: int) -> list[Row]:
    """The rows that at least so many tables have."""
    return sorted(row for row, count in Counter(chain(*tables)).items() if count >= times)


def _docstring(thing: Any, shared: list[Row]) -> Iterator[str]:
    summary, sections = _sections(thing)
    yield summary
    for heading, body in sections.items():
        if heading == "Returns":
            if not body.startswith("A decorator"):
                yield f"**Returns:** {_one_line(body)}"
        elif heading == "Args":
            if rows := [row for row in _arguments(body) if row not in shared]:
                yield _table(["Argument", "Meaning"], rows)
        elif heading != "Example":
            yield _table(["Field", "Meaning"], _arguments(body))


def _metrics(names: list[str]) -> str:
    """One table for functions that all take the same arguments."""
    rows = []
    for name in names:
        summary, sections = _sections(getattr(chromafit, name))
        takes = _arguments(sections["Args"])[0][1].removeprefix("The reference: ")
        rows.append((f"`{name}`", summary, takes, _one_line(sections["Returns"])))
    if len({row[2] for row in rows}) == 1:
        table = _table(["Function", "What it is", "Returns"], ((a, b, d) for a, b, _, d in rows))
        return f"The images are {rows[0][2]}\n\n{table}"
    return _table(["Function", "What it is", "Images", "Returns"], rows)


def _methods(cls: type) -> str:
    methods = (
        (f"`{name}({', '.join(list(inspect.signature(each).parameters)[1:])})`", each.__doc__)
        for name, each in vars(cls).items()
        if inspect.isfunction(each) and each.__doc__ and not name.startswith("_")
    )
    return _table(["Method", "What it gives"], methods)


def api() -> Iterator[str]:
    groups = {heading: names.split() for heading, names in _API_GROUPS.items()}
    metrics = {heading: names.split() for heading, names in _METRIC_GROUPS.items()}
    listed = ["SNAKEFILE"], *groups.values(), *metrics.values()
    if missing := set(dir(chromafit)).difference(*listed):
        raise ValueError(f"add {missing} to a group in {__file__}")
    things = {name: getattr(chromafit, name) for name in chain(*groups.values())}
    arguments = (_arguments(_sections(each)[1].get("Args", "")) for each in things.values())
    shared = _repeated(arguments, 3)
    yield "# Python API"
    yield (
        "`help(chromafit.subsample)` shows an example, as it does for every name here. "
        "`chromafit.SNAKEFILE` is the workflow's path, for Snakemake's `include` and `module`. "
        "These arguments are common to several functions:"
    )
    yield _table(["Argument", "Meaning"], shared)
    for heading, names in groups.items():
        yield f"## {heading}"
        for name in names:
            yield f"### {name}"
            if inspect.isfunction(thing := things[name]):
                yield _signature(name, thing)
            if twin := _TAKES_THE_SAME.get(name):
                yield f"{_sections(thing)[0].splitlines()[0]} It takes what `{twin}` takes."
                continue
            yield from _docstring(thing, shared)
            if name in _WITH_EXAMPLE:
                yield f"```pycon\n{_sections(thing)[1]['Example']}\n```"
            if isinstance(thing, type) and dataclasses.is_dataclass(thing):
                yield _methods(thing)
    for heading, names in metrics.items():
        yield f"## {heading}"
        yield _signature(names[0], getattr(chromafit, names[0]))
        yield (
            "Each takes the reference, the image to score and, unless they are uint8, the value of "
            f"{'10,000 cd/m2' if 'HDR' in heading else 'white'}."
        )
        yield _metrics(names)


def _option(option: Any) -> Row:
    if option.param_type_name == "argument":
        return f"`{option.metavar or option.name.upper()}`", option.help
    value = f" {option.metavar}" if option.metavar else ""
    default = f" Default: `{option.default}`." if isinstance(option.default, str) else ""
    flags = ", ".join(f"`{flag}{value}`" for flag in option.opts + option.secondary_opts)
    return flags, option.help + default


def cli() -> Iterator[str]:
    main: Any = typer.main.get_command(app)
    options = {name: list(map(_option, each.params)) for name, each in main.commands.items()}
    shared = _repeated(options.values(), 2)
    yield "# Command line"
    yield (
        "A failure prints one line and exits with a non-zero status. An output file is replaced "
        "only by a whole one, and an input never. These options come before the command:"
    )
    yield _table(["Option", "Meaning"], map(_option, main.params))
    yield "## Common options"
    yield _table(["Option", "Meaning"], shared)
    for name, command in main.commands.items():
        yield f"## chromafit {name}"
        yield inspect.cleandoc(command.help)
        common = [row for row in options[name] if row in shared]
        in_config = _figure_flags() if name == "redraw" else set()
        keys = [row for row in options[name] if _flag(row) in in_config]
        if own := [row for row in options[name] if row not in common + keys]:
            yield _table(["Argument or option", "Meaning"], own)
        for heading, rows in ("Common options", common), (_LIKE_THE_CONFIG, keys):
            if rows:
                yield f"{heading}: {', '.join(f'`{_flag(row)}`' for row in rows)}."


def _flag(option: Row) -> str:
    return option[0].split("`")[1].split()[0]


def _figure_flags() -> set[str]:
    """The config's keys for figures and crops, as options."""
    experiment = schema()["properties"]["experiments"]["additionalProperties"]
    keys = experiment["properties"]["figures"]["properties"]
    return {f"--{key.replace('_', '-')}" for key in (*keys, *keys["crops"]["properties"])}


def _default(rules: dict[str, Any], is_required: bool) -> str:
    if (value := rules.get("default", {})) == {}:
        return "required" if is_required else ""
    values = value if isinstance(value, list) else [value]
    return ", ".join(f"`{str(each).lower()}`" for each in values)


def _config_sections(rules: Any) -> Iterator[str]:
    if not isinstance(rules, dict):
        return
    keys = rules.get("properties", {})
    if "title" in rules:
        yield f"## {rules['title']}"
        rows = (
            (f"`{key}`", each["description"], _default(each, key in rules.get("required", ())))
            for key, each in keys.items()
        )
        yield _table(["Key", "Meaning", "Default"], rows)
    for inner in (*keys.values(), rules.get("additionalProperties")):
        yield from _config_sections(inner)


def config() -> Iterator[str]:
    yield "# Config keys"
    yield "[Run experiments](../how-to/run-experiments.md#the-config) says where they go."
    yield from _config_sections(schema())


def built_ins() -> Iterator[str]:
    yield "# Built-in parts"
    yield "`chromafit methods` prints these, yours, [codecs](codecs.md) and [metrics](metrics.md)."
    yield "## Methods"
    yield "A method takes every kind of image, and makes 4:2:0 or 4:2:2, unless it says otherwise."
    yield _table(["Name", "Label", "What it is", "Only"], map(_method, METHODS))
    for registry in (UPSAMPLERS, DEMOSAICKERS):
        yield f"## {registry.what.capitalize()}s"
        yield _table(["Name", "What it is"], ((f"`{e.name}`", e.summary) for e in registry))


def _method(method: Method) -> Sequence[str]:
    label = "" if method.label == method.name else method.label
    kinds = () if method.kinds == ALL_KINDS else method.kinds
    formats = () if method.formats[1:] else method.formats
    return f"`{method.name}`", label, method.summary, ", ".join([*kinds, *formats])


def pages() -> dict[Path, str]:
    notice = "<!-- Made by docs/hooks/reference.py. Edit its sources, and run it again. -->"
    makers = {"api": api, "cli": cli, "config": config, "built-ins": built_ins}
    return {FOLDER / f"{n}.md": "\n\n".join([*make(), notice]) + "\n" for n, make in makers.items()}


def on_pre_build(**_: Any) -> None:
    for path, text in pages().items():
        if not path.is_file() or path.read_text("utf-8") != text:
            logging.getLogger("mkdocs.hooks").warning("%s is stale: run %s", path.name, __file__)


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
