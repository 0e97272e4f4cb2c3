"""PSS/E's contingency files (``.con``)."""

import os
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from pmuplan.errors import InputError
from pmuplan.model.records import Branch, BusId
from pmuplan.model.study import FilePath

from .automatic import ORDERS, expand
from .elements import branch_key
from .events import CLOSES, UNKNOWN_ACTION, Event, Events
from .statements import Statement, sibling, statements
from .subsystems import OPENS, SELECTORS, Subsystems, clauses, select

_OPEN = ("OPEN", "TRIP", "DISCONNECT", "REMOVE")
_BRANCH = ("BRANCH", "LINE", "TRANSFORMER", "BREAKER", "SWITCH")
_CIRCUIT = ("CIRCUIT", "CKT", "CIRCUITS", "CIRCUT")
_CHANGE = ("SET", "CHANGE", "ALTER", "MODIFY", "INCREASE", "RAISE", "DECREASE", "REDUCE", "MOVE")
_SWITCH = (*_OPEN, "ADD", "CLOSE", "BLOCK", "UNBLOCK")
_AMOUNT = re.compile(r"LOAD[PQ]?|GEN(ERATION)?|SHUNT|[\d.]*(MW|MVAR|PERCENT|%)|\w*RATINGS?")
_DEVICES = {"UNIT", "MACHINE", "GENERATOR", "LOAD", "SHUNT", "SWSHUNT", "INDUCTIONMACHINE"}
_DEVICES |= {"DCLINE", "TWOTERMDC", "MULTITERMDC", "VSCDC", "FACTS"}
_FILLERS = ("IN", "FROM", "OUTAGE", "3WLOWVOLTAGE")
# How buses are written shows in each of them.
_MODES = ("BUSNAMES", "BUSNUMBERS", "BRANCHNAMES")


def read(path: Path, events: Events, subsystems: FilePath | None) -> None:
    """Add the contingencies of a file. Those of its automatic lines come last."""
    _Reader(path, events, subsystems).read()


