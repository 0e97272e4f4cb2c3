"""The caller's side: start a job, hear from it, and end it.

HiGHS cannot be interrupted within a linear programme, and a thread that is still inside it when
Python exits aborts the process. A worker process can be killed. Idle ones are kept for later jobs.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Self

from pmuplan.solver import tuning
from pmuplan.solver.clock import Clock

from .service import READY, Caller, Ended, run_job

_PROGRAM = f"""import sys; sys.path[:] = sys.argv[2:]; \
from {__package__}.service import serve; serve(sys.argv[1])"""
_LOST = "A solver process ended without an answer. The machine may have run out of memory."

_lock = threading.RLock()
_idle: defaultdict[str, list["_Worker"]] = defaultdict(list)
_running: set["_Worker"] = set()


class Job:
    """A call of ``run`` in a module. ``hear`` gets its messages, on another thread."""

    def __init__(
        self,
        module: str,
        arguments: tuple[Any, ...],
        hear: Callable[[Any], None],
        *,
        is_brief: bool = False,
    ) -> None:
        self.module, self.arguments = module, arguments
        self.caller = Caller(hear, threading.Event())
        with _lock:
            self._worker = None
            if not is_brief:
                self._worker = _idle[module].pop() if _idle[module] else _new_worker(module)
            if self._worker:
                self._worker.job = self
        if self._worker:
            self._worker.send(arguments)
        else:
            self.run_in_thread()

    def run_in_thread(self) -> None:
        """For a brief job, or where no process can start. Python waits for it at its exit."""
        arguments = self.module, self.arguments, self.caller
        threading.Thread(target=run_job, args=arguments, daemon=False).start()

    def end(self) -> None:
        """Ask the job to stop, and kill its worker if it does not do so at once."""
        self.caller.stop.set()
        with _lock:
            if self._worker and self._worker.job is self:
                timer = threading.Timer(tuning.STOP_SECONDS, self._kill)
                timer.daemon = True
                timer.start()
                self._worker.send(None)

    def _kill(self) -> None:
        with _lock:
            if self._worker and self._worker.job is self:
                self._worker.is_killed = True
                self._worker.process.kill()


class Call:
    """A job of which only the latest message counts. As a context, it ends the job."""

    def __init__(self, module: str, *arguments: Any, is_brief: bool = False) -> None:
        self.latest: Any = None
        self._error, self._ended = "", threading.Event()
        self.end = Job(module, arguments, self._hear, is_brief=is_brief).end

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.end()

    def wait(self, clock: Clock) -> bool:
        """Returns whether the job has ended before the clock."""
        while not (self._ended.is_set() or clock.expired):
            self._ended.wait(tuning.POLL_SECONDS)
        if self._error:
            raise RuntimeError(self._error)
        return self._ended.is_set()

    def _hear(self, message: Any) -> None:
        if isinstance(message, Ended):
            self._error = message.error
            self._ended.set()
        else:
            self.latest = message


def warm_up(module: str) -> None:
    """Have a worker start now, since a job for it is likely to come."""
    with _lock:
        if not _idle[module] and (worker := _new_worker(module)):
            _idle[module].append(worker)


def _new_worker(module: str) -> "_Worker | None":
    # In a frozen or embedded Python, the executable is the application itself.
    name = os.path.basename(sys.executable or "").lower()
    if name.startswith("python") and not getattr(sys, "frozen", False):
        with suppress(OSError):
            return _Worker(module)
    return None


class _Worker:
    def __init__(self, module: str) -> None:
        self.module, self.is_killed = module, False
        self.job: Job | None = None
        self.process = subprocess.Popen(
            [sys.executable, "-c", _PROGRAM, module, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
            # Ctrl-C is for the caller alone.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        _running.add(self)
        threading.Thread(target=self._listen, daemon=True).start()

    def send(self, message: Any) -> None:
        assert self.process.stdin
        try:
            self.process.stdin.write(pickle.dumps(message))
            self.process.stdin.flush()
        except (OSError, ValueError):
            pass  # The listener tells the job of the worker's end.
        except BaseException:
            self.process.kill()  # After half a message, it is of no use.
            raise

    def _listen(self) -> None:
        answers = self.process.stdout
        assert answers and self.process.stdin
        has_started = any(line.endswith(READY) for line in answers)
        with suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._pass_on(pickle.load(answers))
        with _lock:
            job, self.job = self.job, None
            _running.discard(self)
            if self in _idle[self.module]:
                _idle[self.module].remove(self)
        with suppress(OSError), self.process:
            self.process.kill()
        if job and not job.caller.stop.is_set():
            if has_started:
                job.caller.tell(Ended(_LOST))
            else:
                job.run_in_thread()

    def _pass_on(self, message: Any) -> None:
        with _lock:
            job = self.job
            if isinstance(message, Ended):
                self.job = None
                if self.is_killed or len(_idle[self.module]) >= tuning.MOST_IDLE_WORKERS:
                    self.process.kill()
                else:
                    _idle[self.module].append(self)
        if job:
            job.caller.tell(message)


@atexit.register
def _kill_workers() -> None:
    with _lock:
        workers = list(_running)
        for worker in workers:
            worker.job = None
            worker.process.kill()
    for worker in workers:
        worker.process.wait()


def _forget_workers() -> None:
    """After a fork, the workers are the parent's."""
    global _lock
    _lock = threading.RLock()
    _idle.clear()
    _running.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_forget_workers)
