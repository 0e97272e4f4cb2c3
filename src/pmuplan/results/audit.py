"""What the audit found out about a set of PMUs."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

from pmuplan.model.fleet import Fleet
from pmuplan.model.grid import Grid
from pmuplan.model.records import Branch, BusId, Device
from pmuplan.model.study import Study

from .base import Drawable


@dataclass(frozen=True, slots=True)
class Failure:
    """One loss, and the buses that go dark with it."""

    kind: str
    """``line``, ``pmu``, ``device`` for the phasor channels at one bus, or ``contingency``."""
    lost: Branch | BusId
    """The branch, the bus of the PMU or device, or the name of the contingency."""
    dark: tuple[BusId, ...]
    case: str | None = None
    """With ``Study.also``: the name of the case in which the buses go dark."""

    def to_dict(self) -> dict[str, Any]:
        """The failure as JSON shows it."""
        return _in_loss(self) | {"dark": list(self.dark)}


@dataclass(frozen=True, slots=True)
class Waiver:
    """A bus that is excused in one loss, since no plan could keep it observed there."""

    bus: BusId
    kind: str
    """As in a failure, or ``intact`` for a bus that can never be observed."""
    lost: Branch | BusId | None
    case: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The waiver as JSON shows it."""
        return {"bus": self.bus} | _in_loss(self)


def _in_loss(entry: Failure | Waiver) -> dict[str, Any]:
    lost = entry.lost.to_dict() if isinstance(entry.lost, Branch) else entry.lost
    return {"kind": entry.kind, "lost": lost} | ({"case": entry.case} if entry.case else {})


@dataclass(frozen=True, slots=True)
class Compliance:
    """Whether one element of a siting rule is measured."""

    rule: str
    element: str
    met: bool
    by: tuple[BusId, ...]
    """The buses of the PMUs, and of the devices in service, that meet it."""

    def to_dict(self) -> dict[str, Any]:
        """The entry as JSON shows it."""
        return {"rule": self.rule, "element": self.element, "met": self.met, "by": list(self.by)}


@dataclass(frozen=True, slots=True)
class Reason:
    """What would fail without one PMU."""

    bus: BusId
    required: bool
    """Whether the study requires a PMU at this bus."""
    rules: tuple[tuple[str, str], ...]
    """Each siting rule and element that it alone meets."""
    buses: tuple[BusId, ...]
    """The buses that need it in the intact grid."""
    losses: tuple[Failure, ...]
    """The first few losses in which further buses need it."""
    more_losses: bool
    """Whether there may be more such losses."""
    min_seen: tuple[BusId, ...]
    """The buses that need it for their ``min_seen``."""


@dataclass(frozen=True, slots=True)
class Observation:
    """How one bus is observed in the intact grid."""

    bus: BusId
    how: str
    """``pmu`` (its own), ``seen`` (from a neighbour), ``channel`` (by a device in service),
    ``derived`` (from the equations) or ``unobserved``."""
    seen_by: tuple[BusId, ...]
    """The bus of each PMU that sees this one."""
    required: bool
    """Whether the study wants it observed."""

    def to_dict(self) -> dict[str, Any]:
        """The observation as JSON shows it."""
        return {
            "bus": self.bus,
            "how": self.how,
            "seen": len(self.seen_by),
            "seen_by": list(self.seen_by),
            "required": self.required,
        }


class Details(Protocol):
    """What an audit works out only when it is asked, since that is costly on a large grid."""

    @property
    def fleet(self) -> Fleet: ...

    def critical_pmus(self) -> tuple[BusId, ...]: ...

    def observations(self) -> tuple[Observation, ...]: ...

    def devices(self) -> tuple[Device, ...]: ...

    def reasons(self) -> tuple[Reason, ...]: ...


@dataclass(frozen=True, eq=False, repr=False)
class Audit(Drawable):
    """Whether a set of PMUs meets a study, and why."""

    grid: Grid
    study: Study
    pmus: tuple[BusId, ...]
    """The sorted buses that hold a PMU, existing ones included."""
    unobserved: tuple[BusId, ...]
    """The buses that must be observed and are dark in the intact grid."""
    failures: tuple[Failure, ...]
    """Each loss that the study must survive and that darkens further buses."""
    underseen: tuple[BusId, ...]
    """The buses with fewer sightings than their ``min_seen``."""
    outages_checked: int
    observed: int
    """How many of the buses that must be observed are so, also in every outage."""
    coverage: float
    """Their share of the weight."""
    shortfall: float
    sori: float
    warnings: tuple[str, ...]
    waived: tuple[Waiver, ...]
    siting: tuple[Compliance, ...]
    _inside: Details

    @property
    def verified(self) -> bool:
        """Whether the requirement holds in full."""
        broken = any(not entry.met for entry in self.siting)
        return not (self.unobserved or self.failures or self.underseen or broken)

    @cached_property
    def critical_pmus(self) -> tuple[BusId, ...]:
        """The PMUs whose loss darkens a bus, whether or not the study must survive that."""
        return self._inside.critical_pmus()

    @cached_property
    def buses(self) -> tuple[Observation, ...]:
        """How each bus is observed, in the order of ``grid.buses``."""
        return self._inside.observations()

    @cached_property
    def devices(self) -> tuple[Device, ...]:
        """Each PMU with the branches to wire."""
        return self._inside.devices()

    @cached_property
    def reasons(self) -> tuple[Reason, ...]:
        """Why each PMU is there, in the order of ``devices``."""
        return self._inside.reasons()

    def _content(self) -> dict[str, Any]:
        return {
            **self._verdict(),
            "critical_pmus": list(self.critical_pmus),
            "buses": [observation.to_dict() for observation in self.buses],
        }

    def _verdict(self) -> dict[str, Any]:
        """The keys that a plan shares with its audit."""
        content = {
            "verified": self.verified,
            "pmus": list(self.pmus),
            "unobserved": list(self.unobserved),
            "failures": [failure.to_dict() for failure in self.failures],
            "underseen": list(self.underseen),
            "waived": [waiver.to_dict() for waiver in self.waived],
            "siting": [entry.to_dict() for entry in self.siting],
            "outages_checked": self.outages_checked,
            "observed": self.observed,
            "coverage": self.coverage,
            "shortfall": self.shortfall,
            "sori": self.sori,
            "warnings": list(self.warnings),
            "grid": {"name": self.grid.name, "fingerprint": self.grid.fingerprint},
            "study": self.study.to_dict(),
        }
        if self._inside.fleet.wiring is not None:
            content["devices"] = [device.to_dict() for device in self.devices]
        return content
