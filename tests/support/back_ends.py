"""Send every problem to one back end, past elimination."""

import os

import pytest

from pmuplan.solver import tuning


def force(patch, back_end):
    """With ``both``, the back ends take their usual turns."""
    patch.setattr(tuning, "ELIMINATION_WIDEST", -1)
    patch.setattr(tuning, "PRUNING_WIDEST", -1)
    if back_end != "both":
        assert back_end in tuning.BACK_ENDS
        patch.setattr(tuning, "BACK_ENDS", (back_end,))


@pytest.fixture(autouse=True)
def forced_back_end(monkeypatch):
    """``PMUPLAN_TEST_BACK_END`` is highs, cp_sat or both, for the modules that import this."""
    if back_end := os.environ.get("PMUPLAN_TEST_BACK_END"):
        force(monkeypatch, back_end)
