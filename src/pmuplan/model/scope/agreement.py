"""Makes sure that an id names the same bus in the grid and in each further case."""

from collections.abc import Sequence
from dataclasses import replace

from pmuplan.errors import InputError
from pmuplan.model.case import Case
from pmuplan.model.records import BusId

from .cases import Cases, circuit_key, file_names

# Cases of one grid share nearly all their branches. Unrelated grids that both number their buses
# from 1 share up to about a third.
_LEAST_AGREEMENT, _USUAL_AGREEMENT = 0.5, 0.9


def compare(cases: Cases, warnings: list[str]) -> None:
    """Refuse a case whose ids seem to name other buses than the grid's do."""
    grid, ours = cases.each[0], _pairs(cases.each[0])
    for name, case in zip(cases.names[1:], cases.each[1:], strict=True):
        shared = set(map(str, grid.positions)) & set(map(str, case.positions))
        if not shared:
            raise InputError(
                f"--also {name} has no bus id in common with {grid.name}. Buses are matched by "
                "id, so export both cases with the same ids."
            )
        mine, theirs = ({p for p in pairs if p <= shared} for pairs in (ours, _pairs(case)))
        agreed, most = len(mine & theirs), min(len(mine), len(theirs))
        finding = (
            f"{grid.name} and --also {name} agree on only {agreed:,} of the {most:,} branches "
            "between the bus ids that they share"
        )
        if agreed < _LEAST_AGREEMENT * most:
            raise InputError(
                f"{finding}, so the same id names different buses in the two files. Buses are "
                "matched by id: export both cases with the same numbering."
            )
        if agreed < _USUAL_AGREEMENT * most:
            warnings.append(f"{finding}. Check that both files number their buses alike.")


def aligned(grid: Case, others: Sequence[Case], warnings: list[str]) -> list[Case]:
    """The further cases, with one id for one section of a split bus, and no other use of that id.

    A reader makes up the id of each section that open switches split off, in each file by itself.

    Raises:
        InputError: A further case has a real bus with the id of one of the grid's sections.
    """
    if not any(case.provenance.split_from for case in (grid, *others)):
        return list(others)
    taken = set(grid.positions)
    for case in others:
        real = case.positions.keys() - case.provenance.split_from.keys()
        for clash in sorted(real & grid.provenance.split_from.keys(), key=str)[:1]:
            raise InputError(
                f"{grid.name} calls a section of a split bus {clash}, and --also {case.name} has a "
                f"bus of that number. Name {case.name} as the grid and {grid.name} with --also."
            )
        taken |= real
    known, found = {section: bus for bus, section in _sections(grid).items()}, []
    for case in others:
        ids = {}
        for bus, section in _sections(case).items():
            if section not in known:
                numbers = (other for other in (*taken, *case.positions) if isinstance(other, int))
                known[section] = bus if bus not in taken else max(numbers, default=0) + 1
                taken.add(known[section])
            if known[section] != bus:
                ids[bus] = known[section]
                warnings.append(f"In this study, bus {bus} of {case.name} is called {ids[bus]}.")
        found.append(_renamed(case, ids) if ids else case)
    return found


def _sections(case: Case) -> dict[BusId, tuple[BusId, frozenset[object]]]:
    """Each section by the bus that it is split from, and by its circuits."""
    circuits: dict[BusId, set[object]] = {bus: set() for bus in case.provenance.split_from}
    for name in file_names(case):
        for end in circuits.keys() & name[:2]:
            circuits[end].add(circuit_key(case, name))
    return {bus: (case.provenance.split_from[bus], frozenset(circuits[bus])) for bus in circuits}


def _renamed(case: Case, ids: dict[BusId, BusId]) -> Case:
    def new(bus: BusId) -> BusId:
        return ids.get(bus, bus)

    old = case.provenance
    provenance = replace(
        old,
        aliases={new(bus): at for bus, at in old.aliases.items()},
        dead_buses=frozenset(map(new, old.dead_buses)),
        branch_names=tuple((new(a), new(b), circuit, at) for a, b, circuit, at in old.branch_names),
        bus_records=tuple(map(new, old.bus_records)),
        split_from={new(section): bus for section, bus in old.split_from.items()},
    )
    buses = replace(case.buses, ids=tuple(map(new, case.buses.ids)))
    return replace(case, buses=buses, provenance=provenance)


def _pairs(case: Case) -> set[frozenset[str]]:
    """The ends of every branch in the file, in service or not."""
    names = [*file_names(case), *(name[:3] for name in case.provenance.branch_names)]
    return {circuit_key(case, name)[0] for name in names}
