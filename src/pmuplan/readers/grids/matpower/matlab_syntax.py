"""Split MATLAB source into statements, and work out the arithmetic in them. Nothing is run."""

import ast
import io
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from pmuplan.model.arrays import Floats, Ints

# A quote straight after a value transposes it; any other opens a text.
_TEXT = r"""(?<![\w)\]}.'])'(?:[^'\n]++|'')*+'|"[^"\n]*+\""""
_CODE = re.compile(rf"""(?:[^%#.'"]++|\.(?!\.\.)|{_TEXT}|['"])*+""")
_OUTSIDE = re.compile(rf"""(?:[^\[\](){{}}'";,\n]++|{_TEXT}|['"])*+""")
_INSIDE = re.compile(rf"""(?:[^\[\](){{}}'"]++|{_TEXT}|['"])*+""")
_QUOTED = re.compile(r"""'((?:[^'\n]++|'')*+)'|"([^"\n]*+)\"""")
# Stands for a continued line's end: it is a blank, yet it still counts as a line.
_CONTINUED = "\v"

_FUNCTIONS: dict[str, Callable[[Any], Any]] = {
    "abs": np.abs,
    "acos": np.arccos,
    "asin": np.arcsin,
    "atan": np.arctan,
    "cos": np.cos,
    "sin": np.sin,
    "sqrt": np.sqrt,
    "tan": np.tan,
}
_CONSTANTS = {"pi": np.pi, "Inf": np.inf, "inf": np.inf, "NaN": np.nan, "nan": np.nan}
_OPERATORS: dict[type, Callable[[Any, Any], Any]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
}


class NotArithmetic(Exception):
    """An expression is more than plain arithmetic on known values. The message says why."""


class Unclosed(Exception):
    """The source ends inside a bracket or a block comment that opens on ``line``."""

    def __init__(self, line: int) -> None:
        super().__init__(
            "what opens here is never closed, so the file is cut short. Get the whole file."
        )
        self.line = line


def statements(source: str) -> Iterator[tuple[int, str]]:
    """Each statement without its comments, and the line where it starts."""
    code = _without_comments(source)
    start = at = depth = 0
    line = 1
    while at < len(code):
        run = (_INSIDE if depth else _OUTSIDE).match(code, at)
        at = (run.end() if run else at) + 1
        mark = code[at - 1 : at]
        if mark in ("[", "(", "{"):
            depth += 1
        elif mark in ("]", ")", "}"):
            depth = max(depth - 1, 0)
        elif not depth:
            if statement := code[start : at - 1].strip():
                yield line, statement
            line += code.count("\n", start, at) + code.count(_CONTINUED, start, at)
            start = at
    if depth:
        raise Unclosed(line)


def _without_comments(source: str) -> str:
    """Only the lines that hold a mark are looked at, since big tables have none."""
    source = source.replace(_CONTINUED, " ") + "\n"
    starts = set()
    for mark in ("%", "#", "..."):
        at = source.find(mark)
        while at >= 0:
            starts.add(source.rfind("\n", 0, at) + 1)
            at = source.find(mark, source.find("\n", at))
    pieces: list[str] = []
    blocks: list[int] = []
    done = 0
    for start in sorted(starts):
        end = source.find("\n", start)
        line = source[start:end]
        pieces.append("\n" * source.count("\n", done, start) if blocks else source[done:start])
        done = end + 1
        if line.strip() in ("%{", "#{"):
            blocks.append(start)
        elif blocks and line.strip() in ("%}", "#}"):
            blocks.pop()
        code = "" if blocks else _CODE.findall(line)[0]
        continued = not blocks and line.startswith("...", len(code))
        pieces.append(code + (_CONTINUED if continued else "\n"))
    if blocks:
        raise Unclosed(source.count("\n", 0, blocks[0]) + 1)
    return "".join([*pieces, source[done:], "\n"])


def texts(cell_array: str) -> list[str]:
    """The quoted texts in a cell array."""
    return [(one.replace("''", "'") or two).strip() for one, two in _QUOTED.findall(cell_array)]


def cells_as_matrix(cell_array: str) -> str:
    """A table in braces as one in brackets, with NaN for each text."""
    return re.sub(r"(?s)\A\{(.*)\}\Z", r"[\1]", _QUOTED.sub("NaN", cell_array))


def numbered_rows(before: str, body: str, line: int) -> Iterator[tuple[int, str]]:
    """The line and text of each row of a table. What is ``before`` them starts at ``line``."""
    line += before.count(_CONTINUED)
    for text in body.split("\n"):
        for row in text.split(";"):
            if row.strip():
                yield line, row
            line += row.count(_CONTINUED)
        line += 1


def split_outside_brackets(code: str, separators: str) -> list[str]:
    """The parts of ``code`` between the separators that are in no bracket."""
    parts, start, depth = [], 0, 0
    for mark in re.finditer(rf"[\[\](){separators}]", code):
        depth += (mark[0] in "[(") - (mark[0] in "])")
        if not depth and mark[0] not in "[]()":
            parts.append(code[start : mark.start()])
            start = mark.end()
    return [part.strip() for part in (*parts, code[start:]) if part.strip()]


