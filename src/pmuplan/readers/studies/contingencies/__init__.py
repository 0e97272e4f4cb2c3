"""A planner's contingency and subsystem files."""

import os
import re
from collections.abc import Sequence
from pathlib import Path

from pmuplan.errors import InputError, did_you_mean
from pmuplan.model.case import Case
from pmuplan.model.contingency import Contingency
from pmuplan.model.records import BusId
from pmuplan.model.study import FilePath
from pmuplan.readers.files.text import preview, read_bytes
from pmuplan.readers.grids.built_in import matpower_cases

from . import change_table, powerworld, psse, table
from .elements import Elements
from .events import Events
from .subsystems import Subsystems

__all__ = ["read_contingencies", "read_subsystem"]

_TABLES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
_SIGNATURES = {
    ".aux": r"^[ \t]*+(DATA *\w* *\( *\w+ *, *\[|Contingency\w* *\([\w\s,:]+\)\s*\{)",
    ".m": r"^[ \t]*+(function\b[^\n]*=|define_constants\b|\w+ *= *\[)",
    ".con": r"^[ \t]*+(END[ \t]*$|(SINGLE|DOUBLE) +\w+ +(IN|FROM) |\w+ +\w+ +FROM +BUS )",
}


def read_contingencies(
    path: FilePath, cases: Sequence[Case], subsystems: FilePath | None, warnings: list[str]
) -> tuple[Contingency, ...]:
    """The contingencies of a table, a PSS/E or PowerWorld file, or a MATPOWER change table.

    A bus or a branch exists if any of the cases has it. It is named as its case file names it.

    Raises:
        InputError: The file is damaged or cut short, names what no case has, or changes the
            connections in a way that is not understood.
    """
    file = _located(path)
    events = Events(str(file), Elements(cases), warnings)
    match _kind(file):
        case ".con":
            psse.read(file, events, subsystems)
        case ".aux":
            powerworld.read(file, events)
        case ".m":
            change_table.read(file, events)
        case _:
            table.read(file, events)
    return events.contingencies()


def read_subsystem(path: FilePath, name: str, cases: Sequence[Case]) -> tuple[BusId, ...]:
    """The buses of a subsystem of a PSS/E file, in any of the cases.

    Raises:
        InputError: The file is damaged, lacks the subsystem, or the subsystem has no bus.
    """
    chosen = Subsystems(Path(os.path.expanduser(path)), Elements(cases), []).buses(name)
    found = (case.ids(inside.nonzero()[0]) for case, inside in zip(cases, chosen, strict=True))
    return tuple(dict.fromkeys(bus for buses in found for bus in buses))


def _located(path: FilePath) -> Path:
    """A bare name that is no file may be that of one of MATPOWER's change tables."""
    file = Path(os.path.expanduser(path))
    if os.path.exists(file) or not re.fullmatch(r"(contab|scenarios)_\w+", str(path), re.I):
        return file
    folders = {case.parent for case in matpower_cases().values()}
    installed = {
        found.stem: found
        for folder in folders
        for pattern in ("contab_*.m", "scenarios_*.m")
        for found in folder.glob(pattern)
    }
    for name, found in installed.items():
        if name.lower() == str(path).lower():
            return found
    hint = did_you_mean(str(path), installed)
    if not installed:
        hint = " For MATPOWER's tables, install pmuplan with the extra 'cases'."
    raise InputError(f"{str(path)!r} is no file and no change table's name. Check the path.{hint}")


def _kind(path: Path) -> str:
    """The usual extension of a file with this content."""
    extension = path.suffix.lower()
    if extension in (*_SIGNATURES, *_TABLES):
        return extension
    start = preview(read_bytes(path, 1 << 16))
    found = (kind for kind, sign in _SIGNATURES.items() if re.search(sign, start, re.I | re.M))
    return next(found, ".csv")
