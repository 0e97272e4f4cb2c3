from functools import partial

import numpy as np
import pytest

from pmuplan.solver.clock import Clock
from pmuplan.solver.presolve.links import with_rows_over_prerequisites
from pmuplan.solver.presolve.pruning import settled_by_first
from pmuplan.solver.presolve.reductions import (
    Reduced,
    forced,
    one_sided,
    reduce,
    tightened,
    without_implied_rows,
)
from tests.support.problems import good_choices, optimum, random_problem
from tests.support.seeds import seeds

FIXING_RULES = {
    "forced": lambda state: state.fixing(forced),
    "one-sided": lambda state: state.fixing(one_sided),
    "dominated": Reduced.without_dominated,
    "settled by the first objective": lambda state: state.fixing(
        partial(settled_by_first, np.ones(state.problem.size, bool), Clock())
    ),
    "all together": lambda state: reduce(state.problem, Clock()),
}


def solvable_problems():
    for seed in seeds(200):
        problem = random_problem(seed, signed=seed % 5 < 2)
        if (best := optimum(problem)) is not None:
            yield seed, problem, best


@pytest.mark.parametrize("rule", FIXING_RULES)
def test_fixing_variables_keeps_the_optimum(rule):
    fixed = 0
    for seed, problem, best in solvable_problems():
        whole = Reduced(tightened(problem), np.zeros(problem.size, bool), np.arange(problem.size))
        state = FIXING_RULES[rule](whole)
        assert optimum(state.problem) == best, seed
        x = good_choices(state.problem)[0]
        assert problem.allows(state.restore(x)), seed
        assert problem.values(state.restore(x)) == state.problem.values(x), seed
        fixed += problem.size - state.problem.size
    assert fixed > 50


@pytest.mark.parametrize("rule", [tightened, without_implied_rows])
def test_rewriting_rows_keeps_just_the_same_choices(rule):
    removed = 0
    for seed, problem, _ in solvable_problems():
        rewritten = rule(problem)
        assert np.array_equal(good_choices(rewritten), good_choices(problem)), seed
        removed += problem.rows.sum() - rewritten.rows.sum()
    assert removed > 50


def test_a_choice_carried_into_the_reduced_problem_stays_good_and_gets_no_worse():
    for seed, problem, _ in solvable_problems():
        reduced, choices = reduce(problem, Clock()), good_choices(problem)
        for x in choices[:: len(choices) // 3 + 1]:
            assert reduced.problem.allows(reduced.project(x)), seed
            assert reduced.problem.values(reduced.project(x)) <= problem.values(x), seed


def test_rows_over_prerequisites_rule_out_no_choice():
    added = 0
    for seed, problem, _ in solvable_problems():
        stronger = with_rows_over_prerequisites(problem)
        assert np.array_equal(good_choices(stronger), good_choices(problem)), seed
        added += len(stronger.demand) - len(problem.demand)
    assert added > 20
