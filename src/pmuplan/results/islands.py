"""The answer of ``islands``."""

from dataclasses import dataclass
from typing import Any

from pmuplan.model.grid import Grid
from pmuplan.model.records import Branch, BusId, Measurement

from .base import Result


@dataclass(frozen=True, eq=False, repr=False)
class Islands(Result):
    """What the measurements that a grid already has make observable."""

    grid: Grid
    islands: tuple[tuple[BusId, ...], ...]
    """The largest first; those of one size in the order of their first bus."""
    unobservable_branches: tuple[Branch, ...]
    critical_measurements: tuple[Measurement, ...]
    """Those whose loss splits an island."""
    warnings: tuple[str, ...]

    def _content(self) -> dict[str, Any]:
        return {
            "islands": [list(island) for island in self.islands],
            "unobservable_branches": [branch.to_dict() for branch in self.unobservable_branches],
            "critical_measurements": [meter.to_dict() for meter in self.critical_measurements],
            "warnings": list(self.warnings),
        }
