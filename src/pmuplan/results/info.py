"""The answer of ``info``."""

from dataclasses import dataclass
from typing import Any

from pmuplan.model.grid import Grid
from pmuplan.model.records import BusId

from .base import Result


@dataclass(frozen=True)
class Group:
    """An area, a zone or an owner."""

    id: int | str
    name: str
    buses: int
    """How many buses in service it has."""


@dataclass(frozen=True, eq=False, repr=False)
class Info(Result):
    """What was read from a grid file. Star points and their legs are not counted."""

    grid: Grid
    format: str
    buses: int
    branches: int
    three_winding: int
    components: int
    radial_buses: int
    zero_injection: tuple[BusId, ...] | None
    """None where the format cannot tell."""
    has: tuple[str, ...]
    """What else the file gave, such as ``names``, ``impedances`` or ``coordinates``."""
    notes: tuple[str, ...]
    """All that was left out or merged."""
    warnings: tuple[str, ...]
    areas: tuple[Group, ...]
    zones: tuple[Group, ...]
    owners: tuple[Group, ...]

    def _content(self) -> dict[str, Any]:
        return {
            "name": self.grid.name,
            "format": self.format,
            "buses": self.buses,
            "branches": self.branches,
            "three_winding": self.three_winding,
            "components": self.components,
            "radial_buses": self.radial_buses,
            "zero_injection": list(self.zero_injection or ()),
            "zero_injection_known": self.zero_injection is not None,
            "has": list(self.has),
            **{
                key: [dict(vars(g)) for g in getattr(self, key)]
                for key in ("areas", "zones", "owners")
            },
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }
