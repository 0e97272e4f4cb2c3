"""``place --export-model``: the least-cost problem with every row that the search has learnt."""

import numpy as np

from pmuplan.solver.model_files import as_lp, as_mps
from pmuplan.solver.problem import widened

from .formulation.equipment import stacked
from .formulation.matching_rows import injection_matching
from .formulation.model import Model

WRITERS = {".mps": as_mps, ".lp": as_lp}


def model_text(model: Model, suffix: str) -> str:
    """Every plan meets these rows, so their optimum is the least cost once that is proven."""
    problem, equipment = model.problem(), model.equipment
    problem = problem.with_rows(*stacked(model.first_rows(), *model.learnt))
    if matching := injection_matching(model):
        problem = matching.added_to(problem)
    ids, homes = model.scope.case.buses.ids, equipment.homes.tolist()
    kinds = ["a new PMU"] * len(equipment.sites)
    kinds += ["a further PMU or a channel"] * (len(homes) - len(kinds))
    meanings = [f"{kind} at bus {ids[bus]!a:.50}" for kind, bus in zip(kinds, homes, strict=True)]
    meanings += ["the site cost of a substation"] * (equipment.size - len(homes))
    meanings += ["an injection that resolves a bus"] * (problem.size - equipment.size)
    costs = [model.unit.amount(count) for count in problem.objectives[0].linear.tolist()]
    if not costs:  # A file without a variable or a row is not read everywhere.
        costs, meanings = [0], ["nothing, since no PMU can be bought"]
    rows, demand = widened(problem.rows, len(costs)), problem.demand
    if not len(demand):
        rows, demand = type(rows)((1, len(costs)), dtype=np.int64), np.zeros(1, dtype=np.int64)
    notes = ["The least cost of a PMU plan, written by pmuplan. Each variable is 0 or 1."]
    notes += [f"x{number}: {meaning}" for number, meaning in enumerate(meanings, 1)]
    return WRITERS[suffix](costs, rows, demand, notes)
