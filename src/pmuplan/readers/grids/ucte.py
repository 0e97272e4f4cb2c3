"""The UCTE data exchange format."""

import re
from collections import Counter
from pathlib import Path

from pmuplan.errors import shortlist
from pmuplan.readers.files.text import read_text

from . import powerio_adapter
from .building.draft import Draft
from .building.sections import Section

# Where the last field that a record must have ends.
_LEAST_WIDTH = {"L": 44, "T": 69}


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a UCTE file."""
    text = read_text(path, draft.warnings)
    blocks = _blocks(text)
    _check_whole(text, blocks, draft)
    network = powerio_adapter.parse(draft, text.encode(), "ucte", "grid.uct")
    ids = {bus["id"]: bus["name"].strip() for bus in network["buses"]}
    for bus in network["buses"]:
        bus["name"] = (bus.get("extras") or {}).get("ucte_geographical_name")
    for branch in network["branches"]:
        if branch["shift"]:
            # No solved case is at hand to check the library's phase shifters against.
            branch["section"] = Section()
    powerio_adapter.fill(draft, network, ids, "ucte_order_code")
    # A plant that is off shows only in the node's type, limits or fuel.
    plants = (
        node[:8].strip() for node in blocks["N"] if re.search(r"[1-9A-Z]", node[24:25] + node[33:])
    )
    draft.inject("load or plant", plants)
    lines = Counter(
        ids[b[end]] for b in network["branches"] for end in ("from", "to") if b["in_service"]
    )
    if border := [bus for bus in ids.values() if bus.startswith("X")]:
        draft.inject("neighbouring grid", (bus for bus in border if lines[bus] < 2))
        draft.notes.append(f"X-nodes on the border count as buses: {shortlist(border)}.")


def _blocks(text: str) -> dict[str, list[str]]:
    """The records of each block, in the file's order. The countries' blocks all count as N."""
    blocks: dict[str, list[str]] = {"N": []}
    records: list[str] = []
    for line in text.split("\n"):
        if line.startswith("##"):
            records = blocks.setdefault("N" if line[2:3] == "Z" else line[2:4].strip(), [])
        elif line.strip():
            records.append(line)
    return blocks


def _check_whole(text: str, blocks: dict[str, list[str]], draft: Draft) -> None:
    """The format has no end mark, so this finds only some of the cuts."""
    last, unended = list(blocks)[-1], text.rpartition("\n")[2].strip()
    is_cut = unended[:2] not in ("", "##") and len(unended) < _LEAST_WIDTH.get(last, 0)
    if is_cut or not (blocks.get("L") or blocks.get("T")):
        raise draft.error(
            "the file ends before its branches do, so it is cut short. Get the whole file."
        )
    if last == "L":
        draft.warnings.append(
            f"{draft.source} ends with its lines and has no ##T block. Check that it is whole."
        )
