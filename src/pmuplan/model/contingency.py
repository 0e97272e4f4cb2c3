"""A named set of things that are lost together."""

from collections.abc import Collection
from dataclasses import dataclass

from .records import Branch, BusId, Row, as_bus_id, as_row, listed, located, origin_of, settle


@dataclass(frozen=True)
class Contingency(Row):
    """Branches that open, buses that go dead and PMUs that fall silent, all at once.

    A branch with no circuit id stands for every circuit between its ends. ``pmus`` holds buses:
    every PMU and every phasor channel there falls silent.
    """

    name: str
    branches: Collection[Branch] = ()
    buses: Collection[BusId] = ()
    pmus: Collection[BusId] = ()

    def __post_init__(self) -> None:
        name = "" if self.name is None else str(self.name).strip()
        if not name:
            raise located(origin_of(self), "a contingency has no name. Give it one.")
        origin = origin_of(self) or f"contingency {name!r}"
        settle(
            self,
            name=name,
            branches=tuple(as_row(item, Branch, origin) for item in listed(self.branches)),
            buses=tuple(as_bus_id(bus, origin) for bus in listed(self.buses)),
            pmus=tuple(as_bus_id(bus, origin) for bus in listed(self.pmus)),
        )

    def to_dict(self) -> dict[str, object]:
        """The name, and each list that is not empty."""
        branches = [branch.to_dict() for branch in self.branches]
        lists = {"branches": branches, "buses": list(self.buses), "pmus": list(self.pmus)}
        return {"name": self.name} | {key: items for key, items in lists.items() if items}
