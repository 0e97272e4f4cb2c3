import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

from pmuplan.model.topology import bridges, components, spanning_forest


@pytest.mark.parametrize("seed", range(60))
def test_components_forests_and_bridges_agree_with_networkx(seed):
    rng = random.Random(seed)
    size = seed if seed < 40 else rng.randrange(600)
    nodes = rng.sample(range(size), size)
    edges = [pair for pair in pairwise(nodes) if seed % 2 and rng.random() < 0.9]
    edges += [rng.choices(nodes, k=2) for _ in range(int(size * rng.choice([0, 0.1, 0.6, 1.2])))]
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(size))
    graph.add_edges_from(edges)
    first, second = np.array(edges, dtype=rng.choice([np.int32, np.int64])).reshape(-1, 2).T

    parts = sorted(nx.connected_components(graph), key=min)
    label = {node: number for number, part in enumerate(parts) for node in part}
    assert components(size, first, second).tolist() == [label[node] for node in range(size)]

    splitting = set(map(frozenset, nx.bridges(graph)))
    assert bridges(size, first, second).tolist() == [frozenset(e) in splitting for e in edges]

    order, parent, edge = (column.tolist() for column in spanning_forest(size, first, second))
    assert sorted(order) == list(range(size))
    assert parent.count(-1) == edge.count(-1) == len(parts)
    for place, node in enumerate(order):
        if parent[node] >= 0:
            assert parent[node] in order[:place]
            assert {node, parent[node]} == set(edges[edge[node]])
