"""One record of a grid file, with its values by name."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pmuplan.errors import InputError

from .draft import Draft

Layout = dict[str, tuple[int, int]]
"""The first and last column of each field of a line, counted from 1."""


def positive(value: float) -> float:
    """The value, or NaN where it cannot serve as a base or a divisor."""
    return value if value > 0 else math.nan


@dataclass(slots=True)
class Fields:
    """A value that is missing, empty or null takes the default.

    Raises:
        InputError: A value is not what was asked for.
    """

    draft: Draft
    values: Mapping[str, Any]
    place: object = None

    @classmethod
    def in_columns(cls, draft: Draft, line: str, layout: Layout, place: object) -> "Fields":
        """The fields of a line whose values stand in fixed columns."""
        values = {name: line[first - 1 : last] for name, (first, last) in layout.items()}
        return cls(draft, values, place)

    def error(self, message: str) -> InputError:
        """An error that opens with the file and the record's place."""
        return self.draft.error(message, self.place)

    def text(self, name: str, default: str = "") -> str:
        value = self.values.get(name)
        return default if _is_missing(value) else str(value).strip()

    def number(self, name: str, default: float = math.nan) -> float:
        value: Any = self.values.get(name)
        if _is_missing(value):
            return default
        try:
            number = float(value)
        except (TypeError, ValueError, OverflowError):
            raise self._not_a("number", name) from None
        # Sizes that no grid has would overflow when they are squared.
        return math.nan if abs(number) > 1e30 else 0.0 if abs(number) < 1e-30 else number

    def complex(self, real: str, imaginary: str) -> complex:
        return complex(self.number(real, 0), self.number(imaginary, 0))

    def whole(self, name: str, default: int | None = None) -> int:
        number = self.number(name, math.nan if default is None else default)
        if number % 1 != 0 or abs(number) > 2**53:
            raise self._not_a("whole number", name)
        return int(number)

    def code(self, name: str, default: int, most: int) -> int:
        """A whole number from 0 to ``most``. Any other shows that the fields are out of step."""
        if not 0 <= (code := self.whole(name, default)) <= most:
            raise self._not_a(f"code from 0 to {most}", name)
        return code

    def flag(self, name: str, default: bool) -> bool:
        word = self.text(name, str(default)).lower()
        if word not in ("true", "false", "1", "0", "1.0", "0.0"):
            raise self._not_a("truth value", name)
        return word in ("true", "1", "1.0")

    def _not_a(self, kind: str, name: str) -> InputError:
        value = self.values.get(name)
        shown = "missing" if _is_missing(value) else repr(str(value)[:40])
        return self.error(f"{name} is {shown}, but must be a {kind}. Correct the record.")


def _is_missing(value: object) -> bool:
    if isinstance(value, str):
        return not value or value.isspace()
    return value is None or (isinstance(value, float) and math.isnan(value))
