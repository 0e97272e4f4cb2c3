"""The words of an OpenDSS command, and the values that they spell."""

import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache

Parameter = tuple[str, str]
"""A name in lower case, which is empty for a value given by position, and the value."""

# A quote that is never closed runs to the end of the line.
_WORD = re.compile(
    r"""(?:"([^"]*)"?|'([^']*)'?|\(([^)]*)\)?|\[([^\]]*)\]?|\{([^}]*)\}?"""
    r"""|((?:[^ \t,=!/]+|/(?!/))*+))[ \t]*([,=]?)[ \t]*"""
)
_VARIABLE = re.compile(r"@[^^]*(?=\^)|@[^.]*")
_LISTED = re.compile(r"(?<![^\s,])@[^\s,.]+")
_OPERATORS: dict[str, Callable[[float, float], float]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": math.pow,
}


def parameters(line: str, variables: Mapping[str, str] | None = None) -> list[Parameter]:
    """The parameters of a line. Like OpenDSS, it stops at a comment or at an empty value."""
    found, name = [], None
    for *spellings, delimiter in _WORD.findall(line.lstrip(" \t")):
        word = "".join(spellings)
        if delimiter == "=" and name is None:
            name = word.lower()
            continue
        if not word:
            break
        if variables and (variable := _VARIABLE.match(word)):
            word = variables.get(variable[0].lower(), variable[0]) + word[variable.end() :]
        if variables and "@" in word:
            word = _LISTED.sub(lambda item: variables.get(item[0].lower(), item[0]), word)
        found.append((name or "", word))
        name = None
    return found


@lru_cache(maxsize=4096)
def spelt_out(word: str, names: tuple[str, ...]) -> str:
    """The name that a word means: itself, or else the first that starts with it; or ""."""
    if word in names:
        return word
    return next((name for name in names if word and name.startswith(word)), "")


def is_yes(word: str) -> bool:
    return word.lstrip()[:1].lower() in ("y", "t")


def number(text: str) -> float:
    """A number, or arithmetic in reverse Polish notation such as ``12.47 3 sqrt /``; else NaN."""
    stack: list[float] = []
    try:
        for word in text.replace(",", " ").lower().split():
            if word in _OPERATORS:
                stack[-2:] = [_OPERATORS[word](stack[-2], stack[-1])]
            elif word in ("sqrt", "sqr"):
                stack[-1] = math.pow(stack[-1], 0.5 if word == "sqrt" else 2)
            else:
                stack.append(float(word))
        return stack[-1]
    except (ArithmeticError, IndexError, ValueError):
        return math.nan
