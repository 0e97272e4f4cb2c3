"""PSS/E RAWX files: the records of a RAW file as JSON tables."""

from collections import defaultdict
from pathlib import Path

from pmuplan.readers.files.text import parse_json, read_text
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import Fields

from .layouts import NEWEST, layouts
from .records import fill

_READ = {*layouts(NEWEST), "ntermdcconv", "gne", "impcor", "subterm"}


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a RAWX file."""
    document = parse_json(read_text(path, draft.warnings), path)
    network = document.get("network") if isinstance(document, dict) else None
    if not isinstance(network, dict) or not {"caseid", "bus"} <= network.keys():
        raise draft.error("there is no network with a caseid and buses. Export the case as RAWX.")
    tables: dict[str, list[Fields]] = defaultdict(list)
    for name, table in network.items():
        if name.lower() not in _READ:
            continue
        names, rows = (
            table.get(key) if isinstance(table, dict) else None for key in ("fields", "data")
        )
        if not (isinstance(names, list) and isinstance(rows, list)):
            raise draft.error(
                f"the table {name!r} lacks its fields or data. Export the case again."
            )
        names = [str(field).lower() for field in names]
        # A table with one record, such as caseid, holds it bare.
        for number, row in enumerate([rows] if rows and not isinstance(rows[0], list) else rows, 1):
            place = f"row {number} of {name}"
            if not isinstance(row, list):
                raise draft.error("the row is not a list. Export the case again.", place)
            tables[name.lower()].append(Fields(draft, dict(zip(names, row, strict=False)), place))
    if not tables["caseid"]:
        raise draft.error("the caseid table is empty. Export the case again.")
    fill(draft, tables)
