"""The answers of ``curve`` and ``rollout``."""

from dataclasses import dataclass
from typing import Any

from pmuplan.model.records import BusId, Device

from .audit import Audit
from .base import Drawable


@dataclass(frozen=True)
class CurvePoint:
    """The best plan found for one budget."""

    budget: float
    cost: float
    new_pmus: tuple[BusId, ...]
    observed: int
    coverage: float
    coverage_bound: float
    status: str
    devices: tuple[Device, ...] | None = None
    """With channels: every PMU of the plan, with its branches."""


@dataclass(frozen=True)
class Stage:
    """What one stage of a rollout buys, and what is observed after it."""

    budget: float
    cost: float
    carried_over: float
    """The money left for the next stage."""
    new_pmus: tuple[BusId, ...]
    observed: int
    coverage: float
    devices: tuple[Device, ...] | None = None
    """With channels: every PMU in service after this stage, with its branches."""


def _entry(record: CurvePoint | Stage) -> dict[str, Any]:
    entry: dict[str, Any] = vars(record) | {"new_pmus": list(record.new_pmus)}
    del entry["devices"]
    if record.devices is not None:
        entry["devices"] = [device.to_dict() for device in record.devices]
    return entry


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Drawable):
    """The best coverage against the budget."""

    status: str
    points: tuple[CurvePoint, ...]
    seconds: float
    audit: Audit
    """The audit of the last point."""

    def _content(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "points": [_entry(point) for point in self.points],
            "seconds": round(self.seconds, 3),
        } | self.audit._verdict()


@dataclass(frozen=True, eq=False, repr=False)
class Rollout(Drawable):
    """A purchase in stages, in which no PMU is ever moved."""

    status: str
    stages: tuple[Stage, ...]
    cost: float
    total_coverage: float
    """The sum of the stages' coverage."""
    total_coverage_bound: float
    seconds: float
    audit: Audit
    """The audit of the fleet after the last stage."""

    def _content(self) -> dict[str, Any]:
        return {
            "status": self.status,
            "stages": [_entry(stage) for stage in self.stages],
            "cost": self.cost,
            "total_coverage": self.total_coverage,
            "total_coverage_bound": self.total_coverage_bound,
            "seconds": round(self.seconds, 3),
        } | self.audit._verdict()
