"""Reading the config files, and checking their shape against the schema."""

import codecs
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from chromafit.errors import ChromafitError, unknown
from chromafit.paths import BUNDLE

_DEFAULTS = BUNDLE / "config" / "config.yaml"
_USER_FILE = Path("config/config.yaml")


class _StrictLoader(yaml.SafeLoader):
    """YAML lets a repeated key silently replace the first."""

    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node, seen = super().compose_mapping_node(anchor), set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(None, None, f"'{key.value}' is repeated", key.start_mark)
            seen.add(str(key.value))
        return node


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
    return read_yaml(BUNDLE / "workflow" / "schemas" / "config.schema.yaml")


def load_config(overrides: Mapping[str, Any]) -> dict[str, Any]:
    """The packaged config, under the current folder's config/config.yaml, under `overrides`."""
    config: dict[str, Any] = {}
    for layer in (read_yaml(_DEFAULTS), read_yaml(_USER_FILE) if _USER_FILE.is_file() else {}):
        config = _merged(config, layer)
    config = _merged(config, overrides)
    config = dict(_typed(config, schema()))
    error = jsonschema.exceptions.best_match(
        jsonschema.Draft202012Validator(schema()).iter_errors(config)
    )
    if error:
        where = ".".join(map(str, error.absolute_path))
        raise ChromafitError(f"config{': ' if where else ''}{where}: {_explained(error)}")
    return config


def _explained(error: Any) -> str:
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        return str(unknown("key", next(key for key in error.instance if key not in known), known))
    return "it has no value" if error.instance is None else str(error.message)


def _merged(base: Any, over: Any, depth: int = 0) -> Any:
    """Mappings merge down to one experiment's or codec's keys, whose values are replaced."""
    if not isinstance(over, Mapping):
        return over
    merged = dict(base) if isinstance(base, Mapping) and depth < 3 else {}
    for key, value in over.items():
        name = str(key).strip().lower()
        merged[name] = _merged(merged.get(name), value, depth + 1)
    return merged


def _typed(value: Any, rules: Any) -> Any:
    """Snakemake's `--config` gives nested values as text, where the schema wants numbers."""
    if not isinstance(rules, dict):
        return value
    if isinstance(value, dict):
        known, other = rules.get("properties", {}), rules.get("additionalProperties")
        return {key: _typed(item, known.get(key, other)) for key, item in value.items()}
    wanted = rules.get("type", "string")
    if isinstance(value, str) and "string" not in wanted:
        try:
            return yaml.safe_load(value)
        except yaml.YAMLError:
            return value
    return value


def experiment_defaults() -> dict[str, Any]:
    keys = schema()["properties"]["experiments"]["additionalProperties"]["properties"]
    return {key: rules["default"] for key, rules in keys.items() if "default" in rules}
