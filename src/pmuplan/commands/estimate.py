"""``estimate``: the bus voltages that fit a table of phasors best."""

import os

from pmuplan.errors import InputError
from pmuplan.estimation.estimator import estimate_from
from pmuplan.model.grid import Grid
from pmuplan.model.study import FilePath, Study
from pmuplan.readers.studies.phasors import read_phasors
from pmuplan.results.accuracy import Estimate

from .inputs import load_first_case


def estimate(grid: Grid, phasors: FilePath, study: Study | None = None) -> Estimate:
    """Estimate the bus voltages by weighted least squares from the table at the path ``phasors``.

    The study says whether zero injections are used, and its bus table which buses have one.

    Raises:
        InputError: The grid has no impedances, or the table is wrong.
    """
    scope = load_first_case(grid, study)
    if not isinstance(phasors, str | os.PathLike):
        raise InputError(f"phasors is a {type(phasors).__name__}. Give the path of a table.")
    warnings = list(scope.warnings)
    return estimate_from(scope, read_phasors(phasors, warnings), warnings)
