"""MATPOWER's change tables, whose rows name the rows of a case's tables."""

import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import numpy as np

from pmuplan.errors import InputError
from pmuplan.model.records import Branch
from pmuplan.readers.files.text import read_text
from pmuplan.readers.grids.matpower import matlab_syntax as matlab
from pmuplan.readers.grids.matpower.tables import CONSTANTS

from .events import CLOSES, Event, Events

_CODES = CONSTANTS | {
    f"CT_{name}": number
    for names in (
        "TBUS TGEN TBRCH TAREABUS TAREAGEN TAREABRCH TLOAD TAREALOAD TGENCOST TAREAGENCOST",
        "REP REL ADD",
        "LOAD_ALL_PQ LOAD_FIX_PQ LOAD_DIS_PQ LOAD_ALL_P LOAD_FIX_P LOAD_DIS_P",
    )
    for number, name in enumerate(names.split(), 1)
}
_CODES |= {"CT_MODCOST_F": -1, "CT_MODCOST_X": -2, "MODEL": 1, "STARTUP": 2, "SHUTDOWN": 3}
_CODES |= {"NCOST": 4, "COST": 5}
_KNOWN = {name: np.array([[float(number)]]) for name, number in _CODES.items()}
_TABLE = re.compile(r"\w+\s*=\s*\[([^\[\]]*+)\]")
_HARMLESS = re.compile(r"function\b.*|define_constants|end\w*|return|\[[^=]*\]\s*=\s*idx_\w+", re.S)
_BUS_TABLES = (_CODES["CT_TBUS"], _CODES["CT_TAREABUS"])
_BRANCH_TABLES = (_CODES["CT_TBRCH"], _CODES["CT_TAREABRCH"])
_ENDS = (_CODES["F_BUS"], _CODES["T_BUS"])


def read(path: Path, events: Events) -> None:
    """Add a contingency for each label of a change table."""
    case = events.elements.cases[0]
    if case.provenance.format not in ("matpower", "mat", "built-in"):
        raise InputError(
            f"{path} counts the rows of a MATPOWER case, and {case.name} is none. "
            "Give the MATPOWER case that it was made for as the grid."
        )
    made_for, grid = path.stem.partition("contab_")[2], case.name.partition("case_")[2]
    if made_for and grid and made_for.lower() not in (grid.lower(), *grid.lower().split("_")):
        events.warnings.append(
            f"{path} is named after another case than {case.name}. It names branches only by "
            "their rows, so check that the two belong together."
        )
    changes, labelled = _Changes(events), dict[float, Event]()
    for origin, (label, _, *change) in _rows(path, events.warnings):
        if label not in labelled:
            labelled[label] = events.begin(f"{label:.15g}", origin)
        with events.action(labelled[label], origin):
            changes.take(*change)


def _rows(path: Path, warnings: list[str]) -> Iterator[tuple[str, list[float]]]:
    try:
        code = [*matlab.statements(read_text(path, warnings))]
    except matlab.Unclosed as error:
        raise InputError(f"{path}, line {error.line}: {error}") from None
    source, tables = str(path), 0
    for start, statement in code:
        if _HARMLESS.fullmatch(statement):
            continue
        tables += 1
        if tables > 1 or not (table := _TABLE.fullmatch(statement)):
            raise InputError(
                f"{path}, line {start}: {' '.join(statement[:60].split())!r} is more than one "
                "change table, and code is never run. Write the table out with savechgtab."
            )
        for number, row in matlab.numbered_rows(statement[: table.start(1)], table[1], start):
            yield (origin := f"{source}, line {number}"), _values(row, origin)


def _values(row: str, origin: str) -> list[float]:
    try:
        values = [float(_CODES.get(cell, cell)) for cell in row.replace(",", " ").split()]
    except ValueError:
        try:
            values = matlab.evaluate(f"[{row}]", _KNOWN).ravel().tolist()
        except matlab.NotArithmetic as error:
            problem = str(error).removeprefix("in row 1, ")
            raise InputError(f"{origin}: {problem}. Correct the row.") from None
    if len(values) != 7:
        raise InputError(
            f"{origin}: the row has {len(values)} values. Give seven: the label, the probability, "
            "the table, the row, the column, the kind of change and the value."
        )
    return values


class _Changes:
    """Rows count in the first case."""

    def __init__(self, events: Events) -> None:
        self.events, self.file = events, events.elements.files[0]
        self.case = self.file.case

    def take(self, table: float, row: float, column: float, how: float, value: float) -> None:
        if table not in range(1, 11) or how not in (1, 2, 3):
            raise InputError(
                f"table {table:g} with the kind of change {how:g} is unknown. Use MATPOWER's "
                "names, such as CT_TBRCH and CT_REP."
            )
        if table in _BRANCH_TABLES and column == _CODES["BR_STATUS"]:
            for at in self._branch_rows(table, row):
                self._switch(at, how, value)
        elif (table, column, how, value) == (_BUS_TABLES[0], _CODES["BUS_TYPE"], 1, _CODES["NONE"]):
            buses = self.case.provenance.bus_records
            for at in self._chosen(row, len(buses), "bus"):
                self.events.disconnect(buses[at])
        elif (table in _BRANCH_TABLES and column in _ENDS) or (
            table in _BUS_TABLES and column in (_CODES["BUS_I"], _CODES["BUS_TYPE"])
        ):
            raise InputError(
                f"a change of column {column:g} may change the connections, and is not "
                "understood. Write it as a BR_STATUS of 0, or delete it."
            )
        else:
            self.events.ignore()

    @cached_property
    def _records(self) -> list[Branch]:
        left_out = iter(self.file.left_out)
        return [
            next(left_out) if position < 0 else self.file.branch(position)
            for position in self.case.provenance.branch_records
        ]

    def _chosen(self, row: float, count: int, table: str) -> range:
        if row % 1 != 0 or not 0 <= row <= count:
            raise InputError(
                f"the {table} table of {self.case.name} has {count:,} rows, and no row {row:.15g}. "
                "Check that the two files belong together."
            )
        return range(int(row) - 1, int(row)) if row else range(count)

    def _branch_rows(self, table: float, row: float) -> range | list[int]:
        if table == _CODES["CT_TBRCH"]:
            return self._chosen(row, len(self._records), "branch")
        areas = self.case.assets.groups.get("area")
        labels, positions = (*areas.labels, "") if areas else (), self.case.positions
        if (area := f"{row:.15g}") not in labels:
            raise InputError(f"{self.case.name} has no area {area}. Correct the row.")
        return [
            at
            for at, branch in enumerate(self._records)
            if area in (labels[positions[branch.from_bus]], labels[positions[branch.to_bus]])
        ]

    def _switch(self, row: int, how: float, value: float) -> None:
        branch, before = self._records[row], self.case.provenance.branch_records[row] >= 0
        after = {1: value, 2: before * value, 3: before + value}[int(how)]
        if not after:
            ends = branch.from_bus, branch.to_bus
            self.events.open(
                [branch] if before else self.events.elements.branches(ends, branch.circuit)
            )
        elif before:
            self.events.ignore()
        else:
            raise InputError(f"the change of branch {branch} {CLOSES}")
