import pytest

import pmuplan
from tests.support.reference import label_of, named_grid, rows_of, study_of

# benchmarks/optima.py runs these and all the rest.
QUICK = ("ieee", "case_ACTIVSg200 ", "case33bw", "case1354pegase", "case2383wp", "case2869pegase")
ROWS = [row for row in rows_of("optima.csv") if label_of(row).startswith(QUICK)]


@pytest.mark.parametrize("row", ROWS, ids=label_of)
def test_place_reaches_the_known_optimum(row):
    plan = pmuplan.place(named_grid(row["grid"]), study_of(row), time_limit=600)
    assert plan.status == "optimal"
    assert len(plan.pmus) == plan.cost == plan.cost_bound == int(row["pmus"])
    if row["shortfall"]:
        assert plan.shortfall == int(row["shortfall"])
    assert plan.verified or row["rule"] == "islands"
