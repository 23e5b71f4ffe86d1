"""A user's label, which may hold $math$. All other names are only ever text."""

import re
import unicodedata
from functools import cache

# As in Pandoc, a closing $ follows no space and leads no digit, so US$5 and US$6 are text. LaTeX's
# own signs would break a table, unless they are escaped.
_MATH = r"\$(?:\\.|[^$&%#\\])+(?<!\s)\$(?!\d)"


@cache
def pieces(label: str) -> tuple[tuple[str, bool], ...]:
    """The label's runs, each with whether it is math that matplotlib can set."""
    parts = re.split(f"({_MATH})", label)
    return tuple((part, bool(at % 2) and _is_math(part)) for at, part in enumerate(parts) if part)


def _is_math(text: str) -> bool:
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(text)
    except ValueError:
        return False
    return text.isascii()


def wrapped(label: str, letters: int) -> list[str]:
    """The label's lines, broken only at spaces outside its math."""
    lines = [""]
    for word in re.findall(rf"(?:{_MATH}|\S)+", label):
        longer = f"{lines[-1]} {word}".lstrip()
        if lines[-1] and len(as_unicode(longer)) > letters:
            lines.append(word)
        else:
            lines[-1] = longer
    return lines if lines[1:] else [label]


def for_matplotlib(label: str) -> str:
    return "".join(part if math else part.replace("$", r"\$") for part, math in pieces(label))


def as_unicode(label: str) -> str:
    """The label as plain text, with its Greek letters and common signs."""
    return "".join(_plain_math(part) if math else part for part, math in pieces(label))


def _plain_math(text: str) -> str:
    return re.sub(r"[${}]", "", re.sub(r"\\([A-Za-z]+|.)", lambda found: _sign(found[1]), text))


def _sign(command: str) -> str:
    signs = {"times": "\xd7", "cdot": "\xb7", "pm": "\xb1", "infty": "\u221e", "leq": "\u2264"}
    case = "CAPITAL" if command[0].isupper() else "SMALL"
    letter = command.upper().removeprefix("VAR").replace("LAMBDA", "LAMDA")
    try:
        return signs.get(command) or unicodedata.lookup(f"GREEK {case} LETTER {letter}")
    except KeyError:
        return "" if command.startswith(("math", "text")) else command if command.isalpha() else " "
