"""The contingencies that one line of a PSS/E file stands for: each branch of a subsystem, say."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from itertools import combinations, islice
from typing import NamedTuple

from pmuplan.errors import InputError
from pmuplan.model.arrays import Bools
from pmuplan.model.records import Branch, BusId

from .elements import FileNames, branch_key
from .events import Events

ORDERS = ("SINGLE", "DOUBLE", "BUSDOUBLE", "PARALLEL")
_MOST_CONTINGENCIES = 1_000_000


class _Loss(NamedTuple):
    name: str
    branches: list[Branch]
    buses: list[BusId]
    ends: frozenset[BusId]


def expand(
    events: Events,
    origin: str,
    order: str,
    thing: str,
    inside: list[Bools],
    skipped: Collection[tuple[frozenset[BusId], str]],
    any_winding: bool,
) -> None:
    """Add a contingency for each ``thing``, or each pair. ``inside`` marks each case's buses."""
    losses: dict[object, _Loss] = {}
    for file, marked in zip(events.elements.files, inside, strict=True):
        if thing == "BUS":
            for bus in file.case.ids(marked.nonzero()[0]):
                losses[bus] = _Loss(f"BUS {bus}", [], [bus], frozenset())
            continue
        chosen = marked.tolist()
        for key, name, positions, ends in _whole_branches(file):
            count = sum(chosen[end] for end in ends)
            within = count == len(ends) or (any_winding and len(ends) == 3 and count > 0)
            if 0 < count < len(ends) if thing == "TIE" else within:
                branches = [file.branch(position) for position in positions]
                if not any(branch_key(branch) in skipped for branch in branches):
                    loss = _Loss(name, [], [], frozenset(file.case.ids(ends)))
                    losses.setdefault(key, loss).branches.extend(branches)
    found = list(losses.values())
    groups = list(islice(_groups(order, found), _MOST_CONTINGENCIES + 1))
    if len(groups) > _MOST_CONTINGENCIES:
        raise InputError(
            f"the line stands for more than {_MOST_CONTINGENCIES:,} contingencies. "
            "Use a smaller subsystem, or --survive two-lines."
        )
    if not groups:
        events.remark("Automatic lines that stand for no contingency")
    for group in dict.fromkeys(groups):
        event = events.begin(f"{order} {' + '.join(found[at].name for at in group)}", origin)
        for at in group:
            event.branches += found[at].branches
            event.buses += found[at].buses


def _groups(order: str, losses: list[_Loss]) -> Iterable[tuple[int, ...]]:
    """Those that are lost together, by their places in ``losses``."""
    if order in ("SINGLE", "DOUBLE"):
        yield from combinations(range(len(losses)), 1 if order == "SINGLE" else 2)
        return
    sharing: dict[object, list[int]] = defaultdict(list)
    for at, loss in enumerate(losses):
        for shared in sorted(loss.ends, key=str) if order == "BUSDOUBLE" else [loss.ends]:
            sharing[shared].append(at)
    for members in sharing.values():
        yield from combinations(members, 2)
        if order == "PARALLEL" and len(members) > 2:
            yield tuple(members)


def _whole_branches(file: FileNames) -> Iterator[tuple[object, str, list[int], list[int]]]:
    """What is switched as one: its key in every case, its name, its branches and its end buses."""
    case = file.case
    near, far = case.branches.from_bus.tolist(), case.branches.to_bus.tolist()
    grouped: set[int] = set()
    for buses, units in file.transformers.items():
        for circuit, legs in units.items():
            live = [leg.position for leg in legs if leg.position >= 0]
            grouped.update(live)
            ends = "-".join(sorted(map(str, buses), key=lambda end: (len(end), end)))
            if live:
                name = f"{ends}({circuit.upper()})"
                yield (buses, circuit), name, live, [near[leg] for leg in live]
    for line, route in case.provenance.sectioned_lines.items():
        live = file.sections_of(route)
        terminals = [case.positions[bus] for bus in (route[0], route[-1])]
        if live and min(terminals) >= 0:
            grouped.update(live)
            yield branch_key(line), _name(line), live, terminals
    for position in range(len(near)):
        if position not in grouped:
            branch = file.branch(position)
            yield branch_key(branch), _name(branch), [position], [near[position], far[position]]


def _name(branch: Branch) -> str:
    return f"{branch.from_bus}-{branch.to_bus}({branch.circuit})"
