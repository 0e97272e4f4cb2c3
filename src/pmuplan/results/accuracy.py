"""The answers of ``accuracy`` and ``estimate``."""

from dataclasses import dataclass
from typing import Any

from pmuplan.model.grid import Grid
from pmuplan.model.records import BusId

from .audit import Audit
from .base import Drawable, Result


@dataclass(frozen=True, slots=True)
class BusAccuracy:
    """The predicted error of one bus voltage."""

    bus: BusId
    basis: str
    """``phasors``, or why there is no figure: ``scada`` (it depends on SCADA),
    ``missing_data`` (on an impedance or a shunt that is unknown) or ``unobserved``."""
    standard_error: float | None
    """Per unit."""
    error_gain: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Accuracy(Drawable):
    """How accurately a set of PMUs gives each bus voltage."""

    tve: float
    """The device error, in percent."""
    max_error_gain: float | None
    """The worst gain among the buses that must be observed; None if none has a figure."""
    buses: tuple[BusAccuracy, ...]
    """In the order of ``grid.buses``."""
    verified: bool
    """Whether the audit passes and, under ``Study.max_error_gain``, every bus that must be
    observed has a gain within it."""
    warnings: tuple[str, ...]
    audit: Audit

    def _content(self) -> dict[str, Any]:
        return {
            "verified": self.verified,
            "tve": self.tve,
            "max_error_gain": self.max_error_gain,
            "pmus": list(self.audit.pmus),
            "buses": [{key: getattr(row, key) for key in row.__slots__} for row in self.buses],
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True, slots=True)
class BusVoltage:
    """The estimated voltage of one bus."""

    bus: BusId
    magnitude: float
    """Per unit."""
    angle: float
    """Degrees."""
    standard_error: float
    """Of the phasor, per unit."""


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """The bus voltages that fit a table of measured phasors best."""

    grid: Grid
    buses: tuple[BusVoltage, ...]
    """The buses that the phasors determine."""
    undetermined: tuple[BusId, ...]
    warnings: tuple[str, ...]

    def _content(self) -> dict[str, Any]:
        return {
            "buses": [{key: getattr(row, key) for key in row.__slots__} for row in self.buses],
            "undetermined": list(self.undetermined),
            "warnings": list(self.warnings),
        }
