"""The bus voltages that fit a set of phasors best."""

import numpy as np
from scipy import sparse
from scipy.special import gammainccinv

from pmuplan.errors import shortlist
from pmuplan.model.arrays import Complexes, Floats
from pmuplan.model.scope import Scope
from pmuplan.results.accuracy import BusVoltage, Estimate

from .branch_model import Network
from .least_squares import LeastSquares
from .snapshot import DEVICE_ERROR, Measured, Snapshot, locate, without_outages
from .solved_state import mismatch_warnings
from .system import GAIN_CEILING, HIGH_GAIN, Reach, System

# How often each of the two tests of the residuals may accuse a table of sound readings.
_FALSE_ALARMS = 0.001
# A reading whose residual has less variance than this is checked by no other.
_UNCHECKED = 1e-8


def estimate_from(scope: Scope, snapshot: Snapshot, warnings: list[str]) -> Estimate:
    """The weighted least-squares fit of one instant's readings."""
    case = scope.case
    network = Network(without_outages(case, snapshot.outages), scope.meters.zero_injection)
    warnings += mismatch_warnings(case)
    measured = locate(network, snapshot.phasors, warnings)
    voltages, errors = _fit(network, measured, warnings)
    real, determined = ~case.buses.star, errors < GAIN_CEILING
    if weak := case.ids(np.flatnonzero(real & determined & (errors > HIGH_GAIN))):
        warnings.append(
            f"The standard error is above {HIGH_GAIN * DEVICE_ERROR:g} per unit at these buses, so "
            f"their voltages mean little: {shortlist(weak)}."
        )
    at = np.flatnonzero(real & determined)
    columns = abs(voltages[at]), np.angle(voltages[at], deg=True), errors[at] * DEVICE_ERROR
    ids = [case.buses.ids[bus] for bus in at.tolist()]
    return Estimate(
        grid=scope.grid,
        buses=tuple(map(BusVoltage, ids, *(column.tolist() for column in columns))),
        undetermined=case.ids(np.flatnonzero(real & ~determined)),
        warnings=tuple(warnings),
    )


def _fit(network: Network, measured: Measured, warnings: list[str]) -> tuple[Complexes, Floats]:
    """Each voltage, and its error as a multiple of the device error."""
    channels, size = measured.readings.channels, network.size
    reach = Reach(network, network.zero_injection, channels[channels >= size])
    rows, used = System.of(network, measured.readings, reach.dark(channels[channels < size]))
    values = (measured.values / measured.readings.errors)[used]
    # One more unknown for each reading, tied to its row, gives the error of the fitted reading.
    ties = [[rows, None], [rows[: len(used)], -sparse.eye_array(len(used))]]
    targets = np.r_[values, np.zeros(rows.shape[0])]
    fit = LeastSquares(tied := sparse.block_array(ties, format="csr"), targets)
    state, errors = fit.solution(), fit.standard_errors()
    if (errors[np.isfinite(errors)] > HIGH_GAIN).any():
        # Rounding grows with the gain too; a fit of what is left over takes most of it back.
        state += LeastSquares(tied, targets - tied @ state).solution()
    misfits = abs((values - state[network.unknowns :]) / DEVICE_ERROR) ** 2
    variances = 2 - errors[network.unknowns :] ** 2
    names = [measured.names[reading] for reading in used.tolist()]
    warnings += _bad_data(misfits, variances, len(targets) - fit.rank, names)
    return state[:size], errors[:size]


def _bad_data(misfits: Floats, variances: Floats, spare: int, names: list[str]) -> list[str]:
    """The chi-square test and the test of the largest normalised residual, for complex errors."""
    checked = variances > _UNCHECKED
    if not (spare and checked.any()):
        return []
    scores = np.where(checked, misfits / np.maximum(variances, _UNCHECKED), 0)
    stands_out = scores.max() > np.log(checked.sum() / _FALSE_ALARMS)
    if not stands_out and misfits.sum() <= gammainccinv(spare, _FALSE_ALARMS):
        return []
    suspects = [at for at in np.argsort(-scores, kind="stable") if scores[at] >= scores.max() / 2]
    return [
        "The phasors do not fit the grid, so the voltages may be wrong. The worst residual is "
        f"{np.sqrt(scores.max()):,.1f} times its standard error. Suspect first: "
        f"{shortlist([names[at] for at in suspects], 5)}. Look for a bad reading, a reversed "
        "current, angles in radians, a wrong zero injection, or a branch that is out of service."
    ]
