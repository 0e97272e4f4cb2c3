"""Showing how far a search has come, and letting Ctrl-C end it with a plan."""

import shutil
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from pmuplan.reports.content import number, percent

from . import console

if TYPE_CHECKING:
    from pmuplan.results.plan import Progress


class ProgressLine:
    """One line that is rewritten on a terminal; in a log, lines that come ever more seldom."""

    def __init__(self, on_terminal: bool) -> None:
        self._on_terminal = on_terminal
        self._due = 1.0 if on_terminal else 2.0
        self._shown = 0

    def __call__(self, progress: "Progress") -> None:
        if progress.seconds < self._due:
            return
        amount = percent if progress.objective == "coverage" else number
        found = "no plan yet"
        if progress.best is not None:
            found = f"best {progress.objective} {amount(progress.best)}"
        line = f"{progress.seconds:.0f} s: {found}, bound {amount(progress.bound)}"
        if self._on_terminal:
            self._due = progress.seconds + 0.2
            line = f"{line} (Ctrl-C keeps the best plan)"[: shutil.get_terminal_size().columns - 1]
            console.write_error_stream(f"\r{line.ljust(self._shown)}")
            self._shown = len(line)
        else:
            self._due = progress.seconds + min(2 * progress.seconds, 60)
            console.note(line)

    def close(self) -> None:
        """Wipe the line, and ignore a solver that is still winding down."""
        self._due = float("inf")
        if self._shown:
            console.write_error_stream(f"\r{' ' * (self._shown + 2)}\r")


@contextmanager
def watched_search() -> Iterator[tuple[Callable[["Progress"], None], threading.Event]]:
    """The ``progress`` and ``stop`` of a search. One Ctrl-C sets ``stop``; a second aborts."""
    line, stop = ProgressLine(sys.stderr is not None and sys.stderr.isatty()), threading.Event()

    def interrupt(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        stop.set()

    # A job that its shell shields from Ctrl-C stays shielded, and only the main thread has signals.
    listens = (
        signal.getsignal(signal.SIGINT) is signal.default_int_handler
        and threading.current_thread() is threading.main_thread()
    )
    if listens:
        signal.signal(signal.SIGINT, interrupt)
    try:
        yield line, stop
    finally:
        # The search may set the event itself, so the handler is what tells of a Ctrl-C.
        interrupted = (
            listens and signal.signal(signal.SIGINT, signal.default_int_handler) != interrupt
        )
        line.close()
    if interrupted:
        console.note("Stopped by Ctrl-C. This is the best result so far.")
