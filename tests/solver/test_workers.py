"""Jobs in worker processes, and in threads where no process can start."""

import sys
from queue import SimpleQueue

import pytest

from pmuplan.solver.workers import jobs
from pmuplan.solver.workers.service import Ended

JOBS = """
import os, time

def run(caller, what):
    print("noise", flush=True)
    caller.tell(os.getpid())
    if what == "fail":
        raise ValueError("no good")
    if what == "die":
        os._exit(1)
    if what == "listen":
        caller.stop.wait()
    while what == "deaf":
        time.sleep(1)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    (tmp_path / f"{tmp_path.name}.py").write_text(JOBS)
    monkeypatch.syspath_prepend(tmp_path)

    def started(what):
        inbox = SimpleQueue()
        job = jobs.Job(tmp_path.name, (what,), inbox.put)
        # The timeouts only turn a hang into a failure.
        return job, inbox.get(timeout=120), lambda: inbox.get(timeout=120)

    return started


def test_a_worker_that_stops_when_asked_gets_the_next_job(start, monkeypatch):
    monkeypatch.setattr(jobs.tuning, "STOP_SECONDS", 100)
    job, first, hear = start("listen")
    job.end()
    assert hear() == Ended()
    _, second, hear = start("fail")
    assert second == first
    assert "no good" in hear().error


def test_a_worker_that_does_not_stop_is_killed(start):
    job, _, _ = start("deaf")
    job.end()
    assert job._worker.process.wait(120) != 0


def test_the_death_of_a_worker_is_told(start):
    assert "without an answer" in start("die")[2]().error


def test_an_embedded_python_runs_jobs_in_threads(start, monkeypatch):
    monkeypatch.setattr(sys, "executable", "PowerFactory.exe")
    job, pid, hear = start("listen")
    job.end()
    assert (pid, hear()) == (jobs.os.getpid(), Ended())
