"""Whether the branch model reproduces the solved voltages that a grid file holds."""

import numpy as np

from pmuplan.errors import shortlist
from pmuplan.model.arrays import Complexes, Floats
from pmuplan.model.case import Case

# Per unit. Published cases with rounded or slightly stale voltages stay just below this.
GROSS_MISMATCH = 0.02


def mismatch_warnings(case: Case) -> list[str]:
    """A warning if the impedances and the file's own solution contradict each other."""
    # The built-in grids are defined by their impedances, whatever voltages came with them.
    if case.provenance.format == "built-in":
        return []
    gaps = np.nan_to_num(mismatches(case))
    gross = np.flatnonzero(gaps > GROSS_MISMATCH)
    if not len(gross):
        return []
    worst_first = [case.buses.ids[bus] for bus in gross[np.argsort(-gaps[gross])].tolist()]
    return [
        f"The solved voltages in {case.name} do not fit its impedances, taps and shunts: they are "
        f"off by up to {gaps.max():.3f} per unit, at these buses: {shortlist(worst_first, 5)}. "
        "Accuracy figures and estimates near them may be wrong. Check the data there, or solve "
        "the case and export it again."
    ]


def mismatches(case: Case) -> Floats:
    """How far each solved voltage is from balancing the currents at its bus, in per unit.

    Only a zero injection has a known balance, so other buses get NaN, as do all without a solution.
    """
    buses, tap = case.buses, case.branches.tap
    voltage = buses.voltage.copy()
    # A bus that the solver never reached keeps its starting angle of zero. Only one is the slack.
    if (at_start := voltage.imag == 0).sum() > 1:
        voltage[at_start] = np.nan
    sizes = abs(voltage[np.isfinite(voltage) & ~buses.star])
    # Magnitudes that are all alike come from a DC power flow.
    if buses.zero_injection is None or not len(sizes) or np.allclose(sizes, sizes[0]):
        return np.full(len(buses), np.nan)
    with np.errstate(all="ignore"):
        # Many programs solve a case without its phase shifts.
        gaps = np.fmin(_gaps(case, voltage, tap), _gaps(case, voltage, abs(tap) + 0j))
    return np.where(buses.zero_injection & ~buses.star & np.isfinite(gaps), gaps, np.nan)


def _gaps(case: Case, voltage: Complexes, tap: Complexes) -> Floats:
    branches, star = case.branches, case.buses.star
    near, far, series = branches.from_bus, branches.to_bus, 1 / branches.impedance

    def summed(at_near: Complexes | Floats, at_far: Complexes) -> Complexes:
        total = np.zeros(len(star), dtype=complex)
        np.add.at(total, np.r_[near, far], np.r_[at_near, at_far])
        return total

    def fed(state: Complexes) -> Complexes:
        return summed(series / tap.conj() * state[far], series / tap * state[near])

    own = summed((series + branches.shunt_from) / abs(tap) ** 2, series + branches.shunt_to)
    own += case.buses.shunt
    # Few files give the voltage of a star point, but its windings determine it.
    voltage = np.where(star, fed(voltage) / own, voltage)
    strength = np.bincount(np.r_[near, far], np.tile(abs(series), 2), len(star))
    return abs(own * voltage - fed(voltage)) / strength
