"""The forms that a list may take, in the config or on the command line."""

import re
import unicodedata
from typing import Any

from chromafit.common.errors import ChromafitError, choose


def as_names(value: Any) -> list[str]:
    """The distinct names in a list, or in text with commas. Commas inside brackets do not split."""
    items = value if isinstance(value, list | dict) else re.split(r",(?![^(]*\))", str(value))
    return list(dict.fromkeys(str(item).strip() for item in items))


def parse_qps(value: Any) -> list[int]:
    """One QP, a range such as 0-51, or a list of either."""
    qps: set[int] = set()
    for item in as_names(value):
        found = re.fullmatch(r"(-?\d{1,4})(?:\s*(?:-|\.\.|\u2013)\s*(\d{1,4}))?", item)
        if not found or int(found[1]) > int(found[2] or found[1]):
            raise ChromafitError(f"'{item}' is neither a QP nor a rising range such as 0-51")
        qps.update(range(int(found[1]), int(found[2] or found[1]) + 1))
    return sorted(qps)


def chosen(what: str, value: Any, valid: Any) -> list[str]:
    return list(dict.fromkeys(choose(what, name, valid) for name in as_names(value)))


def as_typed(name: str) -> str:
    """The name as a user would type it: stripped, and in Unicode NFC. macOS stores names in NFD."""
    return unicodedata.normalize("NFC", name).strip()
