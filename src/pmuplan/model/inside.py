"""The one door from a public object to what the package keeps inside it.

Users get a small ``Grid`` and ``Audit``, whose every attribute is a promise. The core needs the
``Case`` and the evidence behind them, which must stay free to change. No other code outside a
package reads an underscored attribute of that package's classes.
"""

from typing import Protocol, TypeVar

Inside = TypeVar("Inside", covariant=True)


class _Public(Protocol[Inside]):
    @property
    def _inside(self) -> Inside: ...


def inside(public: _Public[Inside]) -> Inside:
    """The ``Case`` of a grid, or the evidence of an audit."""
    return public._inside
