"""MATPOWER case files (``.m``).

The file is a program, and it is never run. Plain arithmetic on the tables is applied. Any other
change to them makes the values unknown, or refuses the file if it could change the connections.
"""

import re
from pathlib import Path

import numpy as np

from pmuplan.errors import InputError
from pmuplan.model.arrays import Floats
from pmuplan.readers.files.limits import check_bus_count
from pmuplan.readers.files.text import read_text
from pmuplan.readers.grids.building.draft import Draft

from . import matlab_syntax as matlab
from .tables import COLUMNS, CONSTANTS, fill

_FUNCTION = re.compile(r"function\s+(?:\[\s*(\w+)\s*(,)?|(\w+)\s*=)?")
_ASSIGNMENT = re.compile(r"([A-Za-z][\w.]*+)\s*+([({][^=]*+(?:[=~<>]=[^=]*+)*+)?=(?!=)")
_ASSIGNED = re.compile(r"(?<![\w.])([A-Za-z][\w.]*+)(?=\s*+(?:\(.*\))?\s*=(?!=))")
_LITERAL = re.compile(r"[\w.]+\s*=\s*[\[{']")
_EVALUATES = re.compile(r"\b(eval|evalc|evalin|assignin|run)\s*\(")
_OUTPUTS = re.compile(r"\[([^=\]]*)\]\s*=\s*(\w*)")
_OPENS = {"if", "for", "parfor", "while", "switch", "try"}
_CLOSES = {"end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction"}
_HARMLESS = {"else", "elseif", "case", "otherwise", "catch", "break", "continue", "clc", "format"}
_HARMLESS |= {"define_constants", "disp", "fprintf", "warning", "error", "assert"}
_CONNECTIONS = {"BUS_I", "BUS_TYPE", "F_BUS", "T_BUS", "BR_STATUS", "GEN_BUS"}
_CONNECTIONS |= {"STORAGE_BUS", "BUSAC_I", "LINK_BUS", "SW_STATE", "SW_STATUS"}
_MEANINGS = {
    "impedances": {"BR_R", "BR_X", "BR_B", "TAP", "SHIFT"},
    "zero injections": {"PD", "QD"},
    "shunts": {"GS", "BS"},
    "voltages": {"VM", "VA", "BASE_KV"},
}


def read(path: Path, draft: Draft) -> None:
    """Fill the draft from a case file."""
    script = _Script(draft)
    try:
        for line, statement in matlab.statements(read_text(path, draft.warnings)):
            if not script.take(line, statement):
                break
    except matlab.Unclosed as error:
        raise draft.error(str(error), error.line) from None
    prefix = script.prefix
    case = {
        name.removeprefix(prefix): value
        for name, value in script.known.items()
        if name.startswith(prefix)
    }
    fill(draft, case, script.names)


