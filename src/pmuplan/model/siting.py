"""A rule that names things which must be measured directly."""

from collections.abc import Collection
from dataclasses import dataclass

from .records import (
    Branch,
    BusId,
    Row,
    as_amount,
    as_bus_id,
    as_choice,
    as_row,
    listed,
    located,
    origin_of,
    settle,
)

# What a rule may select, and the keys that narrow each kind down.
_KEYS = {
    "bus": ("min_kv", "buses"),
    "generator": ("min_mw", "min_mva"),
    "plant": ("min_mw", "min_mva"),
    "hvdc": (),
    "line": ("min_kv", "branches", "ends"),
    "tie": ("min_kv", "ends"),
}


@dataclass(frozen=True)
class SitingRule(Row):
    """Demands a PMU at ``each`` bus, generator, plant or hvdc, or the current of each line or tie.

    The other fields narrow down which of them are meant. ``ends`` is ``either`` or ``both``.
    """

    name: str
    each: str
    min_kv: float | None = None
    min_mw: float | None = None
    min_mva: float | None = None
    buses: Collection[BusId] | None = None
    branches: Collection[Branch] | None = None
    ends: str | None = None

    def __post_init__(self) -> None:
        origin = origin_of(self)
        if not (isinstance(self.name, str) and self.name.strip()):
            raise located(origin, f"name is {self.name!r}. Give each siting rule a name, as text.")
        each = as_choice(self.each, "each", list(_KEYS), origin)
        settle(self, name=self.name.strip(), each=each)
        for key, value in list(super().to_dict().items())[2:]:
            if key not in _KEYS[each]:
                usable = " or ".join(_KEYS[each]) or "no other key"
                raise located(origin, f"{key} means nothing for each = {each!r}. Use {usable}.")
            if key == "buses":
                value = tuple(as_bus_id(bus, origin) for bus in listed(value))
            elif key == "branches":
                value = tuple(as_row(item, Branch, origin or key) for item in listed(value))
            elif key == "ends":
                value = as_choice(value, key, ("either", "both"), origin)
            else:
                value = as_amount(value, key, origin)
            settle(self, **{key: value})
        if self.min_kv is not None and (self.buses, self.branches) != (None, None):
            raise located(origin, "min_kv and a list both select. Keep one, or make two rules.")

    def to_dict(self) -> dict[str, object]:
        """The fields that are set, under the keys of the study file."""
        content = super().to_dict()
        if self.buses is not None:
            content["buses"] = list(self.buses)
        if self.branches is not None:
            content["branches"] = [branch.to_dict() for branch in self.branches]
        return content
