"""The grid as users hold it."""

from dataclasses import dataclass
from functools import cached_property

from pmuplan.errors import InputError

from .case import Case
from .records import Branch, BusId


@dataclass(frozen=True, eq=False, repr=False)
class Grid:
    """A power grid. ``read_grid`` makes one."""

    _inside: Case

    @property
    def name(self) -> str:
        return self._inside.name

    @property
    def buses(self) -> tuple[BusId, ...]:
        """The ids of the buses in service, in file order, without star points."""
        return self._inside.bus_ids

    @cached_property
    def branches(self) -> tuple[Branch, ...]:
        """The branches in service, in file order, with the legs of three-winding transformers."""
        return tuple(map(self._inside.branch, range(len(self._inside.branches))))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reader wants the user to know."""
        return self._inside.provenance.warnings

    @property
    def fingerprint(self) -> str:
        """A digest of the ids, kV, zero injections and connections, whatever their order."""
        return self._inside.fingerprint

    def __repr__(self) -> str:
        branches = len(self._inside.branches)
        return f"<Grid {self.name!r}: {len(self.buses):,} buses, {branches:,} branches>"


def require_grid(value: object) -> Grid:
    """The value itself, if it is a grid."""
    if not isinstance(value, Grid):
        raise InputError(f"{value!r} is not a grid. Pass the result of pmuplan.read_grid().")
    return value
