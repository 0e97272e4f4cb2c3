"""The contingencies of a PowerWorld auxiliary file."""

from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from pmuplan.errors import InputError
from pmuplan.readers.files.text import read_text
from pmuplan.readers.grids.building.draft import Draft
from pmuplan.readers.grids.building.fields import Fields
from pmuplan.readers.grids.powerworld.syntax import read_objects, subdata

from .events import CLOSES, UNKNOWN_ACTION, Event, Events
from .statements import split_words

_OPEN = ("OPEN", "OPENCBS")
_CLOSE = ("CLOSE", "CLOSECBS")
_BRANCHES = ("BRANCH", "LINE", "TRANSFORMER", "MSLINE", "3WXFORMER")
_AT_A_BUS = ("GEN", "LOAD", "SHUNT")
_HARMLESS = {*_AT_A_BUS, "INJECTIONGROUP", "LINESHUNT", "DCLINE", "VSCDCLINE", "DCCONVERTER"}
_HARMLESS |= {"DCTRANSMISSIONLINE", "MTDCCONVERTER", "PHASESHIFTER", "AREA", "SOLVEPOWERFLOW"}
_ADJUSTS = ("SET", "CHANGE", "MOVE_P", "MOVE_Q", "BYPASS", "INSERVICE")
# Each kind of record that holds actions, with the kind that lists them one by one.
_HOLDERS = {
    "contingency": "contingencyelement",
    "contingencyblock": "contingencyblockelement",
    "remedialaction": "remedialactionelement",
    "globalcontingencyactions": "globalcontingencyactionselement",
}


class _Action(NamedTuple):
    line: object
    text: str
    criteria: str
    status: str


def read(path: Path, events: Events) -> None:
    """Add the contingencies of a file, which may hold a case too."""
    file = Draft(path.stem, str(path), "aux", warnings=events.warnings)
    objects = read_objects(read_text(path, events.warnings), file, {*_HOLDERS, *_HOLDERS.values()})
    contingencies, blocks, *everywhere = (
        _actions(objects[holder], objects[listed]) for holder, listed in _HOLDERS.items()
    )
    if any(actions for holders in everywhere for actions in holders.values()):
        events.warnings.append(
            f"{path} has remedial or global actions, which are not applied. Add those that open "
            "a branch to the contingencies that they follow."
        )
    records = {_name(record): record for record in objects["contingency"]}
    for name, actions in contingencies.items():
        record = records.get(name)
        origin = f"{path}, line {record.place if record else actions[0].line}"
        if record and (record.text("skip") or record.text("ctgskip")).upper() == "YES":
            with events.action(Event(name, origin), origin):
                events.remark("Contingencies that are marked Skip, left out")
        else:
            _take_all(events, events.begin(name, origin), actions, blocks, set())


def _name(record: Fields) -> str:
    names = ("contingency", "contingencyblock", "ctglabel", "ctgname", "name")
    return next(filter(None, map(record.text, names)), "")


def _actions(holders: list[Fields], listed: list[Fields]) -> dict[str, list[_Action]]:
    """A file may give the same actions twice: under their holder, and in a list of their own."""
    found: dict[str, list[_Action]] = defaultdict(list)
    for record in holders:
        found[_name(record)] += _inline(record)
    inline = {
        (name, *split_words(action.text)[0]) for name, some in found.items() for action in some
    }
    for record in listed:
        text = f"{record.text('object')} {record.text('action')}".strip() or record.text("whoami:1")
        if (_name(record), *split_words(text)[0]) not in inline:
            criteria = record.text("criteria") or record.text("filtername")
            status = record.text("criteriastatus") or record.text("actionstatus")
            action = _Action(record.place, text, criteria, status or record.text("status"))
            found[_name(record)].append(action)
    return found


def _inline(record: Fields) -> Iterator[_Action]:
    for line, words in subdata(record, ("ctgelement", "ctgelementappend")):
        if len(words) > 1 and " " not in words[0] and words[1]:  # An action without its quotes.
            words = [" ".join(words)]
        yield _Action(line, *[*words, "", ""][:3])


def _take_all(
    events: Events,
    event: Event,
    actions: list[_Action],
    blocks: dict[str, list[_Action]],
    used: set[str],
) -> None:
    for action in actions:
        if action.status.upper() == "NEVER":
            continue
        words, keys = split_words(action.text)
        with events.action(event, f"{events.source}, line {action.line}"):
            if keys[:1] == ["CONTINGENCYBLOCK"]:
                if (name := " ".join(words[1:]).strip()) not in blocks:
                    raise InputError(f"the file has no contingency block {name!r}. Add it.")
                changes = name not in used
            else:
                changes = _take(events, action.text, words, keys)
            if changes and action.criteria and action.status.upper() != "ALWAYS":
                events.remark("Actions that depend on a condition, taken as always happening")
            if changes and keys[0] == "CONTINGENCYBLOCK":
                used.add(name)
                _take_all(events, event, blocks[name], blocks, used)


def _take(events: Events, text: str, words: list[str], keys: list[str]) -> bool:
    """Take one action, and say whether it changes the connections."""
    elements, shown = events.elements, repr(text[:100])
    kind, names, verb = "".join(keys[:1]), words[1:-1], "".join(keys[-1:])
    if verb == "OPENCBS" and any(file.merged for file in elements.files):
        raise InputError(
            f"{shown} opens the breakers around a device, and closed breakers count as part of a "
            "bus. Name all the branches and buses that are lost instead, each with OPEN."
        )
    adjusts = any(key.startswith(_ADJUSTS) for key in keys[1:]) and "STATUS" not in text.upper()
    if kind in _HARMLESS or (adjusts and kind != "SCRIPT"):
        events.ignore(words[1:2] if kind in _AT_A_BUS and "".join(keys[1:2]).isdigit() else ())
        return False
    if kind in _BRANCHES and verb in _CLOSE:
        raise InputError(f"{shown} {CLOSES}")
    if kind == "BUS" and verb in _OPEN and len(names) == 1:
        events.disconnect(elements.bus_id(names[0]))
    elif kind in _BRANCHES and verb in _OPEN:
        count = 3 if kind == "3WXFORMER" or len(names) == 4 else 2
        if len(names) - count not in (0, 1):
            raise InputError(
                f"{shown} does not name the buses and the circuit, and labels are not read. "
                "Save the contingencies with bus numbers as their key fields."
            )
        ends = [elements.bus_id(name) for name in names[:count]]
        circuit = "".join(names[count:]).strip() or "1"
        find = elements.winding if count == 3 and kind != "3WXFORMER" else elements.branches
        events.open(find(ends, circuit))
    else:
        raise InputError(f"{shown} {UNKNOWN_ACTION}")
    return True
