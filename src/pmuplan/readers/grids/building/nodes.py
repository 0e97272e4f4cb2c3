"""What the formats that describe substations switch by switch have in common."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

import numpy as np

from pmuplan.model.topology import components

Node = TypeVar("Node", bound=Hashable)


def joined(nodes: Iterable[Node], links: Iterable[tuple[Node, Node]]) -> list[list[Node]]:
    """The groups of nodes that the links join, in the nodes' order. Other links are ignored."""
    index = {node: position for position, node in enumerate(dict.fromkeys(nodes))}
    if not index:
        return []
    pairs = [(index[a], index[b]) for a, b in links if a in index and b in index]
    first, second = np.array(pairs, dtype=np.int64).reshape(-1, 2).T
    groups = defaultdict(list)
    for node, label in zip(index, components(len(index), first, second).tolist(), strict=True):
        groups[label].append(node)
    return list(groups.values())


def distinct_names(names: Mapping[str, str]) -> dict[str, str]:
    """For each id its name, or the id itself where the name is missing or shared."""
    uses = Counter(names.values())
    return {key: name if name and uses[name] == 1 else key for key, name in names.items()}
