from dataclasses import replace
from itertools import pairwise

import pytest

import pmuplan
from tests.support.grids import changed, make_grid

AWKWARD = (
    "<b>x</b>",
    "=1+1",
    "</script><i>y",
    "[red]z[/red]",
    "$a_$",
    "<r><t>w</t></r>",
    "\x1b[2J",
)


@pytest.fixture(scope="session")
def ieee14():
    return pmuplan.read_grid("ieee14")


@pytest.fixture(scope="session")
def plan(ieee14):
    return pmuplan.place(ieee14)


@pytest.fixture(scope="session")
def awkward():
    """An audit in which every id and name is something that a renderer might act on."""
    grid = make_grid([*pairwise(AWKWARD)])
    grid = changed(grid, name="<b>$g_$</b>", buses=replace(grid._inside.buses, names=AWKWARD))
    return pmuplan.check(grid, AWKWARD)
