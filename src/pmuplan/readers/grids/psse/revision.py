"""Which revision a RAW file has. Before revision 31, the header need not say."""

import re

from pmuplan.readers.grids.building.fields import Fields

from .layouts import NEWEST, OLDEST, named_sections
from .syntax import SECTION_END, first_text, split_fields

_REMARK = re.compile(r"(?:PSS\S{0,6}E|VER(?:SION)?|REV(?:ISION)?)[- .:]{0,3}(\d\d)\b", re.I)


def revision_of(header: Fields, header_line: str, body: list[str]) -> int:
    """``body`` holds the lines after the titles."""
    remarked = _REMARK.search(header_line)
    stated = header.whole("rev", int(remarked[1]) if remarked else 0)
    line = next((line for line in body if line[:2] != "@!" and split_fields(line)), "")
    bus = split_fields(line) or [""]
    # The oldest bus record has its type second, and its name tenth.
    oldest = len(bus) > 9 and bus[1] in ("1", "2", "3", "4") and first_text(line) == 9
    if stated > NEWEST or (stated and stated < OLDEST and not oldest):
        raise header.error(f"the revision is {stated}. Export the case as {OLDEST} to {NEWEST}.")
    if stated:
        return OLDEST if oldest and stated < 29 else stated
    if not re.fullmatch(r"[1-9]\d*", bus[0]):
        raise header.error(
            "the header has no revision, and the data does not show it. "
            "Write it as the third value, as in '0, 100.0, 35'."
        )
    if oldest:
        revision = OLDEST
    elif len(bus) == 11 or "." in "".join(bus[4:6]):  # Later, the area is where the shunt was.
        revision = _revision_up_to_30(body)
    else:
        revision = 33
    header.draft.warnings.append(
        f"{header.draft.source} states no revision. It was read as revision {revision}, "
        "which its records fit."
    )
    return revision


def _revision_up_to_30(body: list[str]) -> int:
    ends = [number for number, line in enumerate(body) if SECTION_END.match(line)]
    named = [named_sections(body[number])[0] for number in ends]
    if "adjustment" in named or "transformer" in named:
        return 26 if "adjustment" in named else 30
    branches = body[ends[2] + 1 : ends[3]] if len(ends) > 3 else []
    return 26 if _have_taps(branches) else 30


def _have_taps(branches: list[str]) -> bool:
    """Up to revision 26, a tap and a shift stand before the shunts, so the status comes later."""
    rows = [fields for fields in map(split_fields, branches) if len(fields) > 15]
    return any("." in fields[13] and "." not in fields[15] for fields in rows) or (
        bool(rows) and all(fields[13] in ("", "0") and fields[14] in ("", "0") for fields in rows)
    )
