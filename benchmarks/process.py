"""The time and the peak memory of a child process, on Linux or macOS."""

import os
import subprocess
import sys
import threading
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple


class Finished(NamedTuple):
    output: str
    status: int
    seconds: float
    megabytes: float


def run_python(*arguments: str) -> Finished:
    started = time.perf_counter()
    command = [sys.executable, "-m", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as child:
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    unit = 1 if sys.platform == "darwin" else 1024
    seconds = time.perf_counter() - started
    return Finished(
        output, os.waitstatus_to_exitcode(status), seconds, usage.ru_maxrss * unit / 1e6
    )


class PeakMemory:
    """The most that this process and its workers held together, where /proc tells; else 0."""

    def __enter__(self) -> "PeakMemory":
        self.megabytes, self._done = 0.0, threading.Event()
        threading.Thread(target=self._sample, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def _sample(self) -> None:
        while not self._done.wait(0.5):
            with suppress(OSError):
                # The fields after a process's name: its parent is the second, its pages the 22nd.
                pages, own = 0, os.getpid()
                for path in Path("/proc").glob("[0-9]*/stat"):
                    if int(path.parent.name) >= own:
                        fields = path.read_text().rpartition(")")[2].split()
                        pages += int(fields[21]) * (str(own) in (path.parent.name, fields[1]))
                self.megabytes = max(self.megabytes, pages * os.sysconf("SC_PAGE_SIZE") / 1e6)
