"""What shows only in a real process: signals, pipes, encodings, threads and imports."""

import os
import signal
import subprocess
import sys

import pytest

import pmuplan
from pmuplan.cli.progress import ProgressLine, watched_search


def start(*arguments, prelude="", **environment):
    program = f"{prelude}\nimport runpy\nrunpy.run_module('pmuplan', run_name='__main__')"
    return subprocess.Popen(
        [sys.executable, "-c", program, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | environment,
    )


def test_a_closed_pipe_is_no_error_and_the_file_is_still_written(tmp_path):
    with start("place", "ieee14", "-o", tmp_path / "plan.json") as process:
        process.stdout.close()
        assert process.stderr.read() == f"Wrote {tmp_path / 'plan.json'}\n"
    assert process.returncode == 0
    assert pmuplan.read_plan(tmp_path / "plan.json").pmus == (2, 6, 7, 9)


def test_a_name_that_the_terminal_cannot_encode_is_spelt_out(tmp_path):
    (tmp_path / "grid.csv").write_text("from_bus,to_bus\na,Łódź\nŁódź,b\n", encoding="utf-8")
    process = start("place", tmp_path / "grid.csv", PYTHONIOENCODING="ascii")
    out, err = process.communicate()
    assert (process.returncode, err) == (0, "")
    assert r"\u0141\xf3d\u017a" in out


def test_the_command_does_not_wait_for_a_thread_that_is_still_busy():
    prelude = "import threading; threading.Thread(target=threading.Event().wait).start()"
    process = start("check", "ieee14", "--pmus", "2", prelude=prelude)
    try:
        out, _ = process.communicate(timeout=60)
    finally:
        process.kill()
    assert process.returncode == 1
    assert out.startswith("1 PMU does not meet")
    assert "Bus 14" in out


def test_a_plain_run_loads_no_library_of_the_reports():
    process = start("place", "ieee14", PYTHONPROFILEIMPORTTIME="1")
    loaded = {line.split("|")[-1].strip() for line in process.communicate()[1].splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"matplotlib", "jinja2", "xlsxwriter", "rich", "scipy.spatial"}


def test_a_part_of_numpy_that_is_put_off_loads_on_first_use():
    program = (
        "import sys; from pmuplan.cli.process import prepare; prepare(); import numpy\n"
        "from numpy import *; assert 'numpy.testing' not in sys.modules\n"
        "testing.assert_equal(1, 1); assert numpy.testing is sys.modules['numpy.testing']"
    )
    subprocess.run([sys.executable, "-c", program], check=True)


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot send Ctrl-C to one process")
def test_ctrl_c_prints_and_saves_the_best_audited_plan(tmp_path):
    side, grid = 40, tmp_path / "lattice.csv"
    edges = [(bus, bus + 1) for bus in range(side**2) if (bus + 1) % side]
    edges += [(bus, bus + side) for bus in range(side**2 - side)]
    grid.write_text("from_bus,to_bus\n" + "".join(f"{a},{b}\n" for a, b in edges))
    prelude = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    process = start("place", grid, "--time-limit", 300, "-o", tmp_path / "p.json", prelude=prelude)
    try:
        assert "bound" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=60)
    finally:
        process.kill()
    assert process.returncode == 0
    assert "Stopped by Ctrl-C" in err
    assert "feasible: not proven best" in out
    assert pmuplan.check(pmuplan.read_grid(grid), pmuplan.read_plan(tmp_path / "p.json")).verified


def test_a_second_ctrl_c_aborts():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with watched_search() as (_, stop):
            signal.raise_signal(signal.SIGINT)
            assert stop.is_set()
            with pytest.raises(KeyboardInterrupt):
                signal.raise_signal(signal.SIGINT)
    finally:
        signal.signal(signal.SIGINT, before)


def test_a_log_gets_few_progress_lines_and_none_for_a_short_run(capsys):
    line = ProgressLine(on_terminal=False)
    for tenth in range(600):
        line(pmuplan.Progress(tenth / 10, "cost", 1200 if tenth > 30 else None, 1150))
    assert capsys.readouterr().err.splitlines() == [
        "2 s: no plan yet, bound 1,150",
        *(f"{seconds} s: best cost 1,200, bound 1,150" for seconds in (6, 18, 54)),
    ]


def test_a_terminal_gets_one_progress_line_that_is_wiped_at_the_end(capsys):
    line = ProgressLine(on_terminal=True)
    line(pmuplan.Progress(3, "coverage", 0.5, 0.75))
    line.close()
    line(pmuplan.Progress(9, "coverage", 0.6, 0.75))
    _, shown, wiped, rest = capsys.readouterr().err.split("\r")
    assert shown.startswith("3 s: best coverage 50.0%, bound 75.0%")
    assert (wiped.strip(), rest) == ("", "")
