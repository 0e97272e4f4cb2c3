import json
import shlex
from typing import NamedTuple

import pytest

from pmuplan.cli import run


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_constant=lambda word: pytest.fail(f"{word} in JSON"))


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder. Paths go in as further arguments."""
    monkeypatch.chdir(tmp_path)

    def call(line, *more):
        return Outcome(run([*shlex.split(line), *map(str, more)]), *capsys.readouterr())

    return call
