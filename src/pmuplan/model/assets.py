"""What a utility's study selects by: areas and owners, generating units, and converters."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .arrays import Bools, Floats, Ints
from .records import BusId

GROUP_KINDS = ("area", "zone", "owner")


class Grouping(NamedTuple):
    """The areas, the zones or the owners of a grid."""

    labels: tuple[str, ...]
    """For each bus, its group's number or code as text; "" where it has none."""
    names: dict[str, str]
    """The name of each label that has one."""


class Units(NamedTuple):
    """Generating units or HVDC converter terminals, in service or not."""

    buses: Ints
    """The position of each one's bus; -1 where that bus is out of service."""
    bus_ids: tuple[BusId, ...]
    labels: tuple[str, ...]
    """What tells it from the others at its bus."""
    mw: Floats
    """The capacity; NaN where unknown."""
    mva: Floats
    """The rating; NaN where unknown."""


@dataclass(frozen=True, eq=False)
class Assets:
    """None, or a missing key, means that the file does not say."""

    groups: dict[str, Grouping] = field(default_factory=dict)
    """By kind, one of ``GROUP_KINDS``."""
    regulating: Bools | None = None
    """For each branch, whether it is a transformer that changes its tap or its phase shift."""
    generators: Units | None = None
    converters: Units | None = None
