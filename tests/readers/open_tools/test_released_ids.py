"""Users' tables and saved plans name buses and circuits as version 0.1.0 did.

``released_ids.json`` holds what that version gave. To record it again, run this file as a module
with that version installed.
"""

import hashlib
import json
from pathlib import Path

import pytest

import pmuplan
from tests.readers.support import FILES, PUBLIC_GRIDS, needs_public_grids

HERE = Path(__file__).parent
RECORD = HERE / "released_ids.json"
OWN = [HERE / "spellings.dss", *(FILES / f"small.{x}" for x in ("dss", "json", "csv", "graphml"))]
PUBLIC = [
    "csv/rts-gmlc",
    "opendss/ieee123/IEEE123Master.dss",
    "opendss/ieee13/IEEE13Nodeckt.dss",
    "pandapower/case118.json",
    "pandapower/example_2.14.11.json",
    "pandapower/example_simple.json",
    "pandapower/mv_oberrhein.json",
    "pypsa/ac-dc-meshed",
    "pypsa/scigrid-de",
]


def ids(path):
    grid = pmuplan.read_grid(path)
    names = [[branch.from_bus, branch.to_bus, branch.circuit] for branch in grid.branches]
    return sorted(grid.buses), sorted(names, key=str)


def digest(path):
    return hashlib.sha256(json.dumps(ids(path)).encode()).hexdigest()[:16]


@pytest.mark.parametrize("path", OWN, ids=lambda path: path.name)
def test_every_released_id_still_names_its_bus_or_branch(path):
    buses, branches = json.loads(RECORD.read_text())[path.name]
    grid = pmuplan.read_grid(path)
    assert sorted(grid.buses) == buses
    for first, second, circuit in branches:
        (found,) = grid._inside.find_branches(pmuplan.Branch(first, second, circuit), "")
        branch = grid._inside.branch(found)
        # The second unit of the open delta now names the bank, of which it is a part.
        assert branch == pmuplan.Branch(first, second, "delta1" if circuit == "delta2" else circuit)


@needs_public_grids
@pytest.mark.parametrize("name", PUBLIC)
def test_public_files_keep_their_ids(name):
    assert digest(PUBLIC_GRIDS / name) == json.loads(RECORD.read_text())[name]


if __name__ == "__main__":
    record = {path.name: ids(path) for path in OWN} | {n: digest(PUBLIC_GRIDS / n) for n in PUBLIC}
    lines = (f"{json.dumps(name)}: {json.dumps(value)}" for name, value in record.items())
    RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
