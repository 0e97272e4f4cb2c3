"""The elements that a script's commands leave behind. Nothing is solved, run or written."""

import re
from collections import defaultdict
from collections.abc import Iterable

from pmuplan.errors import InputError, shortlist
from pmuplan.model.records import located

from .controls import Control
from .elements import Element, as_index
from .script import Command
from .syntax import Parameter, number, parameters, spelt_out
from .vocabulary import (
    INERT,
    OPTIONS,
    PROPERTIES,
    SERIES,
    SWITCHING,
    TRANSFORMERS,
    UNKNOWN_CLASS,
)

_TERMINALS = {"bus1": 1, "bus2": 2, "bush": 1, "busnh": 2, "busx": 3, "busnx": 4}
_CODES = {"linecode": "linecode", "geometry": "linegeometry", "xfmrcode": "xfmrcode"}
# Lists with a value for each winding. They leave the last winding as the present one.
_PER_WINDING = ("buses", "kvs", "conns", "kvas", "taps", "%rs")
_RATINGS = {"fuse": "ratedcurrent", "recloser": "phasetrip"}
_NO_SUCH_ELEMENT = "Commands that name no element of the circuit were skipped"
_SAVE_IT = "Write the circuit out with 'save circuit', and read that."


class Circuit:
    """The last circuit of a script, as it stands at the end.

    Raises:
        InputError: A command changes the connections in a way that is not followed.
    """

    def __init__(self, commands: Iterable[Command]) -> None:
        self._clear()
        for self._command in commands:
            self._run(*self._command[:2])
        self._operate()

    def _clear(self) -> None:
        self.elements: dict[tuple[str, str], Element] = {}
        self._doubts: dict[str, list[str]] = defaultdict(list)
        self._controls: dict[Element, Control] = {}
        self._active: Element | None = None
        self._likened: Element | None = None
        self._kind = ""

    def warnings(self) -> list[str]:
        """What may have changed the connections and was not followed."""
        return [f"{what}: {shortlist(places, 3)}." for what, places in self._doubts.items()]

    def _doubt(self, what: str) -> None:
        self._doubts[what].append(f"{self._command.text!r} ({self._command.place})")

    def _refusal(self, problem: str) -> InputError:
        return located(self._command.place, f"{self._command.text!r} {problem}")

    def _run(self, verb: str, words: list[Parameter]) -> None:
        if verb in ("new", "edit", "select", "="):
            self._likened = None
        if verb in ("more", "m", "~"):
            self._continue(words)
        elif verb == "=":
            target, _, name = words[0][0].rpartition(".")
            element = self._select(target) if target else self._active
            self._edit(element, [(name, words[0][1]), *words[1:]])
        elif verb in ("clear", "clearall"):
            self._clear()
        elif verb in ("set", "solve", "solveall"):
            self._set(words)
            if verb != "set":
                self._solve()
        elif verb == "reset" and (not words or words[0][1].lower().startswith("c")):
            self._reset()
        elif verb == "remove":
            raise self._refusal(f"changes the grid in a way that is not followed. {_SAVE_IT}")
        elif verb == "reduce":
            self._doubt("The feeder is read in full, and not as these commands reduce it")
        elif not verb:
            self._doubt("Unknown commands were skipped, so check that they switch nothing")
        elif words:
            self._run_on(verb, words[0][1], words[1:])

    def _continue(self, words: list[Parameter]) -> None:
        """After ``like``, DSS-Extensions goes on with the original and not with its copy."""
        copy = self._active if self._active is self._likened else None
        before = copy and (dict(copy.buses), copy.enabled)
        self._edit(self._active, words)
        if copy and before != (copy.buses, copy.enabled):
            self._doubt(
                "Lines that follow like= count for the copy, but some versions of OpenDSS apply "
                "them to the original, so join them to the line before"
            )

    def _run_on(self, verb: str, target: str, words: list[Parameter]) -> None:
        if verb == "new":
            self._edit(self._new(target), words)
        elif verb == "edit":
            self._edit(self._select(target), words)
        elif verb == "batchedit":
            for element in self._matching(*self._split(target, lower=False)):
                self._edit(element, words)
            # OpenDSS walks the whole class, and stops at its last element.
            self._active = next(reversed(self._matching(self._kind, "")), None)
        elif verb in ("?", "dump") and "." in target:
            kind, name, *_ = target.lower().split(".")
            self._active = self.elements.get((kind, name))
        elif verb in ("enable", "disable") and "." not in target:
            self._doubt(_NO_SUCH_ELEMENT)
        elif verb in ("enable", "disable"):
            kind, name = self._split(target)
            state = "yes" if verb == "enable" else "no"
            if name == "*":
                for element in self._matching(kind, ""):
                    element.values["enabled"] = state
            else:
                self._edit(self._select(target), [("enabled", state)])
        elif verb in ("open", "close", "select") and (chosen := self._select(target)):
            terminal, conductor, *_ = (*(as_index(value) for _, value in words), 0, 0)
            if verb == "select":
                chosen.terminal = terminal if terminal in chosen.terminals else 1
            else:
                chosen.switch(terminal, conductor, verb == "close")

    def _split(self, target: str, lower: bool = True) -> tuple[str, str]:
        """The class and the name. Without a class, it is the one that was last named."""
        kind, name = target.split(".", 1) if "." in target else (self._kind, target)
        self._kind = kind.lower()
        return self._kind, name.lower() if lower else name

    def _new(self, target: str) -> Element:
        kind, name = self._split(target)
        if kind == "circuit":
            self._clear()
            source = self._new("vsource.source")
            source.buses[1] = "sourcebus"
            return source
        if kind not in PROPERTIES and kind not in INERT:
            self._doubt("Elements of an unknown class count as loads at their buses, not branches")
        if (kind, name) in self.elements and kind in SERIES:
            self._doubt("Elements are defined twice, and the later values replace the earlier")
        return self.elements.setdefault((kind, name), Element(kind, name, self._command.place))

    def _select(self, target: str) -> Element | None:
        kind, name = self._split(target)
        self._active = self.elements.get((kind, name))
        if self._active is None and kind not in (*INERT, "circuit"):
            self._doubt(_NO_SUCH_ELEMENT)
        return self._active

    def _matching(self, kind: str, pattern: str) -> list[Element]:
        if kind in INERT:
            return []
        # Repeats within repeats can take for ever to match.
        if not re.search(r"\)[*+{]", pattern) and len(re.findall(r"[*+{?]", pattern)) <= 4:
            try:
                search = re.compile(pattern, re.I).search
                return [e for e in self.elements.values() if e.kind == kind and search(e.name)]
            except re.error:
                pass
        raise self._refusal(f"has a pattern that is not followed. {_SAVE_IT}")

    def _edit(self, element: Element | None, words: list[Parameter]) -> None:
        self._active = element
        if element is None or element.kind in INERT:
            return
        names = PROPERTIES.get(element.kind, UNKNOWN_CLASS)
        control = None
        if element.kind in SWITCHING:
            control = self._controls.setdefault(element, Control(element))
        name, forced = "", element.kind != "swtcontrol"
        for position, (word, value) in enumerate(words):
            if word:
                name = spelt_out(word, names)
            elif name or not position:
                # A value without a name belongs to the property after the last one.
                name = (*names, "")[names.index(name) + 1 if name else 0]
                name = "" if name == "basefreq" else name
            self._take(element, name, value)
            if control:
                control.set(name, value)
                forced |= name == "state"
                other = self.elements.get((element.kind, value.lower())) if name == "like" else None
                if other in self._controls:
                    control.copy(self._controls[other])
                    forced |= element.kind != "swtcontrol"
        if control:
            self._aim(control, forced)

    def _take(self, element: Element, name: str, value: str) -> None:
        if name == "phases" and as_index(value) != element.phases:
            element.opened.clear()
        elif name == "conn" and element.kind in ("capacitor", "reactor") and _is_delta(value):
            element.buses.pop(2, None)
        elif name in _PER_WINDING:
            element.values["wdg"] = element.values.get("windings", "2")
        element.values[name] = value
        winding = element.count("wdg", 1) if name in ("bus", "kv") else 0
        if name in _TERMINALS or (name == "bus" and element.kind in TRANSFORMERS):
            element.buses[_TERMINALS.get(name, winding)] = value
        elif name == "kv":
            element.kvs[winding] = number(value)
        elif name in ("buses", "kvs"):
            items = dict(enumerate((item for _, item in parameters(value)), 1))
            if name == "buses":
                element.buses.update(items)
            else:
                element.kvs.update((at, number(item)) for at, item in items.items())
        elif name == "mva":
            element.values["kva"] = f"{value} 1000 *"
        elif name == "like" or name in _CODES:
            other = self.elements.get((_CODES.get(name, element.kind), value.lower()))
            if other is not None:
                self._likened = element if name == "like" else self._likened
                # OpenDSS copies no buses and no present winding, and "like" enables an element.
                enabled = "yes" if name == "like" else element.values.get("enabled", "yes")
                own = {"enabled": enabled, "wdg": element.values.get("wdg", "1")}
                element.values |= other.values | own
                element.values["phases"] = str(other.count("nphases", other.phases))
                element.values.pop("nphases", None)
                element.kvs |= other.kvs

    def _aim(self, control: Control, forced: bool) -> None:
        """Find the element that a control switches."""
        if name := control.element.values.get("switchedobj"):
            kind, _, name = name.lower().partition(".")
            control.target = self.elements.get((kind, name))
            if control.target is None:
                self._doubt(_NO_SUCH_ELEMENT)
        if forced:
            control.apply()

    def _set(self, words: list[Parameter]) -> None:
        for word, value in words:
            option = spelt_out(word, OPTIONS)
            if option in ("type", "class"):
                self._kind = value.lower()
            elif option in ("element", "object"):
                self._select(value)
            elif option == "mode":
                self._reset()
                if value.lower().startswith("a"):
                    self._doubt("The generators or capacitors that AutoAdd places are not known")
            elif word.startswith("allowd") and value[0].lower() in "yt":
                self._doubt("Of elements that share a name, only the last is read")

    def _solve(self) -> None:
        self._operate()
        guards = [e for e in self._controls if e.kind != "swtcontrol" and e.enabled]
        # A relay of another type than overcurrent, such as reverse power, trips without a fault.
        may_trip = any(guard.values.get("type", "c")[0] not in "cC" for guard in guards)
        # Without a rating, a fuse or a recloser trips at one ampere.
        may_trip |= any(_RATINGS[g.kind] not in g.values for g in guards if g.kind in _RATINGS)
        faults = (e for e in self.elements.values() if e.kind == "fault" and e.enabled)
        if may_trip or (guards and any(faults)):
            self._doubt("Whether fuses and relays trip when the circuit is solved is not followed")

    def _operate(self) -> None:
        for control in self._controls.values():
            if control.pending == [False] and control.is_locked and control.element.enabled:
                what = "Switches count as open, although their lock may hold them closed"
                self._doubts[what].append(f"{control.element} ({control.element.place})")
            control.operate()

    def _reset(self) -> None:
        for element, control in self._controls.items():
            if element.enabled:
                control.reset()


def _is_delta(connection: str) -> bool:
    """A shunt in delta has one terminal, whatever second bus it was given."""
    return connection.lower().startswith(("d", "ll"))
