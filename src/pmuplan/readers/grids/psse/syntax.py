"""The fields on a line of a RAW file."""

import re

# A name may hold an apostrophe, so a quote closes it only where another field can follow.
_FIELD = re.compile(
    r"""[ \t]*+(?:'(.{0,200}?)'(?=\s*+(?:[,/]|$)|\s++(?:['"]|[-+.\d][-+.\deE]*+(?![^\s,/])))"""
    r"""|"([^"]*+)"|'([^']*+)'|([^\s,/]*+))\s*+(,|/.*|)"""
)
SECTION_END = re.compile(r"\s*+0\s*+(/|$)")


def split_fields(line: str) -> list[str]:
    """The fields of a line, up to its comment. Commas or blanks separate them."""
    fields = []
    for name, double, single, bare, end in _FIELD.findall(line):
        fields.append(name.replace("''", "'") or double or single or bare)
        if end.startswith("/"):
            break
    while fields and not fields[-1]:
        fields.pop()
    return fields


def first_text(line: str) -> int | None:
    """The place of the first field that is in quotes."""
    for place, field in enumerate(_FIELD.finditer(line)):
        if field[4] is None:
            return place
        if field[5].startswith("/"):
            break
    return None
