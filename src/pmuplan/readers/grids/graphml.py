"""Graphs, as GraphML files or from networkx. Their attributes are a line list's columns."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

from pmuplan.model.records import BusId
from pmuplan.readers.files.markup import parse_xml
from pmuplan.readers.files.text import read_text
from pmuplan.readers.tables.cells import Row, cleaned
from pmuplan.readers.tables.headers import Column, recognised

from .building.draft import Draft
from .line_list import BRANCH_VALUES, BUS_VALUES, add_branch, add_bus

_Attributes = Mapping[Any, Any]
_NODE_VALUES = (*BUS_VALUES, Column("zero_injection"))


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a GraphML file."""
    root = parse_xml(read_text(path, draft.warnings), path)
    graphs = list(root.iter("graph"))
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise draft.error(
            f"the file holds {len(graphs)} graphs, or a hyperedge. Export one plain graph with no "
            "groups."
        )
    keys = {key.get("id"): key for key in root.iter("key")}
    names = {name: key.get("attr.name", name) for name, key in keys.items()}
    defaults = {
        kind: {
            names[name]: key.findtext("default")
            for name, key in keys.items()
            if key.get("for", "all") in (kind, "all")
        }
        for kind in ("node", "edge")
    }

    def attributes(element: Element) -> _Attributes:
        given = {names.get(data.get("key")): data.text for data in element.findall("data")}
        return defaults[element.tag] | given

    _fill(
        draft,
        ((node.get("id", ""), attributes(node)) for node in root.iter("node")),
        (
            (edge.get("source", ""), edge.get("target", ""), attributes(edge))
            for edge in root.iter("edge")
        ),
        directed=graphs[0].get("edgedefault") == "directed"
        or root.find(".//edge[@directed='true']") is not None,
    )


def from_networkx(graph: Any) -> Draft:
    """The draft of a networkx graph of any kind."""
    name = str(graph.name or "graph")
    draft = Draft(name, name, "networkx")
    _fill(draft, graph.nodes(data=True), graph.edges(data=True), graph.is_directed())
    return draft


def _fill(
    draft: Draft,
    nodes: Iterable[tuple[object, _Attributes]],
    edges: Iterable[tuple[object, object, _Attributes]],
    directed: bool,
) -> None:
    draft.knows_injections = False
    for node, attributes in nodes:
        row = _row(attributes, _NODE_VALUES, f"{draft.source}, node {node}")
        if _bus(node) == "":
            raise draft.error("a node has no id. Give each node one.")
        add_bus(draft, _bus(node), row)
        draft.knows_injections |= "zero_injection" in row.cells
        if not row.flag("zero_injection"):
            draft.inject("load", [_bus(node)])
    unanswered: Counter[tuple[object, object, str | None]] = Counter()
    for source, target, attributes in edges:
        row = _row(attributes, BRANCH_VALUES, f"{draft.source}, edge {source}-{target}")
        circuit = row.label("circuit")
        # Taking the two directions of a line as a double line would promise a spare circuit.
        if directed and unanswered[target, source, circuit]:
            unanswered[target, source, circuit] -= 1
            draft.warnings.append("The graph is directed. Two opposite edges count as one branch.")
        else:
            unanswered[source, target, circuit] += 1
            add_branch(draft, _bus(source), _bus(target), row)


def _bus(node: object) -> BusId:
    whole = isinstance(node, Integral) or (isinstance(node, float) and node.is_integer())
    return int(node) if whole else str(node).strip()  # type: ignore[call-overload]


def _row(attributes: _Attributes, columns: Sequence[Column], origin: str) -> Row:
    values = [
        None if isinstance(value, float) and math.isnan(value) else value
        for value in attributes.values()
    ]
    found = recognised(list(attributes), columns) if attributes else {}
    cells = {
        name: cleaned(str(values[at[0]])) for name, at in found.items() if values[at[0]] is not None
    }
    return Row(origin, {name: cell for name, cell in cells.items() if cell != ""})
