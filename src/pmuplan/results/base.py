"""What every result can do. Reports load on first use, because they need heavy libraries."""

import os
from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1


class Result(ABC):
    """The answer of one command."""

    def to_dict(self) -> dict[str, Any]:
        """The object that ``--json`` prints."""
        return {"format_version": FORMAT_VERSION, **self._content()}

    @abstractmethod
    def _content(self) -> dict[str, Any]: ...

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the result, whole or not at all, in the format that the extension names.

        Raises:
            InputError: The extension is unknown, or the file cannot be written.
        """
        from pmuplan.reports import save

        save(self, path)

    def __repr__(self) -> str:
        from pmuplan.reports import as_text

        return as_text(self)

    def _repr_html_(self) -> str:
        from pmuplan.reports import as_notebook_html

        return as_notebook_html(self)


class Drawable(Result):
    """A result that has a figure."""

    def plot(self) -> "Figure":
        """The Matplotlib figure that ``-o figure.svg`` writes."""
        from pmuplan.reports import as_figure

        return as_figure(self)


def plain_number(value: float) -> int | float:
    """A whole number as an ``int``, so that four PMUs cost ``4`` and not ``4.0``."""
    return int(value) if float(value).is_integer() else float(value)
