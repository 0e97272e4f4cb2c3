"""The time and the peak memory of a child process, on Linux or macOS."""

import os
import subprocess
import sys
import time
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
