"""Fractional costs and weights as whole multiples of one unit, so that ties are exact."""

import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from pmuplan.errors import InputError
from pmuplan.model.arrays import Floats, Ints
from pmuplan.planning import tuning
from pmuplan.results.base import plain_number

_LARGEST_SUM = 2**50
_FLOAT_NOISE = 2.0**-50


@dataclass(frozen=True)
class Unit:
    """The amount that the solver counts as 1."""

    size: Fraction
    is_exact: bool = True
    """Whether it measures every amount with nothing left over."""

    @classmethod
    def fitting(cls, amounts: Floats, uses: Ints | int, what: str) -> "Unit":
        """The largest unit that measures every amount, each of which counts up to ``uses`` times.

        Amounts with more digits than a float can sum exactly get the finest unit that it can.

        Raises:
            InputError: That unit would blur the smaller amounts.
        """
        distinct = np.unique(amounts[amounts > 0])
        if not len(distinct):
            return cls(Fraction(1))
        with np.errstate(over="ignore"):
            total = float((amounts * uses).sum())
        if math.isfinite(total):
            finest = Fraction(total) / _LARGEST_SUM
            size = Fraction(0)
            for amount in distinct.tolist():
                size = _common_measure(size, _as_meant(amount))
                if size < finest:
                    size = Fraction(10) ** math.ceil(math.log10(total) - math.log10(_LARGEST_SUM))
                    break
            else:
                return cls(size)
            if distinct[0] >= size and np.median(amounts[amounts > 0]) >= tuning.LEAST_UNITS * size:
                return cls(size, is_exact=False)
        raise InputError(
            f"The {what} run from {distinct[0]:g} to {distinct[-1]:g}, too far apart to compare "
            "exactly. Bring the extremes closer; to rule a bus out, forbid it."
        )

    def count(self, amounts: Floats) -> Floats:
        """Each amount in units, rounded down so that money which suffices never falls short."""
        if not self.is_exact:
            return np.floor(amounts / float(self.size) * (1 + _FLOAT_NOISE / 2))
        counts = np.round(amounts / float(self.size))
        for place in np.flatnonzero(counts > 2**46):
            counts[place] = round(_as_meant(float(amounts[place])) / self.size)
        return counts

    def count_within(self, *amounts: float) -> float:
        """How many whole units some amounts pay for together."""
        # A float may lie a hair below the sum of prices that it stands for.
        most = sum(max(_as_meant(a), Fraction(a) * Fraction(1 + _FLOAT_NOISE)) for a in amounts)
        return float(min(most // self.size, _LARGEST_SUM))

    def change(self, count: float, *amounts: float) -> float:
        """What is left of some amounts once so many units are paid."""
        left = float(sum(map(_as_meant, amounts)) - int(count) * self.size)
        return plain_number(max(left, 0.0))

    def amount(self, count: float) -> float:
        """So many units as an amount."""
        return plain_number(float(int(count) * self.size))


def _as_meant(amount: float) -> Fraction:
    """The simple number behind a float: 1.3 for ``1 + 0.1 * 3``, and a third for ``1 / 3``."""
    simple = Fraction(amount).limit_denominator(tuning.LARGEST_DENOMINATOR)
    return simple if abs(simple - amount) <= _FLOAT_NOISE * amount else Fraction(f"{amount:.15g}")


def _common_measure(a: Fraction, b: Fraction) -> Fraction:
    numerator = math.gcd(a.numerator * b.denominator, b.numerator * a.denominator)
    return Fraction(numerator, a.denominator * b.denominator)
