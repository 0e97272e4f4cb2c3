import random

import pytest

import pmuplan
from tests.support.grids import random_grid, random_meters, random_options
from tests.support.oracle import Oracle
from tests.support.seeds import seeds


def lost(failure):
    line = failure.lost
    return failure.kind, (
        line.from_bus,
        line.to_bus,
        line.circuit,
    ) if failure.kind == "line" else line


@pytest.mark.parametrize("rule", [None, "exact", "propagation", "islands"])
def test_audit_finds_the_same_dark_buses_in_every_outage(rule):
    failures = 0
    for seed in seeds(400):
        rng = random.Random(seed)
        grid = random_grid(rng, most=rng.choice([6, 16]))
        study = pmuplan.Study(**random_options(rng, grid, rule))
        oracle = Oracle(grid, study)
        share = rng.choice([0.1, 0.25, 0.5])
        pmus = [*oracle.having("existing") | {bus for bus in grid.buses if rng.random() < share}]
        audit = pmuplan.check(grid, pmus, study)
        dark = oracle.dark(pmus)
        losses = oracle.losses(pmus, line_rule="exact" if rule == "islands" else None)
        expected = {loss: after - dark for loss, after in losses if after - dark}
        assert set(audit.unobserved) == dark, seed
        assert {lost(failure): set(failure.dark) for failure in audit.failures} == expected, seed
        assert audit.observed == len(oracle.required.difference(dark, *expected.values())), seed
        critical = {pmu for pmu in pmus if oracle.dark(set(pmus) - {pmu}) - dark}
        assert set(audit.critical_pmus) == critical, seed
        assert audit.shortfall == pytest.approx(float(oracle.second_objective(pmus))), seed
        failures += len(expected)
    assert failures > 100


def test_islands_and_critical_measurements_match_the_definition():
    critical_count = 0
    for seed in seeds(200):
        rng = random.Random(seed)
        grid = random_grid(rng, most=12)
        meters = random_meters(rng, grid, channels=False)
        study = pmuplan.Study(measurements=meters, zero_injection=rng.random() < 0.3)
        oracle = Oracle(grid, study)
        expected = oracle.islands()
        found = pmuplan.islands(grid, study)
        assert sorted(found.islands) == sorted(tuple(sorted(isle)) for isle in expected), seed
        critical = {meter for meter in meters if len(oracle.islands(without=meter)) > len(expected)}
        assert set(found.critical_measurements) == critical, seed
        between = [
            b for b in grid.branches if not any({b.from_bus, b.to_bus} <= i for i in expected)
        ]
        assert list(found.unobservable_branches) == between, seed
        critical_count += len(critical)
    assert critical_count > 100
