"""``accuracy``: the error that the estimator will have at each bus."""

from pmuplan.estimation.prediction import accuracy_of
from pmuplan.model.grid import Grid
from pmuplan.model.study import Study
from pmuplan.results.accuracy import Accuracy

from .check import Placement, check


def accuracy(
    grid: Grid, pmus: Placement, study: Study | None = None, *, tve: float = 1.0
) -> Accuracy:
    """Predict the error of each bus voltage, for devices with a total vector error of ``tve`` %.

    ``pmus`` and ``study`` are as for ``check``. Only phasors and zero injections are used.

    Raises:
        InputError: The grid has no impedances, ``tve`` is out of range, or as for ``check``.
    """
    return accuracy_of(check(grid, pmus, study), tve)
