"""Three years of PMU purchases on the IEEE 118-bus system. Money is in units of one PMU."""

from pathlib import Path

import pmuplan

grid = pmuplan.read_grid("ieee118")
study = pmuplan.Study(buses=Path(__file__).with_name("buses.csv"), site_cost=2.5)
rollout = pmuplan.rollout(grid, study, stages=[35, 40, 45])
print(rollout)
