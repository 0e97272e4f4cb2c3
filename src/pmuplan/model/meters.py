"""The measurements that a grid already has, by position."""

from dataclasses import dataclass

from .arrays import Bools


@dataclass(frozen=True, eq=False)
class Meters:
    """Each place counts once, however many rows name it."""

    flows: dict[int, int]
    """Each branch with a SCADA flow, and the bus at its metered end."""
    injections: frozenset[int]
    """The buses with a SCADA injection."""
    zero_injection: Bools
    """The buses that the study uses as zero injections."""
    voltages: frozenset[int]
    """The buses with a voltage channel of a device in service."""
    currents: frozenset[tuple[int, int]]
    """The bus and the branch of each current channel of a device in service."""

    @property
    def devices(self) -> list[int]:
        """The buses that hold a device in service."""
        return sorted(self.voltages | {bus for bus, _ in self.currents})

    def __bool__(self) -> bool:
        listed = self.flows or self.injections or self.voltages or self.currents
        return bool(listed or self.zero_injection.any())
