"""What the tests of contingency files share."""

import pmuplan
from pmuplan.readers.studies.contingencies import read_contingencies
from tests.readers.support import FILES, written

UTILITY = pmuplan.read_grid(FILES / "utility.raw")
LEGS = ["2-star:2/4/5", "4-star:2/4/5", "5-star:2/4/5"]


def read(folder, name, text, *grids, subsystems=None):
    """What each contingency takes out, by its name, and the warnings."""
    warnings = []
    cases = [grid._inside for grid in grids or [UTILITY]]
    found = read_contingencies(written(folder, name, text), cases, subsystems, warnings)
    assert len({each.name for each in found}) == len(found)
    return {
        each.name: [*map(str, each.branches), *each.buses, *(f"PMU {bus}" for bus in each.pmus)]
        for each in found
    }, warnings
