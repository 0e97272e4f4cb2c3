"""The error that the estimator will have at each bus."""

import numpy as np

from pmuplan.errors import InputError, shortlist
from pmuplan.model.arrays import Bools, Floats, Ints
from pmuplan.model.fleet import Fleet
from pmuplan.model.inside import inside
from pmuplan.model.records import as_amount
from pmuplan.model.scope import Scope
from pmuplan.observability.evidence import evidence_of
from pmuplan.results.accuracy import Accuracy, BusAccuracy
from pmuplan.results.audit import Audit

from .branch_model import Network, Readings
from .solved_state import mismatch_warnings
from .system import GAIN_CEILING, Reach, error_gains

_NO_FIGURE = {
    "scada": "These buses depend on SCADA measurements, whose errors are not modelled",
    "missing_data": "These buses depend on an impedance or a shunt that the grid file lacks",
}


def accuracy_of(audit: Audit, tve: float = 1.0) -> Accuracy:
    """The accuracy of PMUs that are already audited.

    Raises:
        InputError: The grid has no impedances, or ``tve`` is out of range.
    """
    tve = _as_percent(tve)
    evidence, case = evidence_of(audit).first_case, inside(audit.grid)
    scope, real = evidence.scope, ~case.buses.star
    predictor = Predictor(scope)
    gains = predictor.gains(evidence.fleet)
    has_figure = ~np.isnan(gains)
    lacks_data = predictor.lacks_only_data(evidence.fleet)
    if scope.unknown_tap.any():
        # The study has ruled those transformers out, so better data would not show the bus.
        lacks_data &= ~evidence.dark
    basis = np.select(
        [has_figure, lacks_data, evidence.dark],
        ["phasors", "missing_data", "unobserved"],
        "scada",
    )
    errors = gains * predictor.network.expected[: scope.size] * tve / 100
    columns = (np.where(has_figure, column, None).tolist() for column in (errors, gains))  # type: ignore[call-overload]
    rows = map(BusAccuracy, case.buses.ids, basis.tolist(), *columns)
    warnings = list(dict.fromkeys([*audit.warnings, *mismatch_warnings(case)]))
    for name, reason in _NO_FIGURE.items():
        if buses := case.ids(np.flatnonzero(real & (basis == name))):
            warnings.append(f"{reason}, so they have no figure: {shortlist(buses)}.")
    if buses := case.ids(np.flatnonzero(real & (gains >= GAIN_CEILING))):
        warnings.append(
            "With the grid's own impedances, the phasors all but fail to determine these buses. "
            f"Their gain is shown as {GAIN_CEILING:g} and may be any higher: {shortlist(buses)}."
        )
    rated, limit = gains[scope.observe & has_figure], scope.study.max_error_gain
    return Accuracy(
        tve=tve,
        max_error_gain=float(rated.max()) if len(rated) else None,
        buses=tuple(row for row, is_real in zip(rows, real.tolist(), strict=True) if is_real),
        verified=audit.verified and (limit is None or bool((gains[scope.observe] <= limit).all())),
        warnings=tuple(warnings),
        audit=audit,
    )


class Predictor:
    """The error gains of any fleet under one study."""

    def __init__(self, scope: Scope) -> None:
        self.scope, meters = scope, scope.meters
        self.network = network = Network(scope.case, meters.zero_injection)
        self._voltages = np.array(sorted(meters.voltages), dtype=np.int64)
        places = np.array(sorted(meters.currents), dtype=np.int64).reshape(-1, 2)
        self._currents = network.current_channels(*places.T)
        usable = self._currents[network.usable[self._currents]]
        self._reach = Reach(network, network.zero_injection, usable)

    def gains(self, fleet: Fleet) -> Floats:
        """The gain of each bus; NaN where phasors and zero injections do not determine it."""
        network, own = self.network, self.channels(fleet)
        dark = self._reach.dark(np.r_[network.far_ends[own[network.usable[own]]], self._voltages])
        return error_gains(network, self.readings(fleet), dark)

    def channels(self, fleet: Fleet) -> Ints:
        """The channels of the fleet's own PMUs."""
        pmu, branch, _ = fleet.channels(self.scope.case)
        return np.r_[fleet.buses, self.network.current_channels(fleet.buses[pmu], branch)]

    def readings(self, fleet: Fleet) -> Readings:
        """What the fleet and the devices in service read."""
        channels = np.r_[self.channels(fleet), self._voltages, self._currents]
        channels = np.sort(channels[self.network.usable[channels]])
        return Readings(channels, self.network.expected[channels])

    def lacks_only_data(self, fleet: Fleet) -> Bools:
        """Where some parameters are unknown: the buses that would be determined with them."""
        network, wanted = self.network, self.scope.meters.zero_injection
        if network.known.all() and np.isfinite(self.scope.case.buses.shunt[wanted]).all():
            return np.zeros(network.size, dtype=bool)
        seen = np.r_[network.far_ends[self.channels(fleet)], self._voltages]
        return ~Reach(network, wanted, self._currents).dark(seen)


def _as_percent(tve: float) -> float:
    try:
        if 0 < (percent := as_amount(tve, "--tve")) <= 100:
            return percent
    except InputError:
        pass
    raise InputError(f"--tve is {tve!r}. Give a percentage above 0 and up to 100, such as 1.")
