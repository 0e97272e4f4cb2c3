"""The worker's side: it runs one job after another, and ends when its parent does."""

import os
import pickle
import sys
import threading
import traceback
from collections.abc import Callable
from importlib import import_module
from queue import SimpleQueue
from typing import Any, NamedTuple

READY = b"pmuplan worker\n"


class Ended(NamedTuple):
    """The last message of every job."""

    error: str = ""


class Caller(NamedTuple):
    """What a job has of its caller."""

    tell: Callable[[Any], None]
    stop: threading.Event


def run_job(module: str, arguments: tuple[Any, ...], caller: Caller) -> None:
    """Call ``run`` of a module. A name that begins with a dot is one of this package."""
    try:
        import_module(module, __package__).run(caller, *arguments)
    except Exception:
        caller.tell(Ended(traceback.format_exc()))
    else:
        caller.tell(Ended())


def serve(module: str) -> None:
    """Read jobs from the standard input, where None stops the present one."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # What a library prints must not end up among the answers.
    jobs: SimpleQueue[tuple[tuple[Any, ...], Caller]] = SimpleQueue()

    def tell(message: Any) -> None:
        answers.write(pickle.dumps(message))
        answers.flush()

    def listen() -> None:
        stop = threading.Event()
        try:
            while True:
                if (arguments := pickle.load(sys.stdin.buffer)) is None:
                    stop.set()
                else:
                    jobs.put((arguments, Caller(tell, stop := threading.Event())))
        finally:
            os._exit(0)

    answers.write(READY)
    answers.flush()
    import_module("numpy")  # Both threads need it, and must not import it at once.
    threading.Thread(target=listen, daemon=True).start()
    try:
        import_module(module, __package__)
    finally:
        while True:  # A failed import is told to the caller of each job.
            run_job(module, *jobs.get())
