"""Tables as programs write them, whose columns can be cut out without making a list of each row."""

from collections.abc import Sequence
from typing import Any

import numpy as np

_NEWLINE = ord("\n")


class PlainRows(Sequence[Any]):
    """The rows that the csv module would give, for a text that ``of`` accepts."""

    def __init__(self, lines: bytes, width: int) -> None:
        """``lines`` has a line for each cell."""
        self._bytes, self.width = np.frombuffer(lines, np.uint8), width
        self._bounds = np.r_[0, np.flatnonzero(self._bytes == _NEWLINE) + 1]

    @classmethod
    def of(cls, text: str, delimiter: str) -> "PlainRows | None":
        """None unless all lines have equally many cells, and none has quotes or leading blanks."""
        data, mark = text.encode(errors="surrogatepass").removesuffix(b"\n") + b"\n", ord(delimiter)
        lines = data.replace(bytes([mark]), b"\n")
        if delimiter == " " or b'"' in data or b"\r" in data or b"\n " in b"\n" + lines:
            return None
        marks = data.translate(None, bytes(set(range(256)) - {mark, _NEWLINE}))
        width = marks.index(b"\n") + 1
        is_even = width > 1 and marks == marks[:width] * (len(marks) // width)
        return cls(lines, width) if is_even else None

    def __len__(self) -> int:
        return len(self._bounds) // self.width

    def __getitem__(self, row: int | slice) -> Any:
        found = range(len(self))[row]
        if isinstance(found, range):
            columns = (self.column(place, 0)[row] for place in range(self.width))
            return list(map(list, zip(*columns, strict=True)))
        start, end = self._bounds[[found * self.width, (found + 1) * self.width]]
        return _cells(self._bytes[start:end].tobytes())

    def column(self, place: int, first_row: int) -> list[str]:
        """The cells at one place in each row, from the first row on."""
        bounds = self._bounds[first_row * self.width + place :]
        starts, ends = bounds[: -1 : self.width], bounds[1 :: self.width]
        shifts = np.repeat(ends - np.cumsum(ends - starts), ends - starts)
        return _cells(self._bytes[shifts + np.arange(len(shifts))].tobytes())


def _cells(lines: bytes) -> list[str]:
    return lines.decode(errors="surrogatepass").split("\n")[:-1]
