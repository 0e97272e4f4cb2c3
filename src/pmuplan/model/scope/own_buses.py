"""Which buses are the planner's own: by area, zone, owner and subsystem, and by voltage."""

import unicodedata
from collections.abc import Mapping

import numpy as np

from pmuplan.errors import InputError, did_you_mean, shortlist
from pmuplan.model.arrays import Bools
from pmuplan.model.assets import GROUP_KINDS, Grouping
from pmuplan.model.case import Case
from pmuplan.model.records import id_order, plain_id

from .bus_table import BusTable

_MOST_LISTED = 60


def in_own_area(table: BusTable) -> Bools:
    """The buses that meet every option that is given, whatever their voltage.

    Raises:
        InputError: An area, zone, owner or subsystem is unknown, or no bus is in all of them.
    """
    study, own = table.study, np.ones(len(table.case.buses), dtype=bool)
    given = [kind for kind in (*GROUP_KINDS, "subsystem") if getattr(study, kind)]
    for kind in given:
        own &= _in_subsystem(table) if kind == "subsystem" else _in_groups(table, kind)
    if not own.any():
        options = " and ".join(f"--{kind}" for kind in given)
        raise InputError(f"No bus in service of {table.case.name} meets {options}. Ask for less.")
    return own


def grouping(table: BusTable, kind: str) -> Grouping:
    """Each bus's label from the bus table, else from its file, else from another case."""
    cases, labels = table.cases, list[str]()
    names: dict[str, str] = {}
    for case in cases.each:
        group = case.assets.groups.get(kind, Grouping(("",) * len(case.buses), {}))
        labels += group.labels
        names = group.names | names
    labels += [""] * (cases.size - len(labels))
    if len(cases.each) > 1:
        pairs = list(zip(*(column.tolist() for column in cases.presence), strict=True))
        of_site = {site: labels[bus] for site, bus in reversed(pairs) if labels[bus]}
        for site, bus in pairs:
            labels[bus] = labels[bus] or of_site.get(site, "")
    return Grouping(tuple(table.described(kind, labels)), names)


def below_kv(case: Case, min_kv: float | None, warnings: list[str]) -> Bools:
    """The buses that ``--min-kv`` leaves out."""
    kv, star = case.buses.kv, case.buses.star
    if not min_kv:
        return np.zeros(len(kv), dtype=bool)
    unknown = np.isnan(kv) & ~star
    if unknown[~star].all():
        raise InputError(
            f"--min-kv needs bus voltages, and {case.name} has none. "
            "Use the bus table's status and observe columns instead."
        )
    if unknown.any():
        ids = shortlist(case.ids(np.flatnonzero(unknown)))
        warnings.append(f"--min-kv keeps the buses whose kV is unknown: {ids}.")
    if (kv[~star] < min_kv).all():
        raise InputError(
            f"--min-kv {min_kv:g} leaves no bus: the highest voltage in {case.name} is "
            f"{kv[~star].max():g} kV. Give a lower value, in kV."
        )
    return kv < min_kv


def _in_groups(table: BusTable, kind: str) -> Bools:
    (labels, names), grid = grouping(table, kind), table.case.name
    present = sorted(set(labels) - {""}, key=lambda label: id_order(plain_id(label)))
    if not present:
        raise InputError(
            f"--{kind} needs the {kind} of each bus, and {grid} does not say it. Add the column "
            f"{kind} to a bus table (--buses)."
        )
    chosen: set[str] = set()
    for wanted in getattr(table.study, kind):
        matches = [label for label in present if label == wanted] or [
            label
            for label in present
            if _folded(wanted) in (_folded(label), _folded(names.get(label, "")))
        ]
        if not matches:
            known = [
                f"{label} ({names[label]})" if names.get(label) else label for label in present
            ]
            words = [word for label in present if not (word := names.get(label) or label).isdigit()]
            raise InputError(
                f"--{kind}: {grid} has no {kind} {wanted!r}. "
                f"Use one of: {shortlist(known, _MOST_LISTED)}." + did_you_mean(wanted, words)
            )
        chosen.update(matches)
    unlabelled = np.array([not label for label in labels]) & table.cases.is_bus
    if buses := table.case.ids(np.flatnonzero(unlabelled)):
        table.warnings.append(
            f"--{kind} leaves out the buses that have no {kind} ({len(buses):,}): "
            f"{shortlist(buses)}. A bus table (--buses) can give them one."
        )
    return np.array([label in chosen for label in labels])


def _in_subsystem(table: BusTable) -> Bools:
    wanted, known = table.study.subsystem or "", table.study.subsystems
    if not isinstance(known, Mapping):
        raise InputError("--subsystem needs the file that defines it. Add --subsystems FILE.")
    matches = [name for name in known if _folded(name) == _folded(wanted)]
    if not matches:
        raise InputError(
            f"--subsystem: there is no subsystem {wanted!r}. Use one of: "
            f"{shortlist([*known], _MOST_LISTED)}; or name the file that has it with --subsystems."
        )
    inside = np.zeros(len(table.case.buses), dtype=bool)
    for bus in known[matches[0]]:
        inside[table.cases.buses(bus, f"subsystem {wanted}")] = True
    return inside


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).split()).casefold()
