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
from pmuplan.readers.tables.cells import Row, cleaned_column
from pmuplan.readers.tables.headers import Column, recognised
from pmuplan.readers.tables.table import Table

from .building.draft import Draft
from .tabular import BRANCH_VALUES, BUS_VALUES, add_branches, add_buses

_Attributes = Mapping[Any, Any]
_Edge = tuple[object, object, _Attributes]
_NODE_VALUES = (*BUS_VALUES, Column("zero_injection"))
_OF_GRAPHML = ("id", "source", "target", "directed", "sourceport", "targetport")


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
        # Files written by hand put values on the tag itself.
        own = {name: text for name, text in element.items() if name not in _OF_GRAPHML}
        return defaults[element.tag] | own | given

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
    edges: Iterable[_Edge],
    directed: bool,
) -> None:
    points = list(nodes)
    ids = [_bus(node) for node, _ in points]
    if "" in ids:
        raise draft.error("a node has no id. Give each node one.")
    buses = _table(draft, [(f"node {node}", values) for node, values in points], _NODE_VALUES)
    add_buses(draft, ids, buses)
    passive = buses.column("zero_injection", Row.flag)
    draft.knows_injections = any(flag is not None for flag in passive)
    draft.inject("load", (bus for bus, flag in zip(ids, passive, strict=True) if not flag))
    links = _one_way(draft, list(edges)) if directed else list(edges)
    ends = [_bus(link[0]) for link in links], [_bus(link[1]) for link in links]
    add_branches(draft, ends, _edge_table(draft, links))


def _one_way(draft: Draft, edges: list[_Edge]) -> list[_Edge]:
    """Taking the two directions of a line as a double line would promise a spare circuit."""
    unanswered: Counter[tuple[object, object, str]] = Counter()
    kept = []
    for edge, circuit in zip(edges, _edge_table(draft, edges).labels("circuit"), strict=True):
        source, target, _ = edge
        if unanswered[target, source, circuit]:
            unanswered[target, source, circuit] -= 1
            draft.warnings.append("The graph is directed. Two opposite edges count as one branch.")
        else:
            unanswered[source, target, circuit] += 1
            kept.append(edge)
    return kept


def _edge_table(draft: Draft, edges: list[_Edge]) -> Table:
    return _table(draft, [(f"edge {a}-{b}", values) for a, b, values in edges], BRANCH_VALUES)


def _bus(node: object) -> BusId:
    whole = isinstance(node, Integral) or (isinstance(node, float) and node.is_integer())
    return int(node) if whole else str(node).strip()  # type: ignore[call-overload]


def _table(draft: Draft, items: list[tuple[str, _Attributes]], columns: Sequence[Column]) -> Table:
    """A row for each node or edge, and a column for each attribute that any of them has."""
    names = list(dict.fromkeys(name for _, values in items for name in values))
    texts = {name: [_text(values.get(name)) for _, values in items] for name in names}
    headers: dict[str, str] = {}
    cells: dict[str, list[str]] = {}
    for column in columns:
        # Nodes and edges from different sources may spell one attribute in different ways.
        while places := recognised(list(texts), [column]).get(column.name):
            name = list(texts)[places[0]]
            if column.name in cells and not _are_apart(cells[column.name], texts[name]):
                break
            headers.setdefault(column.name, str(name))
            own = cleaned_column(texts.pop(name))
            cells[column.name] = list(map(max, cells.get(column.name, own), own))
    unread: dict[str, Sequence[Any]] = {str(name): column for name, column in texts.items()}
    return Table(draft.source, [place for place, _ in items], headers, {**cells}, unread)


def _are_apart(first: list[str], second: list[str]) -> bool:
    return not any(map(min, first, second))


def _text(value: object) -> str:
    return "" if value is None or (isinstance(value, float) and math.isnan(value)) else str(value)
