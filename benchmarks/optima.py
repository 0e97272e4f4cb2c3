"""Check every row of tests/reference/optima.csv, on the grid as given and with it shuffled."""

import sys

import pmuplan
from tests.support.grids import shuffled
from tests.support.reference import label_of, named_grid, rows_of, study_of


def main() -> int:
    wrong = 0
    rows = rows_of("optima.csv")
    for row in rows:
        grid = named_grid(row["grid"])
        for order, variant in (("as given", grid), ("shuffled", shuffled(grid))):
            plan = pmuplan.place(variant, study_of(row), time_limit=600)
            holds = plan.status == "optimal" and plan.cost == int(row["pmus"])
            holds &= plan.shortfall == int(row["shortfall"] or plan.shortfall)
            wrong += not holds
            found = f"{plan.status}, {plan.cost} PMUs, shortfall {plan.shortfall}"
            print(f"{'ok' if holds else 'WRONG'}: {label_of(row)}, {order}: {found}", flush=True)
    print(f"{2 * len(rows) - wrong} of {2 * len(rows)} runs reach the known optimum.")
    return bool(wrong)


if __name__ == "__main__":
    sys.exit(main())
