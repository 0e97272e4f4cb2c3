"""Send small problems to the methods that only large ones reach."""

import os

import pytest

from pmuplan.planning import tuning as planning_tuning
from pmuplan.solver import tuning


def force(patch, back_end):
    """With ``both``, the back ends take their usual turns. With ``cuts``, they follow the cuts."""
    patch.setattr(tuning, "ELIMINATION_WIDEST", -1)
    patch.setattr(tuning, "PRUNING_WIDEST", -1)
    if back_end == "cuts":
        patch.setattr(tuning, "CUT_CORE", 0)
        patch.setattr(tuning, "EASY_CORE", 0)
    elif back_end != "both":
        assert back_end in tuning.BACK_ENDS
        patch.setattr(tuning, "BACK_ENDS", (back_end,))


def as_on_a_large_grid(patch):
    """Forts come from the compiled loops, and the matching stands only around learnt rows."""
    patch.setattr(planning_tuning, "COMPILED_FORTS_BUSES", 0)
    patch.setattr(tuning, "MOST_CUT_ROUNDS", 2)
    for name in ("SMALL_MATCHING", "LONG_LEARNT_ROW", "TRIALS_BEFORE_MATCHING", "MATCHING_MARGIN"):
        patch.setattr(tuning, name, 1)


@pytest.fixture(autouse=True)
def forced_back_end(monkeypatch):
    """For the modules that import this: highs, cp_sat, both, cuts or large."""
    if (back_end := os.environ.get("PMUPLAN_TEST_BACK_END")) == "large":
        as_on_a_large_grid(monkeypatch)
    elif back_end:
        force(monkeypatch, back_end)
