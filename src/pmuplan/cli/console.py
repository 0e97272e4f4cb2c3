"""Writing to streams that may be closed, or unable to encode a name."""

import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from pmuplan.errors import PmuplanError
from pmuplan.reports.content import inert
from pmuplan.results.base import FORMAT_VERSION, Result

_STYLES = {"good": "bold cyan", "partial": "bold", "bad": "bold yellow", "plain": "bold"}


def say(text: str, headline_style: str = "") -> None:
    """Write to standard output. A reader that has left, as ``head`` does, is no error.

    Raises:
        PmuplanError: The output is lost for another reason, such as a full disk.
    """
    stream = sys.stdout
    if stream is None:
        return
    text = _encodable(text, stream)
    try:
        with _silenced_on_failure(stream):
            if headline_style and stream.isatty():
                from rich.console import Console
                from rich.text import Text

                headline, _, text = text.partition("\n")
                Console(file=stream).print(Text(headline, headline_style), soft_wrap=True)
            print(text, file=stream, flush=True)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if not isinstance(error, BrokenPipeError) and not (os.name == "nt" and error.errno == 22):
            raise PmuplanError(f"Cannot write to standard output: {error.strerror}.") from None


def note(text: str) -> None:
    """Write to standard error. Further lines are indented, so that none can pose as ours."""
    write_error_stream("\n  ".join(map(inert, text.split("\n"))) + "\n")


def write_error_stream(text: str) -> None:
    if (stream := sys.stderr) is not None:
        with suppress(OSError), _silenced_on_failure(stream):
            stream.write(_encodable(text, stream))
            stream.flush()


def show_result(result: Result) -> None:
    from pmuplan.reports.summaries import summary
    from pmuplan.reports.text import as_text

    if sys.stdout is not None and sys.stdout.isatty():
        width = min(shutil.get_terminal_size().columns, 120)
        say(as_text(result, width), _STYLES[summary(result).tone])
    else:
        say(as_text(result))


def show_json(content: dict[str, Any]) -> None:
    from pmuplan.reports.text import as_json

    say(as_json(content))


def show_error(message: str, as_json: bool, **details: object) -> None:
    note(f"Error: {message}")
    if as_json:
        with suppress(PmuplanError):
            show_json({"format_version": FORMAT_VERSION, "error": message, **details})


def _encodable(text: str, stream: TextIO) -> str:
    encoding = stream.encoding or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)


@contextmanager
def _silenced_on_failure(stream: TextIO) -> Iterator[None]:
    """Point a broken stream at nothing, or Python would complain when it flushes it at exit."""
    try:
        yield
    except OSError:
        with suppress(OSError, ValueError), open(os.devnull, "wb") as nothing:
            os.dup2(nothing.fileno(), stream.fileno())
        raise