class _Script:
    """What is known about the variables after each statement."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.known: dict[str, Floats] = {n: np.array([[float(v)]]) for n, v in CONSTANTS.items()}
        self.names: list[str] = []
        self.prefix = "mpc."
        self.started = self.may_have_returned = False
        self.depth = self.line = 0
        self.statement = ""

    def take(self, line: int, statement: str) -> bool:
        """Take in one statement. False means that the case is complete."""
        self.line, self.statement = line, statement
        word = re.findall(r"^\w*", statement[:40])[0]
        started, self.started = self.started, True
        if header := _FUNCTION.match(statement):
            if not started:
                # Version 1 returns the tables one by one, and not in a struct.
                self.prefix = "" if header[2] else f"{header[1] or header[3] or 'mpc'}."
            return not started
        if not _LITERAL.match(statement) and _EVALUATES.search(statement):
            raise self._refusal()
        if word in _OPENS or word in _HARMLESS:
            self.depth += word in _OPENS
            # A loop's counter, or a statement that shares the line.
            for name in _ASSIGNED.findall(re.sub(r"'[^']*'", "", statement[:2000])):
                self._assign(name, "(?)", "?")
        elif word in _CLOSES:
            self.depth = max(self.depth - 1, 0)
        elif word == "return":
            self.may_have_returned = True
            return self.depth > 0
        elif assignment := _ASSIGNMENT.match(statement):
            index = (assignment[2] or "").strip()
            self._assign(assignment[1], index, statement[assignment.end() :].strip())
        elif outputs := _OUTPUTS.match(statement):
            for name in re.findall(r"[A-Za-z][\w.]*", outputs[1]):
                if not (outputs[2].startswith("idx_") and name in CONSTANTS):
                    self._assign(name, "", "?")
        else:
            raise self._refusal()
        return True

    def _assign(self, name: str, index: str, code: str) -> None:
        field = name.removeprefix(self.prefix) if name.startswith(self.prefix) else None
        certain = not (self.depth or self.may_have_returned)
        if name.endswith(".") or (field in COLUMNS and not re.fullmatch(r"(\(.*\))?", index, re.S)):
            raise self._refusal()
        if f"{name}." == self.prefix:
            if not re.fullmatch(r"struct(\(\s*\))?|\[\s*\]", code) or f"{name}.bus" in self.known:
                raise self._refusal()
        elif field == "bus_name":
            self.names = matlab.texts(code) if certain and not index else []
        elif field is None or field in (*COLUMNS, "baseMVA"):
            if field == "bus":
                check_bus_count(code.count("\n") - 1, self.draft.source)
            if field in COLUMNS and not index and code.startswith("{"):
                code = matlab.cells_as_matrix(code)
            try:
                if not certain:
                    raise matlab.NotArithmetic
                self._apply(name, index, matlab.evaluate(code, self.known))
            except matlab.NotArithmetic as error:
                if field not in COLUMNS:
                    self.known.pop(name, None)
                elif certain and not index and name not in self.known:
                    message = f"{name} cannot be read: {error}. Write the table as plain numbers."
                    raise self.draft.error(message, self.line) from None
                else:
                    self._forget(name, field, index, code)

    def _apply(self, name: str, index: str, value: Floats) -> None:
        changed = name in self.known and name.removeprefix(self.prefix) in COLUMNS
        if index:
            table, parts = self.known.get(name), matlab.split_outside_brackets(index[1:-1], ",")
            if table is None or len(parts) != 2 or index[0] != "(":
                raise matlab.NotArithmetic
            rows = matlab.positions(parts[0], table.shape[0], self.known)
            columns = matlab.positions(parts[1], table.shape[1], self.known)
            if value.size != 1 and value.shape != (len(rows), len(columns)):
                raise matlab.NotArithmetic
            table = table.copy()
            table[np.ix_(rows, columns)] = value
            value = table
        if changed:
            self.draft.notes.append(f"Applied the change on line {self.line}: {self._shown()}")
        self.known[name] = value

    def _forget(self, name: str, field: str, index: str, code: str) -> None:
        """Mark as unknown the columns that a statement changes in a way that cannot be told."""
        parts = matlab.split_outside_brackets(index[1:-1], ",")
        if name not in self.known or len(parts) != 2 or re.fullmatch(r"\[\s*\]", code):
            raise self._refusal()
        table = self.known[name].copy()
        try:
            columns = matlab.positions(parts[1], table.shape[1], self.known).tolist()
        except matlab.NotArithmetic:
            raise self._refusal() from None
        touched = {word for n, word in enumerate(COLUMNS[field].split()) if n in columns}
        if touched & _CONNECTIONS:
            raise self._refusal()
        table[:, columns] = np.nan
        self.known[name] = table
        for meaning in (meaning for meaning, words in _MEANINGS.items() if words & touched):
            self.draft.warnings.append(
                f"{self.draft.source}, line {self.line}: code changes the {meaning}, and code is "
                "never run, so they count as unknown. Save the case with savecase to keep them."
            )

    def _shown(self) -> str:
        return " ".join(self.statement[:200].split())[:80]

    def _refusal(self) -> InputError:
        return self.draft.error(
            f"{self._shown()!r} is code that may change the grid, and code is never run. "
            "Load the case in MATPOWER and write it out with savecase.",
            self.line,
        )
