"""Threads for HiGHS, which cannot be interrupted in the middle of a linear programme.

A search that is stopped leaves such a thread to end by itself. A thread pool would make the
interpreter wait for that, for as long as the time limit; these threads do not.
"""

import atexit
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

from pmuplan.solver import tuning

Answer = TypeVar("Answer")

_NAME = "pmuplan solver"


def in_background(calls: Iterable[Callable[[], Answer]]) -> list[Future[Answer]]:
    """Start the calls, in order."""
    waiting: deque[tuple[Callable[[], Answer], Future[Answer]]]
    waiting = deque((call, Future()) for call in calls)
    futures = [future for _, future in waiting]

    def work() -> None:
        with suppress(IndexError):
            while True:
                call, future = waiting.popleft()
                try:
                    future.set_result(call())
                except BaseException as error:
                    future.set_exception(error)

    for _ in futures[: tuning.THREADS]:
        threading.Thread(target=work, name=_NAME, daemon=True).start()
    return futures


@atexit.register
def _let_threads_end() -> None:
    """A thread that is about to call back into Python must do so before Python shuts down."""
    deadline = time.monotonic() + tuning.EXIT_SECONDS
    for thread in threading.enumerate():
        if thread.name == _NAME:
            thread.join(max(deadline - time.monotonic(), 0))
