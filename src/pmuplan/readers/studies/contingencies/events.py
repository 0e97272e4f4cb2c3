"""Gather a file's actions into contingencies, and account for each one that is left out."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from pmuplan.errors import InputError, shortlist
from pmuplan.model.contingency import Contingency
from pmuplan.model.records import Branch, BusId

from .elements import Elements, branch_key

CLOSES = (
    "closes a branch, and a contingency can only take things away. Delete the action, or save a "
    "case with that branch closed and give it with --also."
)
UNKNOWN_ACTION = (
    "is not understood, and may change the connections. Write it as the opening of branches or "
    "buses, or delete it."
)


@dataclass
class Event:
    """A contingency while it is being read."""

    name: str
    origin: str
    """The file and the place where it starts."""
    branches: list[Branch] = field(default_factory=list)
    buses: list[BusId] = field(default_factory=list)
    pmus: list[BusId] = field(default_factory=list)
    file_buses: dict[BusId, str] = field(default_factory=dict)
    """The dead buses that are named as in the case file, each with its action's origin."""


class Events:
    """The contingencies of one file. Each action is taken inside ``with events.action(...)``."""

    def __init__(self, source: str, elements: Elements, warnings: list[str]) -> None:
        self.source, self.elements, self.warnings = source, elements, warnings
        self._events: list[Event] = []
        self._event, self._origin = Event("", source), source
        self._faults: list[tuple[str, InputError]] = []
        self._remarks: dict[str, list[str]] = {}
        self._harmless = 0

    def begin(self, name: str, origin: str) -> Event:
        """Add a contingency, which has no actions yet."""
        if not name.strip():
            raise InputError(f"{origin}: the contingency has no name. Give it one.")
        self._events.append(Event(name.strip(), origin))
        return self._events[-1]

    @contextmanager
    def action(self, event: Event, origin: str) -> Iterator[None]:
        """A fault is kept until the end, so that one run shows where all of them are."""
        self._event, self._origin = event, origin
        try:
            yield
        except InputError as error:
            self._faults.append((self._place(), error))

    def open(self, branches: list[Branch]) -> None:
        self._event.branches += branches
        self._remark_if_none(branches)

    def kill(self, bus: BusId) -> None:
        """Take out a bus of the grid, with all that closed switches merged into it."""
        self._event.buses += (found := self.elements.buses(bus))
        self._remark_if_none(found)

    def disconnect(self, bus: BusId) -> None:
        """Take out a bus of the case file."""
        self._event.buses += (found := self.elements.sections(bus))
        self._event.file_buses |= dict.fromkeys(found, self._origin)
        self._remark_if_none(found)

    def silence(self, bus: BusId) -> None:
        self._event.pmus += (found := self.elements.buses(bus))
        self._remark_if_none(found)

    def ignore(self, buses: Iterable[str] = ()) -> None:
        """Count an action that leaves the connections as they are, at the buses so named."""
        self._harmless += 1
        try:
            for bus in buses:
                self.elements.buses(self.elements.bus_id(bus))
        except InputError:
            self.remark("Changes of load or generation at a bus that the grid lacks")

    def remark(self, what: str) -> None:
        """List the present action in the warning that opens with ``what``."""
        self._remarks.setdefault(what, []).append(self._place().removeprefix(f"{self.source}, "))

    def _remark_if_none(self, found: list[Branch] | list[BusId]) -> None:
        if not found:
            self.remark("Actions on what is out of service already, which have no effect")

    def _place(self) -> str:
        name = self._event.name
        return f"{self._origin}, contingency {name!r}" if name else self._origin

    def contingencies(self) -> tuple[Contingency, ...]:
        """Those that take something out, each with a name of its own.

        Raises:
            InputError: An action was at fault, or the file holds nothing.
        """
        for event in self._events:
            for bus, origin in event.file_buses.items():
                with self.action(event, origin):
                    self._refuse_part_of_merged(bus, event)
        self._refuse_faults()
        if not (self._events or self._harmless or self._remarks):
            raise InputError(
                f"{self.source} holds no contingency. Check that it is the right file."
            )
        kept = [event for event in self._events if event.branches or event.buses or event.pmus]
        self._warn(dropped=len(self._events) - len(kept))
        return tuple(
            Contingency(
                name,
                tuple({branch_key(branch): branch for branch in event.branches}.values()),
                tuple(dict.fromkeys(event.buses)),
                tuple(dict.fromkeys(event.pmus)),
                _origin=event.origin,
            )
            for event, name in zip(kept, _distinct([event.name for event in kept]), strict=True)
        )

    def _refuse_part_of_merged(self, bus: BusId, event: Event) -> None:
        for file in self.elements.files:
            parts = file.merged.get(file.case.positions.get(bus, -1), set())
            if others := sorted(parts - event.file_buses.keys(), key=str):
                raise InputError(
                    f"closed switches join bus {bus} to {shortlist(others)}, so they count as one "
                    "bus, which cannot be lost in part. Disconnect them all, or name the branches "
                    "that are lost instead."
                )

    def _refuse_faults(self) -> None:
        if not self._faults:
            return
        (place, error), *more = self._faults
        others = [f"({other.removeprefix(f'{self.source}, ')})" for other, _ in more]
        rest = f" More actions are at fault ({len(more):,}): {shortlist(others)}." if more else ""
        raise InputError(f"{place}: {error}{rest}")

    def _warn(self, dropped: int) -> None:
        if self._harmless or dropped:
            self.warnings.append(
                f"{self.source}: Actions that change only load, generation or a rating, and so "
                f"have no effect: {self._harmless:,}. Contingencies with no other action, left "
                f"out: {dropped:,}."
            )
        for what, places in self._remarks.items():
            shown = shortlist([f"({place})" for place in places], 5)
            self.warnings.append(f"{self.source}: {what} ({len(places):,}): {shown}.")


def _distinct(names: list[str]) -> Iterator[str]:
    """A repeated name gets a number, as in ``LINE (2)``."""
    taken, uses = set(names), dict.fromkeys(names, 0)
    for name in names:
        uses[name] += 1
        while uses[name] > 1 and f"{name} ({uses[name]})" in taken:
            uses[name] += 1
        yield name if uses[name] == 1 else f"{name} ({uses[name]})"
