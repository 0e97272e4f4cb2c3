"""The IEEE Common Data Format."""

import re
from pathlib import Path

from pmuplan.readers.files.text import read_text

from . import powerio_adapter
from .building.draft import Draft


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a CDF file."""
    text = read_text(path, draft.warnings)
    # The counts in the headers are wrong even in the published cases, so only the end mark tells.
    branches = re.search(r"^BRANCH DATA", text, re.M | re.I)
    if not branches or not re.search(r"^ *-999", text[branches.end() :], re.M):
        raise draft.error(
            "no line -999 ends the branch data, so it is cut short. Get the whole file."
        )
    network = powerio_adapter.parse(draft, text.encode(), "ieee-cdf", "grid.cdf")
    ids = {bus["id"]: bus["id"] for bus in network["buses"]}
    for branch in network["branches"]:
        # The library omits the usual circuit id.
        branch["extras"] = {"ieee_cdf_circuit": 1} | (branch.get("extras") or {})
    powerio_adapter.fill(draft, network, ids, "ieee_cdf_circuit")
