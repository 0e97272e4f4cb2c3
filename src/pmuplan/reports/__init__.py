"""Results as people and programs read them.

``summaries`` and ``tables`` say each thing once; the other modules render that in one format
each. A renderer is imported only when it is asked for, because most need a heavy library.
"""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from pmuplan.errors import InputError, did_you_mean
from pmuplan.results.base import Drawable, Result

from .files import check_writable, write_all

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DATA_FORMATS = (".json", ".csv", ".xlsx")
DRAWN_FORMATS = (".html", ".svg", ".png")


def check_output(path: str | os.PathLike[str], drawable: bool) -> None:
    """Refuse a path that a result could not be saved to, so that no long run is wasted."""
    formats = DATA_FORMATS + DRAWN_FORMATS if drawable else DATA_FORMATS
    suffix = Path(path).suffix.lower()
    if suffix not in formats:
        if suffix in DRAWN_FORMATS:
            cause, hint = f"this result has no {suffix} form", ""
        else:
            cause = f"{suffix!r} is not an output format" if suffix else "it has no extension"
            hint = did_you_mean(suffix, formats)
        raise InputError(f"Cannot write {path}: {cause}. Use one of: {', '.join(formats)}.{hint}")
    check_writable(Path(path))


def save(result: Result, path: str | os.PathLike[str]) -> None:
    """Write a result in the format that the extension names."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r} is not a path. Give a file name, such as 'plan.json'.")
    save_all(result, [path])


def save_all(result: Result, paths: Iterable[str | os.PathLike[str]]) -> None:
    """Write several files. None is replaced until all are ready."""
    targets = [Path(path) for path in paths]
    for path in targets:
        check_output(path, isinstance(result, Drawable))
    write_all({path: _render(result, path.suffix.lower()) for path in targets})


def as_text(result: Result) -> str:
    """What the command prints."""
    from .text import as_text

    return as_text(result)


def as_notebook_html(result: Result) -> str:
    """The same summary, as a fragment of HTML."""
    from .page import as_fragment

    return as_fragment(result)


def as_figure(result: Drawable) -> "Figure":
    """The figure of a result."""
    from .figures import as_figure

    return as_figure(result)


def _render(result: Result, suffix: str) -> bytes:
    if suffix == ".json":
        from .text import as_json

        return as_json(result.to_dict()).encode() + b"\n"
    if suffix in (".csv", ".xlsx"):
        from .spreadsheets import as_csv, as_workbook

        return as_csv(result) if suffix == ".csv" else as_workbook(result)
    assert isinstance(result, Drawable)
    if suffix == ".html":
        from .page import as_page

        return as_page(result).encode()
    from .figures import as_image

    return as_image(result, suffix[1:])
