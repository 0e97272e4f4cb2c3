"""``islands``: what the measurements that a grid already has make observable."""

from pmuplan.model.grid import Grid
from pmuplan.model.study import Study
from pmuplan.observability.islands import islands_of
from pmuplan.results.islands import Islands

from .inputs import load_first_case


def islands(grid: Grid, study: Study | None = None) -> Islands:
    """The observable islands under the study's measurements and zero injections.

    Raises:
        InputError: A measurement names something that the grid lacks.
    """
    return islands_of(load_first_case(grid, study))
