"""What the inner loops that Numba compiles have in common. Only a worker imports this."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

import numba

from pmuplan.model.arrays import Ints

from .landscape import Lists

Function = TypeVar("Function", bound=Callable[..., Any])


def _compile(options: dict[str, bool], function: Function) -> Function:
    # Nothing here allocates, and counting references to arrays would take most of the time.
    usual = {"nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **usual, **options)(function)
    except RuntimeError:  # No folder can be written to.
        return numba.njit(**usual, **options)(function)


def compiled(function: Function) -> Function:
    """A function that Python calls."""
    return _compile({}, function)


def inlined(function: Function) -> Function:
    """A function that only compiled ones call."""
    return _compile({"forceinline": True, "no_cpython_wrapper": True}, function)


@partial(numba.njit, inline="always")
def listed(lists: Lists, k: int) -> Ints:
    return lists.items[lists.starts[k] : lists.starts[k + 1]]


@inlined
def draw(state: Ints) -> float:
    """A number in (0, 1) from a linear congruential generator, the same on every machine."""
    state[0] = state[0] * 6364136223846793005 + 1442695040888963407
    return (((state[0] >> 32) & 0xFFFFFFFF) + 0.5) / 2.0**32
