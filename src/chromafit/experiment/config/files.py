"""Reading the config files, and checking their shape against the schema."""

import codecs
import os
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from chromafit.common.errors import ChromafitError, notify, unknown
from chromafit.common.paths import BUNDLE
from chromafit.common.scalars import typed_value

_DEFAULTS = BUNDLE / "config" / "config.yaml"
_USER_FILES = Path("config/config.yaml"), Path("config/config.yml")
_MISPLACED = "config.yaml", "config.yml", "chromafit.yaml", "config/config.json"
_PATH_KEYS = "images", "sequences", "data"
_OWN_KEYS = "parameters", "options"  # the keys under these keep their letter case


class _StrictLoader(yaml.SafeLoader):
    """Rejects a repeated key, which plain YAML would let replace the first silently."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(None, None, f"'{key.value}' is repeated", key.start_mark)
            seen.add(str(key.value))
        return node

    def construct_as_written(self, node: Any) -> object:
        """YAML would make numbers of 007, 2024_01, 1.10 and 4:2:0, which are names here."""
        value = typed_value(node.value)
        return value if str(value) == node.value else node.value


for _tag in ("int", "float", "timestamp"):
    _StrictLoader.add_constructor(f"tag:yaml.org,2002:{_tag}", _StrictLoader.construct_as_written)


def read_yaml(path: Path) -> dict[str, Any]:
    data = path.read_bytes()
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        loaded = yaml.load(data.decode("utf-16" if wide else "utf-8-sig"), _StrictLoader)
    except UnicodeDecodeError as error:
        raise ChromafitError(f"{path}: it is not UTF-8 text; save it as UTF-8") from error
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        where = f", line {mark.line + 1}" if mark else ""
        raise ChromafitError(f"{path}{where}: {getattr(error, 'problem', error)}") from error
    if not isinstance(loaded, dict | None):
        raise ChromafitError(f"{path}: a config must be lines of `key: value`")
    return loaded or {}


@cache
def schema() -> dict[str, Any]:
    """The config's JSON schema. libyaml is quick, but its errors are too vague for users' files."""
    text = (BUNDLE / "workflow" / "schemas" / "config.schema.yaml").read_bytes()
    return dict(yaml.load(text, yaml.CSafeLoader))


def load_config(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The packaged config, under the current folder's config/config.yaml, under `overrides`."""
    config = _merged({}, read_yaml(_DEFAULTS))
    files = (path for path in _USER_FILES if path.is_file() and not path.samefile(_DEFAULTS))
    for layer in (*map(read_yaml, files), overrides):
        config = _merged(config, layer)
    config = dict(_typed(config, schema()))
    error = jsonschema.exceptions.best_match(
        jsonschema.Draft202012Validator(schema()).iter_errors(config)
    )
    if error:
        where = ".".join(map(str, error.absolute_path))
        raise ChromafitError(f"config{': ' if where else ''}{where}: {_explained(error)}")
    return config


def as_written(config: Mapping[str, Any], files: Sequence[Path], pairs: Sequence[str]) -> Any:
    """Undo the conversions of Snakemake's YAML reader, such as the name 007 to the number 7."""
    for path in files:
        config = _respelt(config, read_yaml(path))
    written = dict(pair.partition("=")[::2] for pair in pairs)
    paths = {
        key: _unquoted(text)
        for key, text in written.items()
        if key.lower() in _PATH_KEYS and key in config
    }
    return {**config, **paths}


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text


def _respelt(read: Any, written: Any) -> Any:
    if isinstance(read, Mapping) and isinstance(written, Mapping):
        return {key: _respelt(value, written.get(key)) for key, value in read.items()}
    if isinstance(read, list) and isinstance(written, list) and len(read) == len(written):
        return list(map(_respelt, read, written))
    changed = isinstance(written, str) and not isinstance(read, str | Mapping | list)
    return written if changed and yaml.safe_load(written) == read else read


def config_files(given: Sequence[Path]) -> list[str]:
    """The user's config files, with the `given` ones. A notice names any that is misplaced."""
    for path in filter(Path.is_file, map(Path, _MISPLACED)):
        if not any(map(path.samefile, given)):
            notify(f"{path} is not read: move it to {_USER_FILES[0]}, or give --configfile {path}")
    return [str(path) for path in (*_USER_FILES, *given) if os.path.isfile(path)]


def _explained(error: Any) -> str:
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        return str(unknown("key", next(key for key in error.instance if key not in known), known))
    return "it has no value" if error.instance is None else str(error.message)


def _merged(base: Any, over: Any, depth: int = 0, keep_case: bool = False) -> Any:
    """Mappings merge down to one experiment's or codec's keys, whose values are replaced."""
    if not isinstance(over, Mapping):
        return over
    merged = dict(base) if isinstance(base, Mapping) and depth < 3 else {}
    for key, value in over.items():
        name = str(key).strip() if depth > 2 and keep_case else str(key).strip().lower()
        merged[name] = _merged(merged.get(name), value, depth + 1, name in _OWN_KEYS)
    return merged


def _typed(value: Any, rules: Any) -> Any:
    """The value in the schema's type: `--config` gives text, and a name may parse as a number."""
    if not isinstance(rules, dict):
        return value
    if isinstance(value, dict):
        known, other = rules.get("properties", {}), rules.get("additionalProperties")
        return {key: _typed(item, known.get(key, other)) for key, item in value.items()}
    if isinstance(value, list) and rules.get("items", {}).get("type") == "integer":
        return [_typed(item, rules["items"]) for item in value]
    wanted = rules.get("type", "string")
    if rules.get("type") == "string" and isinstance(value, int | float):
        return str(value)
    if isinstance(value, str) and "string" not in wanted:
        try:
            return yaml.safe_load(value)
        except yaml.YAMLError:
            return value
    return value


def experiment_defaults() -> dict[str, Any]:
    keys = schema()["properties"]["experiments"]["additionalProperties"]["properties"]
    return {key: rules["default"] for key, rules in keys.items() if "default" in rules}
