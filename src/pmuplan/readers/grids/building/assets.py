"""A draft's areas, units and tap changers, by position in the grid."""

from collections import Counter
from collections.abc import Callable, Sequence

from pmuplan.model.arrays import Ints
from pmuplan.model.assets import GROUP_KINDS, Assets, Grouping, Units
from pmuplan.model.records import BusId

from .draft import Columns, Draft


def assets_of(
    draft: Draft,
    texts_of: Callable[[str], tuple[str, ...]],
    positions_of: Callable[[Sequence[BusId]], Ints],
    live: Ints,
) -> Assets:
    """``texts_of`` gives a column for the buses kept, and ``live`` holds the branches kept."""

    def units(kind: str, table: Columns) -> Units | None:
        if kind not in draft.tells:
            return None
        mw, mva = (table.array(size, float) for size in ("mw", "mva"))
        return Units(positions_of(table["bus"]), tuple(table["bus"]), _labels(table), mw, mva)

    groups = {
        kind: Grouping(texts_of(kind), draft.group_names.get(kind, {}))
        for kind in GROUP_KINDS
        if any(draft.buses[kind])
    }
    regulating = None
    if "regulating" in draft.tells:
        regulating = draft.branches.array("regulating", bool)[live]
    generators = units("generators", draft.generators)
    return Assets(groups, regulating, generators, units("converters", draft.converters))


def _labels(table: Columns) -> tuple[str, ...]:
    counts: Counter[BusId] = Counter()
    labels = []
    for bus, label in zip(table["bus"], table["label"], strict=True):
        counts[bus] += 1
        labels.append(label or str(counts[bus]))
    return tuple(labels)
