"""The bus and circuit ids that release 0.1.0 gave still name the same things."""

import json
from pathlib import Path

import pytest

import pmuplan
from pmuplan import Branch
from tests.readers.support import PUBLIC_GRIDS, needs_public_grids

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "ids_of_0.1.0.json").read_text(encoding="utf-8"))
# The release took this line, which is switched out at one end, for a branch.
OPEN_LINES = {"LZC"}


@pytest.mark.parametrize("name", RELEASED["samples"])
def test_the_ids_of_a_sample_name_the_same_buses_and_branches(name):
    case, released = pmuplan.read_grid(HERE.parent / name)._inside, RELEASED["samples"][name]
    for bus, main in released["buses"]:
        assert case.buses.ids[case.find_bus(bus, "")] == main
    for branch in (Branch(*names) for names in released["branches"]):
        found = [case.branch(position) for position in case.find_branches(branch, "")]
        assert found == ([] if branch.circuit in OPEN_LINES else [branch])


@needs_public_grids
@pytest.mark.parametrize("name", RELEASED["fingerprints"])
def test_a_public_file_keeps_the_fingerprint_of_its_ids_and_connections(name):
    assert pmuplan.read_grid(PUBLIC_GRIDS / name).fingerprint == RELEASED["fingerprints"][name]
