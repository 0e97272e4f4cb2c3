import random

import numpy as np
import pytest
from scipy.spatial.distance import pdist

import pmuplan
from pmuplan.reports.fleet_tables import FleetTables
from pmuplan.reports.maps.embedding import as_pairs
from pmuplan.reports.maps.layout import lay_out
from pmuplan.reports.maps.tidying import crossings
from pmuplan.reports.maps.views import Scene
from tests.support.grids import lattice, make_grid, random_grid, random_meters

pytestmark = pytest.mark.filterwarnings("error")


def drawn(grid, places=None):
    """The layout, given longitude + latitude * 1j for some positions."""
    known = np.full(len(grid.buses), complex(np.nan, np.nan))
    for bus, place in (places or {}).items():
        known[bus] = place
    return lay_out(
        grid._inside.branches.from_bus, grid._inside.branches.to_bus, known.real, known.imag
    )


def tangles(grid, points):
    ends = points[grid._inside.branches.from_bus], points[grid._inside.branches.to_bus]
    return crossings(*ends, *ends).sum() // 2


def test_crossings_are_counted_and_shared_ends_are_not():
    square = np.array([0, 1, 1 + 1j, 1j])
    assert tangles(make_grid("0-1 1-2 2-3 3-0 0-2 1-3"), square) == 1


@pytest.mark.parametrize("grid", [pmuplan.read_grid("ieee14"), lattice(6), lattice(25)], ids=repr)
def test_a_flat_grid_is_drawn_without_crossings_or_overlaps(grid):
    points = drawn(grid).points
    assert tangles(grid, points) == 0
    assert pdist(as_pairs(points)).min() > 0.4


@pytest.mark.parametrize(
    "edges",
    [
        [(0, leaf) for leaf in range(1, 450)],
        [(0, leaf) for leaf in range(1, 90)],
        [(bus, bus + 1) for bus in range(450)],
        [(a, b) for a in range(12) for b in range(a)],
    ],
    ids=["large star", "star", "chain", "clique"],
)
def test_extreme_shapes_keep_their_buses_apart(edges):
    assert pdist(as_pairs(drawn(make_grid(edges)).points)).min() > 0.3


def test_a_layout_from_another_process_is_the_same(monkeypatch):
    monkeypatch.setattr("pmuplan.reports.maps.views._LEAST_FOR_A_WORKER", 0)
    grid = pmuplan.read_grid("ieee14")
    scene = Scene(FleetTables(pmuplan.check(grid, [2])))
    with scene.laid_out_meanwhile():
        pass
    assert vars(scene)["layout"].points == pytest.approx(drawn(grid).points)


def test_components_do_not_overlap():
    grid = make_grid("1-2 2-3 3-1 3-4 5-6 6-7 8-9", buses=range(1, 12))
    points = as_pairs(drawn(grid).points)
    parts = [points[a:b] for a, b in ((0, 4), (4, 7), (7, 9), (9, 10), (10, 11))]
    for n, part in enumerate(parts):
        for other in parts[:n]:
            assert (part.min(0) > other.max(0)).any() or (other.min(0) > part.max(0)).any()


def test_coordinates_keep_north_up_and_true_proportions():
    points = drawn(make_grid("1-2 2-3"), {0: 10 + 60j, 1: 12 + 60j, 2: 12 + 61j}).points
    east, north = np.diff(points)
    assert east.real > 0
    assert north == pytest.approx(1j * east)


def test_a_grid_across_the_date_line_stays_in_one_piece():
    points = drawn(make_grid("1-2 2-3"), {0: 178 - 17j, 1: 179.5 - 17j, 2: -179 - 17j}).points
    assert np.diff(points) == pytest.approx([1, 1])


def test_a_bus_without_coordinates_lies_between_its_neighbours():
    for unknown in ({}, {1: 0j}):
        layout = drawn(make_grid("1-2 2-3"), {0: 10 + 50j, 2: 12 + 50j} | unknown)
        assert layout.located.tolist() == [True, False, True]
        assert layout.points[0].real < layout.points[1].real < layout.points[2].real


@pytest.mark.parametrize("seed", range(25))
def test_any_mix_of_shared_and_missing_coordinates_gives_distinct_points(seed):
    rng = random.Random(seed)
    grid, share = random_grid(rng, most=12), rng.choice([0.2, 0.6, 1])
    sites = [complex(rng.uniform(5, 9), rng.uniform(45, 48)) for _ in range(rng.randint(1, 5))]
    places = {bus: rng.choice(sites) for bus in range(len(grid.buses)) if rng.random() < share}
    assert pdist(as_pairs(drawn(grid, places).points)).min() > 0.05


@pytest.mark.parametrize("seed", range(15))
def test_the_map_numbers_islands_as_the_command_does_and_never_relies_on_colour(seed):
    rng = random.Random(seed)
    grid = random_grid(rng, least=6, most=14)
    meters = [*random_meters(rng, grid), pmuplan.Measurement("injection", grid.buses[0])]
    study = pmuplan.Study(measurements=meters, survive="line,pmu", existing=grid.buses[:1])
    scene = Scene(FleetTables(pmuplan.check(grid, rng.sample(grid.buses, 2), study)))
    islands = pmuplan.islands(grid, study).islands
    assert all(bus in islands[n - 1] for bus, n in zip(grid.buses, scene.islands, strict=True))
    for view in (scene.observation(), scene.weak_spots(), scene.island_view(scene.islands)):
        shapes = [mark.shape for mark in view.marks if mark.label]
        assert len(set(shapes)) == len(shapes)
