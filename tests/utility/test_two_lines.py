"""The pairs that the audit picks must show all that a list of every pair shows."""

import itertools
import random
from dataclasses import replace

import pytest

import pmuplan
from tests.support.grids import make_grid, random_meters
from tests.support.seeds import seeds


def dark_buses(audit):
    return {bus for failure in audit.failures for bus in failure.dark}, audit.observed


def with_every_pair_listed(grid, study):
    groups = [some for n in (1, 2) for some in itertools.combinations(grid.branches, n)]
    return replace(study, survive=(), contingencies=list(enumerate(groups)))


@pytest.mark.parametrize("depth", [0, 1, 2])
@pytest.mark.parametrize("rule", [None, "exact", "propagation"])
def test_no_pair_that_matters_is_passed_over(rule, depth):
    for seed in seeds(25):
        rng = random.Random(seed)
        # Long chains of derivation, and bridges that split the grid about evenly.
        edges = [(bus, rng.randint(max(bus - 3, 0), bus - 1)) for bus in range(1, 13)]
        edges += [(bus, bus + rng.randint(1, 3)) for bus in range(10) if rng.random() < 0.6]
        grid = make_grid(edges, zero_injection=rng.sample(range(13), 7))
        study = pmuplan.Study(survive="two-lines", depth=depth, observe_cut_off=seed % 3 == 0)
        if rule:
            meters = random_meters(rng, grid)
            study = replace(study, rule=rule, zero_injection=True, measurements=meters)
        pmus = rng.sample(grid.buses, rng.randint(2, 6))
        picked = pmuplan.check(grid, pmus, study)
        listed = pmuplan.check(grid, pmus, with_every_pair_listed(grid, study))
        assert dark_buses(picked) == dark_buses(listed), seed
        alone = {n: set() for n in range(len(edges))}
        alone |= {int(f.lost): set(f.dark) for f in listed.failures if int(f.lost) < len(edges)}
        pairs = [*zip(alone), *itertools.combinations(alone, 2)]
        telling = [
            found.dark
            for found in listed.failures
            if len(pair := pairs[int(found.lost)]) == 1
            or set(found.dark) - alone[pair[0]] - alone[pair[1]]
        ]
        assert sorted(found.dark for found in picked.failures) == sorted(telling), seed


def test_a_part_that_one_loss_cuts_off_counts_again_once_it_is_the_largest():
    grid = make_grid("1-2 1-3 2-3 3-4 4-5 5-6 6-7")
    rows = [{"bus": bus, "observe": bus == 3} for bus in grid.buses]
    study = pmuplan.Study(survive="two-lines", buses=rows, forbid=[1, 2, 3])
    failures = pmuplan.check(grid, [4], study).failures
    assert [found.lost for found in failures] == [
        f"branches 3-4 and {n}-{n + 1}" for n in (4, 5, 6)
    ]
    with pytest.raises(pmuplan.InfeasibleError):
        pmuplan.place(grid, study)


def test_the_second_branch_may_lie_far_along_the_derivation_that_takes_over():
    ring = [(bus, bus % 9 + 1) for bus in range(1, 10)]
    flows = [("flow", *edge) for edge in ring[1:-1]]
    study = pmuplan.Study(survive="two-lines", measurements=flows, observe_cut_off=True)
    assert len(pmuplan.check(make_grid(ring), [1], study).failures) == 9 * 8 / 2
