"""A loss: a set of things that fail together, by position."""

from typing import NamedTuple


class Loss(NamedTuple):
    """Every kind of loss is some of these things, so that one method traces them all."""

    kind: str = "intact"
    """``line``, ``pmu``, ``device`` or ``contingency``. Only a contingency excuses any bus."""
    branches: tuple[int, ...] = ()
    sites: tuple[int, ...] = ()
    """Where every PMU falls silent."""
    devices: tuple[int, ...] = ()
    """The buses whose phasor channels in service fall silent."""
    pmus: tuple[int, ...] = ()
    """Places in one fleet, for a PMU that fails while others at its site do not."""
    dead: tuple[int, ...] = ()
    """Buses that go dead. All their branches are among ``branches``."""
    spared: tuple[int, ...] = ()
    """Further buses that need not be observed."""
    name: str = ""
    """Empty where the branches say it all."""


INTACT = Loss()


def line_loss(branch: int) -> Loss:
    """One entry of the outage table."""
    return Loss("line", (branch,))


def lines_lost(*branches: int) -> Loss:
    """One of the contingencies of ``--survive two-lines``."""
    return Loss("contingency", tuple(sorted(branches)))
