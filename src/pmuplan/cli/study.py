"""The study that a command line means: a saved one or a study file, with options laid over it."""

import re
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import pmuplan
from pmuplan.errors import InputError
from pmuplan.model.assets import GROUP_KINDS
from pmuplan.model.inside import inside

from .options import STUDY_OPTIONS, attribute_of


def study_of(options: Namespace, saved: "pmuplan.SavedPlan | None") -> "pmuplan.Study":
    """Each option that the command line gives takes the place of the study's own."""
    base = saved.study if saved else pmuplan.Study()
    if options.study is not None:
        base = pmuplan.read_study(options.study)
    values = {name: getattr(options, name) for name in map(attribute_of, STUDY_OPTIONS)}
    changes = {name: value for name, value in values.items() if value is not None}
    for name in (name for name in GROUP_KINDS if changes.get(name) == []):
        raise InputError(f"--{name} is empty. Give a number or a name, or leave the option out.")
    if "survive" in changes:
        losses = [word.lower() for word in changes["survive"]]
        if not losses:
            raise InputError(
                "--survive is empty. Give line, pmu, line,pmu or none; see --help for more."
            )
        if losses == ["none"]:
            for name in sorted(changes.keys() & {"outages", "contingencies"}):
                raise InputError(f"--survive none contradicts --{name}. Drop one of them.")
            changes |= {"survive": (), "contingencies": ()}
        if "line" not in losses:
            # A saved outage table would bring line losses back in.
            changes.setdefault("outages", None)
    return replace(base, **changes)


def spelt_like(grid: "pmuplan.Grid", study: "pmuplan.Study") -> "pmuplan.Study":
    """On the command line every id is text. The result has them as the grid does."""

    def spelt(bus: int | str) -> int | str:
        with suppress(InputError):  # A further case may have it; if not, it is refused later.
            return inside(grid).spelling(bus, "")
        return bus

    names = ("require", "forbid", "existing")
    lists: dict[str, Any] = {name: list(map(spelt, getattr(study, name))) for name in names}
    return replace(study, **lists)


@contextmanager
def traced_to_study_file(options: Namespace) -> Iterator[None]:
    """An error that opens with an option says on which line of the study file that is set."""
    try:
        yield
    except InputError as error:
        flag = re.match(r"--[\w-]+", str(error))
        if not (flag and options.study) or getattr(options, attribute_of(flag[0]), 0) is not None:
            raise
        from pmuplan.readers.studies.study_file import StudyFile

        key = attribute_of(flag[0])
        if not (origin := StudyFile(options.study).origin_of_key(key)):
            raise
        raise InputError(f"{origin}: {key}{str(error)[flag.end() :]}") from None
