"""Large prices that differ in their last digit, against exact arithmetic on every choice."""

import random
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import pmuplan
from pmuplan import BusRow, Study
from pmuplan.solver import tuning
from pmuplan.solver.exact import back_ends
from pmuplan.solver.exact.linear_form import coarsened, linear_form
from tests.support.back_ends import force
from tests.support.grids import make_grid
from tests.support.problems import good_choices, random_problem
from tests.support.seeds import seeds


def near_tied(rng, count, lowest, highest):
    base = round(10 ** rng.uniform(lowest, highest))
    multiples = rng.choice([[1], [1], [1, 2, 3]])
    return [base * rng.choice(multiples) + rng.randrange(4) for _ in range(count)]


def best_of_all(size, edges, costs, weights, budget):
    """The least weight missed, then cost, then shortfall, in whole numbers."""
    sees = np.eye(size, dtype=np.int64)
    for a, b in edges:
        sees[a, b] = sees[b, a] = 1
    choices = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
    seen, cost = choices @ sees, choices @ costs
    missed, shortfall = (seen == 0) @ weights, (sees.sum(axis=0) - seen) ** 2 @ weights
    ranks = np.c_[missed, cost, shortfall]
    allowed = ranks[missed == 0 if budget is None else cost <= budget]
    return ranks, allowed[np.lexsort(allowed.T[::-1])[0]].tolist()


@pytest.mark.parametrize("kind", ["plain", "budget", "weights", "budget and weights"])
def test_no_false_proof_and_no_false_bound(kind, monkeypatch):
    """Prices start below the size up to which HiGHS is trusted, and end at 1e13."""
    force(monkeypatch, "both")
    jobs, start, reached = [], back_ends.Job, 0
    monkeypatch.setattr(back_ends, "Job", lambda *job: jobs.append(job[0]) or start(*job))
    for seed in seeds(12):
        rng = random.Random(f"{kind} {seed}")
        size = rng.randint(11, 15)
        edges = {tuple(sorted((bus, (bus + 1) % size))) for bus in range(size)}
        edges = sorted(edges | {tuple(sorted(rng.sample(range(size), 2))) for _ in range(size)})
        costs = near_tied(rng, size, *((4, 6) if seed % 6 == 0 else (6, 13)))
        weights = near_tied(rng, size, 4, 11) if "weights" in kind else [1] * size
        budget = sum(rng.sample(costs, rng.choice([1, 2, 2, 3]))) if "budget" in kind else None
        rows = [BusRow(bus, cost=costs[bus], weight=weights[bus]) for bus in range(size)]
        jobs.clear()
        plan = pmuplan.place(make_grid(edges), Study(buses=rows, budget=budget), time_limit=600)
        ranks, best = best_of_all(size, edges, costs, weights, budget)
        assert ranks[sum(1 << bus for bus in plan.pmus)].tolist() == best, seed
        assert (plan.status, plan.cost, plan.cost_bound) == ("optimal", best[1], best[1]), seed
        reached += bool(jobs)
    assert reached > 0.8 * len(seeds(12))


def test_a_rounded_programme_is_a_relaxation(monkeypatch):
    monkeypatch.setattr(tuning, "HIGHS_LARGEST_COST", 3)
    monkeypatch.setattr(tuning, "HIGHS_LARGEST_ENTRY", 1)
    for seed in seeds(40):
        problem = random_problem(seed, signed=True)
        if len(problem.objectives) == 1 or not len(choices := good_choices(problem)):
            continue
        programme, _ = linear_form(problem)
        coarse, unit, constant, _ = coarsened(programme, choices[-1])
        rows = sparse.csr_array(coarse[3:0:-1], problem.rows.shape)
        assert (choices @ rows.T >= coarse.demand).all(), seed
        lost = choices @ (programme.cost - unit * coarse.cost) - constant
        assert lost.min() == lost[-1] == 0, seed


@pytest.mark.parametrize("name", ["one-cent", "near-ties"])
def test_the_reported_cases(name):
    folder = Path(__file__).parent / "samples" / name
    budget = 4000000.08 if name == "near-ties" else None
    study = Study(buses=folder / "buses.csv", budget=budget)
    plan = pmuplan.place(pmuplan.read_grid(folder / "grid.csv"), study, time_limit=600)
    assert plan.status == "optimal"
    assert budget or plan.cost == 6000000.03
