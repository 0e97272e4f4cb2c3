"""Threads that each see to the proof of one part. The long work is done by workers."""

import threading
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from contextlib import suppress
from typing import TypeVar

from pmuplan.solver import tuning

Answer = TypeVar("Answer")


def in_background(calls: Iterable[Callable[[], Answer]]) -> list[Future[Answer]]:
    """Start the calls, in order. Each must end soon after its clock, since Python waits for it."""
    waiting: deque[tuple[Callable[[], Answer], Future[Answer]]]
    waiting = deque((call, Future()) for call in calls)
    futures, all_begun = [future for _, future in waiting], threading.Event()

    def work(delay: float) -> None:
        all_begun.wait(delay)
        with suppress(IndexError):
            while True:
                call, future = waiting.popleft()
                if not waiting:
                    all_begun.set()
                try:
                    future.set_result(call())
                except BaseException as error:
                    future.set_exception(error)

    for place in range(min(len(futures), tuning.THREADS)):
        threading.Thread(target=work, args=[place * tuning.THREAD_SECONDS]).start()
    return futures
