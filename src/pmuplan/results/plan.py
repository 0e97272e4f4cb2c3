"""The answer of ``place``."""

from dataclasses import dataclass
from typing import Any

from pmuplan.model.grid import Grid
from pmuplan.model.records import BusId, Device
from pmuplan.model.study import Study

from .audit import Audit, Compliance, Failure, Reason, Waiver
from .base import Drawable


@dataclass(frozen=True)
class Progress:
    """How far a search has come."""

    seconds: float
    objective: str
    """What ``best`` and ``bound`` measure: ``cost`` or ``coverage``."""
    best: float | None
    """None until there is a plan."""
    bound: float


@dataclass(frozen=True)
class Necessity:
    """Whether every plan of least cost needs one PMU of the best plan."""

    bus: BusId
    essential: bool | None
    """None if time ran out before this was decided."""
    replacement: BusId | None
    """A bus that takes its place in a plan of least cost without it."""


@dataclass(frozen=True, eq=False, repr=False)
class Plan(Drawable):
    """Where the PMUs go, how far that is proven, and the audit of it."""

    status: str
    """``optimal``, ``cost_optimal`` or ``feasible``."""
    new_pmus: tuple[BusId, ...]
    cost: float
    cost_bound: float
    seconds: float
    audit: Audit
    coverage_bound: float | None = None
    """Under a budget: no plan within it has more coverage."""
    alternatives: tuple["Plan", ...] = ()
    """With ``Study.alternatives``: the best different plans in order, this one first."""
    necessity: tuple[Necessity, ...] = ()
    max_error_gain: float | None = None
    """The worst error gain of a bus, where it was computed."""
    proven_alternatives: int = 0
    """How many of the alternatives, from the first, are proven to hold their rank."""

    @property
    def grid(self) -> Grid:
        return self.audit.grid

    @property
    def study(self) -> Study:
        return self.audit.study

    @property
    def pmus(self) -> tuple[BusId, ...]:
        """The sorted buses that hold a PMU, existing ones included."""
        return self.audit.pmus

    @property
    def devices(self) -> tuple[Device, ...]:
        return self.audit.devices

    @property
    def verified(self) -> bool:
        return self.audit.verified

    @property
    def unobserved(self) -> tuple[BusId, ...]:
        return self.audit.unobserved

    @property
    def failures(self) -> tuple[Failure, ...]:
        return self.audit.failures

    @property
    def waived(self) -> tuple[Waiver, ...]:
        return self.audit.waived

    @property
    def siting(self) -> tuple[Compliance, ...]:
        return self.audit.siting

    @property
    def reasons(self) -> tuple[Reason, ...]:
        return self.audit.reasons

    @property
    def shortfall(self) -> float:
        return self.audit.shortfall

    @property
    def sori(self) -> float:
        return self.audit.sori

    @property
    def observed(self) -> int:
        return self.audit.observed

    @property
    def coverage(self) -> float:
        return self.audit.coverage

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.audit.warnings

    def _content(self) -> dict[str, Any]:
        content = self._own_keys() | self.audit._verdict()
        if self.study.alternatives is not None:
            shared = ("grid", "study", "warnings")
            content["alternatives"] = [
                plan._own_keys()
                | {k: v for k, v in plan.audit._verdict().items() if k not in shared}
                for plan in self.alternatives
            ]
            content["proven_alternatives"] = self.proven_alternatives
            content["necessity"] = [dict(vars(entry)) for entry in self.necessity]
        return content

    def _own_keys(self) -> dict[str, Any]:
        optional = {"coverage_bound": self.coverage_bound, "max_error_gain": self.max_error_gain}
        return {
            "status": self.status,
            "cost": self.cost,
            "cost_bound": self.cost_bound,
            "new_pmus": list(self.new_pmus),
            "seconds": round(self.seconds, 3),
        } | {key: value for key, value in optional.items() if value is not None}
