"""Groups of buses that are joined to each other, which ``--depth`` limits when they are dark."""

from collections.abc import Callable, Collection, Iterable, Iterator

from pmuplan.model.scope import Scope

from .tuning import GROUPS_PER_BUS


def neighbours(scope: Scope, bus: int, opened: Collection[int] = ()) -> Iterator[int]:
    """The buses that a branch or a three-winding transformer joins to this one."""
    lines, star = scope.cuts.lines, scope.case.buses.star
    for far, branch in lines[bus]:
        if branch in opened:
            continue
        if star[far]:
            yield from (other for other, leg in lines[far] if other != bus and leg not in opened)
        else:
            yield far


def flooded(
    scope: Scope, start: Iterable[int], passes: Callable[[int], bool], opened: Collection[int] = ()
) -> set[int]:
    """These buses, and all that can be reached from them through buses that pass."""
    queue = list(start)
    found = set(queue)
    for bus in queue:
        for far in neighbours(scope, bus, opened):
            if far not in found and passes(far):
                found.add(far)
                queue.append(far)
    return found


def too_deep(scope: Scope, dark: set[int], opened: Collection[int]) -> set[int]:
    """Those of the dark buses whose group is larger than the depth allows."""
    left, failing = set(dark), set[int]()
    while left:
        group = flooded(scope, [left.pop()], dark.__contains__, opened)
        left -= group
        if len(group) > scope.study.depth:
            failing |= group
    return failing


def forbidden_groups(
    scope: Scope, among: set[int], opened: Collection[int]
) -> list[tuple[int, ...]]:
    """Joined sets with one bus more than may be dark: one at least in each group that large."""
    near = {bus: [b for b in neighbours(scope, bus, opened) if b in among] for bus in among}
    groups: list[tuple[int, ...]] = [(bus,) for bus in sorted(among)]
    for _ in range(min(scope.study.depth, len(among))):
        ways = None if len(groups) <= GROUPS_PER_BUS * len(among) else 1
        grown = (
            tuple(sorted((*group, far)))
            for group in groups
            for far in [far for bus in group for far in near[bus] if far not in group][:ways]
        )
        groups = list(dict.fromkeys(grown))
    return groups
