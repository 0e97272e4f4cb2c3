import numpy as np
import pytest
from scipy import sparse

from pmuplan.solver import search as solving
from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock
from pmuplan.solver.exact.back_ends import prove_by_back_ends
from pmuplan.solver.heuristics.annealing import annealing, cost_task, landscape_of
from pmuplan.solver.heuristics.neighbourhoods import improve, recombine
from pmuplan.solver.heuristics.relaxation import Relaxation
from pmuplan.solver.heuristics.weighting import suits_weighting, weighting
from pmuplan.solver.incumbent import Incumbent
from pmuplan.solver.matching_rows import MatchingRows
from pmuplan.solver.problem import Objective, Problem
from tests.support.problems import good_choices, optimum, random_problem
from tests.support.seeds import seeds


def assert_solved(problem, solution, seed):
    if (best := optimum(problem)) is None:
        assert solution.infeasible and solution.x is None, seed
    else:
        assert solution.optimal and problem.allows(solution.x), seed
        assert problem.values(solution.x) == solution.values == solution.bounds == best, seed


@pytest.mark.parametrize("large_numbers", [False, True])
@pytest.mark.parametrize("widest", [21, 1])
def test_solve_is_exact_by_elimination_and_by_branching(widest, large_numbers, monkeypatch):
    monkeypatch.setattr(tuning, "ELIMINATION_WIDEST", widest)
    monkeypatch.setattr(tuning, "PRUNING_NARROW", widest)
    monkeypatch.setattr(tuning, "PRUNING_WIDEST", 2)
    for seed in seeds(100):
        problem = random_problem(seed, signed=seed % 4 == 0, large_numbers=large_numbers)
        assert_solved(problem, solving.solve(problem, Clock()), seed)


def test_branch_and_bound_keeps_the_strict_order_without_any_reduction():
    for seed in seeds(40):
        problem = random_problem(seed, signed=seed % 4 == 0)
        prove_by_back_ends(incumbent := Incumbent(problem), Clock())
        assert_solved(problem, incumbent.solution, seed)


def test_with_no_time_a_covering_problem_still_gets_a_choice_and_a_true_bound():
    for seed in seeds(100):
        problem = random_problem(seed)
        solution, best = solving.solve(problem, Clock(0)), optimum(problem)
        if best is None:
            assert solution.infeasible, seed
        else:
            assert problem.allows(solution.x), seed
            assert solution.bounds <= best <= solution.values, seed


def test_the_priced_bound_is_true_and_often_tight():
    tight = []
    for seed in seeds(60):
        problem = random_problem(seed, signed=seed % 4 == 0)
        if (best := optimum(problem)) is not None:
            (relaxation := Relaxation(problem)).advance(Clock())
            assert relaxation.bound <= best[0], seed
            tight.append(relaxation.bound == best[0])
    assert np.mean(tight) > 0.6


@pytest.mark.parametrize("large_numbers", [False, True])
def test_weighting_keeps_every_row_repeats_and_mostly_reaches_the_least_cost(large_numbers):
    reached = []
    for seed in seeds(60):
        problem = random_problem(seed, large_numbers=large_numbers)
        if suits_weighting(problem) and (best := optimum(problem)) is not None:
            calls = [weighting(problem, np.ones(problem.size, bool), 2000, 1) for _ in "12"]
            assert all(call.wait(Clock()) for call in calls)
            first, second = (call.latest for call in calls)
            assert problem.allows(first) and np.array_equal(first, second), seed
            reached.append(problem.values(first)[0] == best[0])
    assert len(reached) > 20 and np.mean(reached) > 0.9


def test_local_search_finds_the_optimum_of_a_narrow_problem_and_mixing_never_loses():
    rng = np.random.default_rng(0)
    for seed in seeds(60):
        problem = random_problem(seed, signed=seed % 4 == 0)
        if problem.size > 11 or not len(choices := good_choices(problem)):
            continue
        x, y = rng.choice(choices, 2)
        assert problem.values(improve(problem, x, rng, Clock())) == optimum(problem), seed
        mixed = recombine(problem, x, y, rng, Clock())
        assert problem.allows(mixed), seed
        assert problem.values(mixed) <= min(problem.values(x), problem.values(y)), seed


def annealed(land, task, sweeps):
    with annealing(land, [task], Clock(), sweeps=sweeps) as call:
        call.wait(Clock())
    return call.latest


def test_annealing_keeps_every_row_and_mostly_reaches_the_least_cost():
    reached = []
    for seed in seeds(40):
        problem = random_problem(seed, signed=seed % 2 == 0)
        if len(problem.objectives) == 2 and len(choices := good_choices(problem)):
            ((x,),) = annealed(landscape_of(problem), cost_task(choices[-1]), 2000).best
            assert problem.allows(x), seed
            reached.append(problem.values(x)[0] == optimum(problem)[0])
    assert np.mean(reached) > 0.8


def test_annealing_with_a_matching_reaches_the_optimum_of_a_ring_and_repeats():
    size = 60
    ring = sparse.csr_array(sum(np.roll(np.eye(size, dtype=int), k, axis=1) for k in (-1, 0, 1)))
    plain = Problem(ring[:0], np.zeros(0, int), (Objective.of_linear(np.ones(size)),))
    needs = ring, np.ones(size, int), sparse.eye_array(size, format="csr")
    land = landscape_of(plain, needs, np.zeros(size, int), np.array([[np.inf]]), ring[::4])
    first, second = (annealed(land, cost_task(np.ones(size, bool)), 9000).best[0][0] for _ in "12")
    assert np.array_equal(first, second)
    # 15 servers leave 45 needs, and each variable meets three.
    assert first.sum() == MatchingRows(ring, ring[::4]).completed(plain, first)[:size].sum() == 15


def test_a_bound_above_a_known_choice_is_never_let_out():
    problem = random_problem(1)
    incumbent = Incumbent(problem)
    incumbent.offer(good_choices(problem)[0])
    with pytest.raises(RuntimeError, match="defect"):
        incumbent.prove(0, incumbent.solution.values[0] + 1)
