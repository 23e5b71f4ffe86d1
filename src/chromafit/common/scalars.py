"""Values that arrive as text, from a command line or a config."""

import re

_WORDS = {"true": True, "false": False, "null": None}


def typed_value(text: str) -> object:
    """A number or a truth value where the text plainly is one. 007 and 2024_01 stay text."""
    if re.fullmatch(r"[+-]?(0|[1-9][0-9]*)", text):
        return int(text)
    if re.fullmatch(r"[+-]?((0|[1-9][0-9]*)(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?", text):
        return float(text)
    return _WORDS.get(text.lower(), text)
