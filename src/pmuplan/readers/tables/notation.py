"""How the cells of a list of PMUs are written, and how they are read back."""

import json
import re
from collections.abc import Iterable

from pmuplan.model.records import Branch, BusId, located

from .cells import cleaned

_FORMULA = re.compile(r"'*(?:[\t\r]|\s*[=+\-@])")
_WORD = r'"(?:[^"\\]|\\.)*"|[^\s;"]+'
_BRANCH = re.compile(rf"\s*to ({_WORD})(?: circuit ({_WORD}))?\s*(?:;|\Z)", re.IGNORECASE)


def guard_formula(text: str) -> str:
    """The text behind an apostrophe, if a spreadsheet would take it for a formula in a CSV file."""
    return f"'{text}" if _FORMULA.match(text) else text


def unguard_formula(text: str) -> str:
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text


def write_wiring(far_ends: Iterable[tuple[BusId, str]]) -> str:
    """Far buses and circuit ids as ``to 4; to 5 circuit 2``. Circuit 1 goes without saying."""
    return "; ".join(
        f"to {_word(bus)}" + ("" if circuit == "1" else f" circuit {_word(circuit)}")
        for bus, circuit in far_ends
    )


def read_wiring(bus: BusId, text: str, origin: str) -> tuple[Branch, ...]:
    """The branches that ``write_wiring`` lists for a PMU at ``bus``."""
    branches, at, text = [], 0, text.strip()
    refusal = located(
        origin, f"the branches {text!r} cannot be read. Write them like: to 4; to 5 circuit 2."
    )
    while at < len(text):
        if not (match := _BRANCH.match(text, at)):
            raise refusal
        try:
            far, circuit = (json.loads(w) if w[0] == '"' else w for w in match.groups("1"))
        except ValueError:
            raise refusal from None
        branches.append(Branch(bus, far, circuit, _origin=origin))
        at = match.end()
    return tuple(branches)


def _word(value: BusId) -> str:
    text = str(value)
    survives = text.isprintable() and cleaned(text) == text
    if survives and not re.search(r'[\s;"]', text):
        return text
    return json.dumps(text, ensure_ascii=not survives)