def evaluate(code: str, known: Mapping[str, Floats]) -> Floats:
    """The two-dimensional value of an expression.

    Raises:
        NotArithmetic: It uses an unknown name, or anything but arithmetic and indexing.
    """
    code = code.strip()
    try:
        with np.errstate(all="ignore"):
            if code.startswith("[") and code.endswith("]"):
                return _matrix(code[1:-1], known)
            return _Formula(code, known).value
    except (SyntaxError, ValueError, RecursionError, MemoryError, OverflowError):
        raise NotArithmetic(f"{code[:40]!r} is not a number") from None


def positions(index: str, size: int, known: Mapping[str, Floats]) -> Ints:
    """The positions from 0 that an index such as ``:``, ``2:end`` or ``[PD QD]`` selects."""
    if index == ":":
        return np.arange(size)
    known = {**known, "end": np.array([[float(size)]])}
    limits = [evaluate(part, known).ravel() for part in split_outside_brackets(index, ":")]
    whole = all(((limit % 1 == 0) & (limit >= 1) & (limit <= size)).all() for limit in limits)
    if whole and len(limits) == 1:
        return limits[0].astype(np.int64) - 1
    if whole and [limit.size for limit in limits] == [1, 1]:
        return np.arange(int(limits[0][0]) - 1, int(limits[1][0]))
    raise NotArithmetic(f"the index {index[:40]!r} is not within the table")


def _matrix(body: str, known: Mapping[str, Floats]) -> Floats:
    plain = body.replace(";", "\n").replace(",", " ").replace(_CONTINUED, " ")
    if not plain or plain.isspace():
        return np.zeros((0, 0))
    try:
        return np.loadtxt(io.StringIO(plain), ndmin=2, comments=None)
    except ValueError:
        pass
    rows: list[Floats] = []
    for number, row in enumerate(split_outside_brackets(body, ";\n"), 1):
        try:
            rows.append(_row(row, known))
        except NotArithmetic as error:
            raise NotArithmetic(f"in row {number}, {error}") from None
        if rows[-1].shape[1] != rows[0].shape[1]:
            raise NotArithmetic(
                f"row {number} has {rows[-1].shape[1]} values, but row 1 has {rows[0].shape[1]}"
            )
    return np.vstack(rows)


def _row(row: str, known: Mapping[str, Floats]) -> Floats:
    # ``1 - 2`` is one value, and ``1 -2`` is two.
    row = re.sub(r" ?([*/^]) ?| ?([-+]) ", r"\1\2", " ".join(row.split()))
    cells = []
    for cell in split_outside_brackets(row, ", "):
        try:
            cells.append(np.array([[float(re.sub(r"(?<=[\d.])[dD]", "e", cell))]]))
        except ValueError:
            cells.append(evaluate(cell, known))
    return np.hstack(cells)


class _Formula:
    """Python's parser gives the tree, once MATLAB's indexing is replaced by its values."""

    def __init__(self, code: str, known: Mapping[str, Floats]) -> None:
        if len(code) > 2000:
            raise ValueError(code)
        self.known, self.values = known, dict[str, Floats]()
        operand = r"(?<![\w.])([A-Za-z]\w*+(?:\.[A-Za-z]\w*+)*+)(\s*\((?:[^()]|\([^()]*\))*+\))?"
        formula = re.sub(operand, self._operand, " ".join(code.split()))
        # MATLAB and Python group a chain of powers differently.
        if not re.fullmatch(r"(?:_\d+_|[\d.]+(?:[eE][-+]?\d+)?|[-+*/^() ])++", formula) or (
            re.search(r"\^[^*/]*\^|\*\*|\d_\d", formula)
        ):
            raise ValueError(code)
        self.value = self._walk(ast.parse(formula.replace("^", "**"), mode="eval").body)

    def _operand(self, match: re.Match[str]) -> str:
        name, inside = match[1], (match[2] or "").strip()[1:-1]
        if name in self.known:
            value = self.known[name]
            if match[2]:
                rows, columns = split_outside_brackets(inside, ",")
                value = value[positions(rows, value.shape[0], self.known)]
                value = value[:, positions(columns, value.shape[1], self.known)]
        elif name in _FUNCTIONS and match[2]:
            value = _FUNCTIONS[name](evaluate(inside, self.known))
        elif name in _CONSTANTS and not match[2]:
            value = np.array([[_CONSTANTS[name]]])
        else:
            raise NotArithmetic(f"{name[:40]!r} is not a number")
        self.values[key := f"_{len(self.values)}_"] = value
        return f" {key} " if match.start() else key

    def _walk(self, node: ast.expr) -> Floats:
        match node:
            case ast.Constant(value=int() | float() as number):
                return np.array([[float(number)]])
            case ast.Name(id=name) if name in self.values:
                return self.values[name]
            case ast.UnaryOp(op=ast.USub() | ast.UAdd() as sign, operand=operand):
                return self._walk(operand) * (-1 if isinstance(sign, ast.USub) else 1)
            case ast.BinOp(op=operator) if type(operator) in _OPERATORS:
                left, right = self._walk(node.left), self._walk(node.right)
                by_element = {
                    ast.Mult: 1 in (left.size, right.size),
                    ast.Div: right.size == 1,
                    ast.Pow: left.size == right.size == 1,
                }.get(type(operator), 1 in (left.size, right.size) or left.shape == right.shape)
                if by_element:
                    return _OPERATORS[type(operator)](left, right)
        raise ValueError(node)