class _Reader:
    def __init__(self, path: Path, events: Events, subsystems: FilePath | None) -> None:
        self.path, self.events, self.given = path, events, subsystems
        self.lines = statements(path, events.warnings)
        self.skipped: set[tuple[frozenset[BusId], str]] = set()

    def read(self) -> None:
        automatic, last = [], Statement(str(self.path), [], [])
        for line in self.lines:
            key, last = line.keys[0], line
            if key == "CONTINGENCY":
                self._take_contingency(line)
            elif key in ORDERS:
                automatic.append(line)
            elif line.keys == ["SKIP"]:
                for branch in self._block(line, "the SKIP block"):
                    self._skip(branch)
            elif key not in ("END", *_MODES) and not _opens_harmless_block(line):
                raise line.error(
                    f"{line} is not understood outside a contingency. Correct it, or check the "
                    "END lines above it."
                )
            self._pass_harmless_block(line)
        # PowerWorld writes none, so this cannot be an error.
        if last.keys and last.keys[0] != "END":
            self.events.warnings.append(
                f"{last.origin}: the file has no END of its own after this, so it may be cut "
                "short. If nothing is missing, add a last line with END."
            )
        for line in automatic:
            with self.events.action(Event("", ""), line.origin):
                self._take_automatic(line)

    def _block(self, start: Statement, what: str) -> Iterator[Statement]:
        """The lines up to the block's END."""
        for line in self.lines:
            if line.keys[0] == "END":
                return
            if line.keys[0] == "CONTINGENCY":
                raise start.error(f"{what} has no END before the next contingency. Add it.")
            yield line
        raise start.error(f"{what} has no END, so the file is cut short. Get the whole file.")

    def _take_contingency(self, start: Statement) -> None:
        quoted = start.keys[1:2] == [""]
        event = self.events.begin(" ".join(start.words[1 : 2 if quoted else None]), start.origin)
        for line in self._block(start, f"the contingency {event.name!r}"):
            with self.events.action(event, line.origin):
                self._take_action(line)
            self._pass_harmless_block(line)

    def _pass_harmless_block(self, line: Statement) -> None:
        if _opens_harmless_block(line):
            list(self._block(line, f"the block {line}"))

    def _take_action(self, line: Statement) -> None:
        events, elements = self.events, self.events.elements
        verb, thing = [*line.keys, ""][:2]
        if verb in _OPEN and thing in _BRANCH:
            events.open(elements.branches(*self._branch(line, 2)))
        elif verb in _OPEN and thing == "THREEWINDING":
            ends, circuit = self._branch(line, 2)
            if len(ends) != 3:
                raise InputError(f"{line} does not name three buses. Add the third.")
            events.open(elements.winding(ends, circuit))
        elif verb in _OPEN and thing == "BUS" and len(line.words) == 3:
            events.disconnect(elements.bus_id(line.words[2]))
        elif verb in ("CLOSE", "ADD") and thing in (*_BRANCH, "THREEWINDING"):
            raise InputError(f"{line} {CLOSES}")
        elif (verb in _SWITCH and thing in _DEVICES) or (
            verb in _CHANGE and any(map(_AMOUNT.fullmatch, line.keys))
        ):
            pairs = zip(line.keys, line.words[1:], strict=False)
            events.ignore(word for key, word in pairs if key == "BUS")
        elif verb not in _MODES and line.keys[:2] != ["DEFAULT", "DISPATCH"]:
            raise InputError(f"{line} {UNKNOWN_ACTION}")

    def _branch(self, line: Statement, start: int) -> tuple[list[BusId], str]:
        """The ends and the circuit of ``FROM BUS i TO BUS j [TO BUS k] [CIRCUIT c]``."""
        words, keys, circuit = line.words[start:], line.keys[start:], "1"
        if len(keys) > 2 and keys[-2] in _CIRCUIT:
            words, keys, circuit = words[:-2], keys[:-2], words[-1].strip() or "1"
        pairs = zip(words, keys, strict=True)
        parts = [(word, key) for word, key in pairs if key not in ("FROM", "AT", "BUS")]
        if len(parts) not in (3, 5) or any(key != "TO" for _, key in parts[1::2]):
            raise InputError(
                f"{line} does not name a branch. Write it as FROM BUS 1 TO BUS 2 CIRCUIT 1."
            )
        return [self.events.elements.bus_id(word) for word, _ in parts[::2]], circuit

    def _skip(self, line: Statement) -> None:
        with self.events.action(Event("", ""), line.origin):
            ends, circuit = self._branch(line, line.keys[0] in _BRANCH)
            found: list[Branch] = []
            try:
                found = self.events.elements.branches(ends, circuit)
            except InputError:
                self.events.remark("Branches to SKIP that the grid lacks")
            self.skipped.update(map(branch_key, found))

    def _take_automatic(self, line: Statement) -> None:
        """Such as ``SINGLE BRANCH IN SUBSYSTEM 'EAST'`` or ``DOUBLE TIE FROM AREA 5``."""
        order, thing = [*line.keys, ""][:2]
        if thing in _DEVICES:
            self.events.ignore()
            return
        kept = [at for at, key in enumerate(line.keys) if at > 1 and key not in _FILLERS]
        scopes = list(
            clauses(Statement("", [line.words[at] for at in kept], [line.keys[at] for at in kept]))
        )
        kinds = [scope.keys[0] for scope in scopes]
        # Every branch at one bus is a tie from it.
        thing = "TIE" if kinds == ["BUS"] and thing in ("BRANCH", "LINE") else thing
        known = thing in ("BRANCH", "LINE", "TIE") or (
            thing == "BUS" and order in ("SINGLE", "DOUBLE")
        )
        if not (known and kinds and set(kinds) <= {*SELECTORS, *OPENS}) or (
            thing == "TIE" and len(kinds) > 1
        ):
            raise InputError(
                f"{line} is not understood. Write {order}, then BRANCH IN or TIE FROM, then "
                "SUBSYSTEM and its name."
            )
        parts = [
            self._subsystems.buses("".join(scope.words[1:]))
            if scope.keys[0] in OPENS
            else select([scope], self.events.elements)
            for scope in scopes
        ]
        inside = [np.all(marks, axis=0) for marks in zip(*parts, strict=True)]
        any_winding = "3WLOWVOLTAGE" in line.keys
        expand(self.events, line.origin, order, thing, inside, self.skipped, any_winding)

    @cached_property
    def _subsystems(self) -> Subsystems:
        if self.given is not None:
            path = Path(os.path.expanduser(self.given))
        elif not os.path.exists(path := sibling(self.path.with_suffix(".sub"))):
            raise InputError(
                f"the line names a subsystem, but there is no {path.name} beside the file. "
                "Give the subsystem file with --subsystems."
            )
        return Subsystems(path, self.events.elements, self.events.warnings)


def _opens_harmless_block(line: Statement) -> bool:
    """Its lines say where power goes after a loss, or list the categories of contingency."""
    return (
        (line.keys[-1] == "DISPATCH" and line.keys[0] != "CONTINGENCY")
        or line.keys[0] == "CATEGORY"
        or line.keys[:2] in (["DEFAULT", "DISPATCH"], ["LOAD", "THROWOVER"])
    )
