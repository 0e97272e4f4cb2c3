"""The parity cuts, and the search that large parts get with them."""

import numpy as np
import pytest
from scipy import sparse

from pmuplan.solver import search
from pmuplan.solver.clock import Clock
from pmuplan.solver.exact.cutting import rounds_of_cuts
from pmuplan.solver.heuristics.relaxation import Relaxation
from pmuplan.solver.presolve.stronger_rows import with_stronger_rows
from pmuplan.solver.problem import Objective, Problem
from pmuplan.solver.workers.parity_cuts import parity_cuts
from tests.support.back_ends import force
from tests.support.problems import good_choices, optimum, random_problem
from tests.support.seeds import seeds


def tangled(seed):
    """Short rows over few variables, whose relaxation is full of halves."""
    rng, size = np.random.default_rng(seed), 12
    rows = np.zeros((22, size), dtype=np.int64)
    for row in rows:
        members = rng.choice(size, rng.choice([2, 2, 3, 4]), replace=False)
        row[members] = rng.choice([1] * 9 + [2, 3, -1 if seed % 2 else 1], len(members))
    demand = np.minimum(rng.choice([1, 1, 1, 2], len(rows)), rows.sum(axis=1))
    cost = rng.choice([[1], [2, 3], [10**10, 10**10 + 1]][seed % 3], size)
    return Problem(sparse.csr_array(rows), demand, (Objective.of_linear(cost),))


def test_a_parity_cut_breaks_the_fractions_and_rules_out_no_choice():
    found = 0
    for seed in seeds(100):
        problem = tangled(seed)
        (relaxation := Relaxation(problem)).advance(Clock())
        anywhere = np.random.default_rng(seed).random(problem.size)
        for x in (relaxation.x, anywhere):
            rows, demand = parity_cuts(problem, x, seed)
            assert (rows @ x < demand).all(), seed
            assert (good_choices(problem) @ rows.T >= demand).all(), seed
            found += len(demand)
    assert found > 100


def test_cuts_prove_odd_rings_that_the_relaxation_covers_with_halves():
    ring = sparse.csr_array(np.eye(7, dtype=int) + np.roll(np.eye(7, dtype=int), 1, axis=1))
    rows = sparse.block_diag([ring] * 20, format="csr")
    problem = Problem(
        sparse.csr_array(rows), np.ones(140, int), (Objective.of_linear(np.ones(140)),)
    )
    (relaxation := Relaxation(problem)).advance(Clock())
    *_, last = rounds_of_cuts(problem, Clock())
    assert (relaxation.bound, last.bound) == (70, 80)


@pytest.mark.parametrize(
    "drawn",
    [tangled, lambda seed: random_problem(seed, signed=seed % 2 == 0)],
    ids=["halves", "any"],
)
def test_the_search_with_cuts_is_exact(drawn, monkeypatch):
    force(monkeypatch, "cuts")
    for seed in seeds(40):
        problem = drawn(seed)
        solution, best = search.solve(problem, Clock()), optimum(problem)
        if best is None:
            assert solution.infeasible, seed
        else:
            assert solution.optimal and problem.allows(solution.x), seed
            assert problem.values(solution.x) == best, seed


def test_a_hasty_search_gains_or_proves_and_its_bound_is_true(monkeypatch):
    force(monkeypatch, "cuts")
    for seed in seeds(30):
        problem = tangled(seed)
        start, best = np.ones(problem.size, bool), optimum(problem)
        found = search.solve(problem, Clock(), start, is_hasty=True)
        assert problem.allows(found.x) and found.bounds <= best <= found.values, seed
        assert found.optimal or found.values < problem.values(start), seed


@pytest.mark.parametrize("below", [0, 1])
def test_a_floor_changes_neither_the_choice_nor_its_proof(below, monkeypatch):
    force(monkeypatch, "both")
    for seed in seeds(20):
        problem = tangled(seed)
        usual = search.solve(problem, Clock())
        found = search.solve(problem, Clock(), floor=usual.values[0] - below)
        assert found.optimal and np.array_equal(found.x, usual.x), seed


def test_a_row_holds_for_what_its_members_need_through_a_chain():
    """Variables 0 and 1 need 2 and 3, which both need 4."""
    each = np.eye(5, dtype=int)
    rows = sparse.csr_array(np.r_[[each[0] + each[1]], each[[2, 3, 4, 4]] - each[:4]])
    problem = Problem(rows, np.array([1, 0, 0, 0, 0]), (Objective.of_linear(np.ones(5)),))
    stronger, halves = with_stronger_rows(problem), np.full(5, 0.5)
    assert (rows @ halves >= problem.demand).all()
    assert not (stronger.rows @ halves >= stronger.demand).all()
    assert np.array_equal(good_choices(stronger), good_choices(problem))
