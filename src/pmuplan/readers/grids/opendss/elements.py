"""One object of an OpenDSS circuit, with the few properties that say how it is connected."""

import math
from dataclasses import dataclass, field

from .syntax import is_yes, number
from .vocabulary import TRANSFORMERS

_MOST_CONDUCTORS = 100


@dataclass(eq=False)
class Element:
    """Terminals, windings and conductors count from 1, as they do in scripts."""

    kind: str
    name: str
    place: str
    values: dict[str, str] = field(default_factory=dict)
    """The last value given for each property."""
    buses: dict[int, str] = field(default_factory=dict)
    """For each terminal, the bus with its nodes, such as ``b.1.2``."""
    kvs: dict[int, float] = field(default_factory=dict)
    opened: dict[int, set[int]] = field(default_factory=dict)
    """For each terminal, its open conductors."""
    terminal: int = 1
    """The one that a command means if it names none."""

    def __str__(self) -> str:
        return f"{self.kind}.{self.name}"

    @property
    def enabled(self) -> bool:
        return is_yes(self.values.get("enabled", "yes"))

    @property
    def is_switch(self) -> bool:
        return is_yes(self.values.get("switch", "no"))

    @property
    def phases(self) -> int:
        return self.count("phases", 3)

    @property
    def terminals(self) -> range:
        return range(1, 1 + (self.count("windings", 2) if self.kind in TRANSFORMERS else 2))

    def count(self, name: str, default: int) -> int:
        """A property that is a small whole number."""
        return as_index(self.values[name], default) if name in self.values else default

    def bus(self, terminal: int) -> str:
        return self.buses[terminal].partition(".")[0].strip()

    def nodes(self, terminal: int) -> list[str]:
        """The node of each phase, then any further ones. Node 0 is the ground."""
        given = [node.strip() for node in self.buses[terminal].split(".")[1:] if node]
        return given + [str(node) for node in range(len(given) + 1, self.phases + 1)]

    def switch(self, terminal: int, conductor: int, closed: bool) -> None:
        """Open or close a conductor; 0 stands for every phase."""
        if terminal in self.terminals:
            self.terminal = terminal
        opened = self.opened.setdefault(self.terminal, set())
        conductors = [conductor] if conductor else range(1, self.phases + 1)
        (opened.difference_update if closed else opened.update)(conductors)

    def is_closed(self, terminal: int) -> bool:
        """One open phase counts as all, since a PMU then cannot see every phase beyond it."""
        return all(conductor > self.phases for conductor in self.opened.get(terminal, ()))


def as_index(text: str, default: int = 0) -> int:
    value = number(text)
    return round(value) if math.isfinite(value) and 1 <= value <= _MOST_CONDUCTORS else default
