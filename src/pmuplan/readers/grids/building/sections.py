"""Turn the transformer models of the formats into the one that ``Branches`` holds."""

import cmath
import math
from collections.abc import Sequence
from typing import NamedTuple

from .draft import UNKNOWN

BASE_MVA = 100
"""The base of per-unit values for formats that give ohms."""


class Section(NamedTuple):
    """An ideal transformer at the from end, then a pi section, in per unit."""

    impedance: complex = UNKNOWN
    shunt_from: complex = 0
    shunt_to: complex = 0
    tap: complex = 1

    def with_far_tap(self, ratio: complex) -> "Section":
        """The equivalent of this section with a second ideal transformer at its to end."""
        if not ratio:
            return Section()
        square = abs(ratio) ** 2
        return Section(
            self.impedance * square,
            self.shunt_from / square,
            self.shunt_to / square,
            self.tap / ratio,
        )

    def followed_by(self, other: "Section") -> "Section":
        """The equivalent of two sections without taps in series."""
        middle = tee(self.impedance, other.impedance, self.shunt_to + other.shunt_from, 1)
        return middle._replace(
            shunt_from=middle.shunt_from + self.shunt_from,
            shunt_to=middle.shunt_to + other.shunt_to,
        )


def from_ohms(
    series: complex, shunts: tuple[complex, complex], kv: Sequence[float], ratio: complex = 1
) -> Section:
    """A pi section in ohms and siemens, behind an ideal transformer of ``ratio`` volts to one.

    ``kv`` holds the base voltages of the two buses.
    """
    ohms = kv[1] ** 2 / BASE_MVA
    return Section(series / ohms, shunts[0] * ohms, shunts[1] * ohms, ratio * kv[1] / kv[0])


def tee(first: complex, second: complex, shunt: complex, tap: complex) -> Section:
    """The equivalent of two impedances in series with an admittance to ground between them."""
    impedance = first + second + first * second * shunt
    if not impedance:
        return Section(0, shunt, 0, tap)
    return Section(impedance, shunt * second / impedance, shunt * first / impedance, tap)


def star_impedances(z12: complex, z23: complex, z31: complex) -> list[complex]:
    """Each winding's own impedance, from those between the pairs of windings."""
    return [(z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2]


def combined_tap(movable: float, fixed: float) -> float:
    """Two taps on one winding. Programs differ on how they combine, unless one is neutral."""
    return movable * fixed if 1 in (movable, fixed) else math.nan


def polar(magnitude: float, degrees: float) -> complex:
    """A phasor, or a ratio with a phase shift."""
    return cmath.rect(magnitude, math.radians(degrees))


def other_side(magnitude: float, real: float) -> float:
    """The imaginary part that gives this magnitude, with its sign; NaN if none does."""
    square = magnitude**2 - real**2
    return math.copysign(math.sqrt(square), magnitude) if square >= 0 else math.nan
