"""A grid whose only equations are injections, in flat arrays for the compiled search for forts."""

from typing import NamedTuple

from pmuplan.model.arrays import Bools, Ints
from pmuplan.solver.workers.landscape import Lists

NO_BRANCH = -1
"""In place of a branch that cannot be lost, or whose loss a parallel circuit makes up for."""
INTACT_GRID = -2
"""In place of a lost branch."""


class FortGraph(NamedTuple):
    near: Lists
    """Each bus and its neighbours."""
    joined_by: Ints
    """The branch of each entry of ``near``."""
    has_injection: Bools
    seers: Lists
    """The PMUs that can see each bus, in rising order."""
    seen_over: Ints
    """The branch of each entry of ``seers``."""
    struck: Lists
    """The ends of each branch that can be lost, and then the buses that each PMU sees."""
    sightings: int
    """How many PMUs must see a fort of the intact grid."""
    has_outages: bool
    is_exact: bool
    one_row_serves_all: bool
    """Whether a fort's row is the same for each of its buses, as when none may be given up."""
