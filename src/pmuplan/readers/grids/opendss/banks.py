"""Which of the elements between two buses are parts of one circuit, and which are spares."""

from collections.abc import Sequence

from .elements import Element


def phases_of(element: Element) -> frozenset[str]:
    """The phases at the first terminal. A neutral wire has none."""
    nodes = frozenset(element.nodes(1)) - {"0"}
    return nodes & {"1", "2", "3"} or (nodes if element.phases > 1 else frozenset())


def circuits(elements: Sequence[Element]) -> list[list[Element]]:
    """Group elements in parallel, so that each group carries every phase that any of them does.

    Single-phase units, an open delta and a line with its neutral wire are each one group, since
    no part can stand in for another.
    """
    phases = {element: phases_of(element) for element in elements}
    groups: list[list[Element]] = []
    for element, own in phases.items():
        for group in groups:
            if not any(own <= phases[other] or phases[other] <= own for other in group):
                group.append(element)
                break
        else:
            groups.append([element])
    carried = [frozenset().union(*map(phases.__getitem__, group)) for group in groups]
    every = frozenset().union(*carried)
    whole = [group for group, own in zip(groups, carried, strict=True) if own == every]
    whole = whole or groups[:1]
    whole[0] += [element for group in groups if group not in whole for element in group]
    return whole
