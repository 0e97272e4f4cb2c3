"""What the back ends are given, and what they tell."""

from typing import Any, NamedTuple

from numpy.typing import NDArray


class Programme(NamedTuple):
    """Make ``cost @ x`` least with each row at least its demand, and each variable 0 or 1.

    All numbers are whole. The first ``size`` variables are those of the problem.
    """

    cost: NDArray[Any]
    starts: NDArray[Any]
    columns: NDArray[Any]
    coefficients: NDArray[Any]
    demand: NDArray[Any]
    size: int
    must_branch: NDArray[Any]
    """Once these variables are whole, the others are whole at every vertex."""


class Finding(NamedTuple):
    """A choice of the first ``size`` variables, or a bound, which is infinite if there is none."""

    work: float
    """The effort so far, in a measure that is the same on every run."""
    x: NDArray[Any] | None = None
    bound: float = -float("inf")


class Tightened(NamedTuple):
    """The linear relaxation after so many rounds of cuts."""

    rounds: int
    bound: float
    x: NDArray[Any]
