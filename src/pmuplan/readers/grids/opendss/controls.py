"""What fuses, relays, reclosers and switch controls do to the elements that they switch."""

from .elements import Element
from .syntax import is_yes, parameters

_SAME_AS = {"monitoredobj": "switchedobj", "monitoredterm": "switchedterm"}


class Control:
    """A state says for each phase whether it is closed. Only a fuse has one for each."""

    def __init__(self, element: Element) -> None:
        self.element = element
        self.target: Element | None = None
        self._present = [True] * (6 if element.kind == "fuse" else 1)
        self._normal: list[bool] | None = None
        self.pending: list[bool] | None = None
        """The state that a switch control takes when the circuit is next solved."""

    @property
    def is_locked(self) -> bool:
        return is_yes(self.element.values.get("lock", "no"))

    def set(self, name: str, value: str) -> None:
        """Take a property."""
        if name in _SAME_AS:
            self.element.values[_SAME_AS[name]] = value
        elif name == "reset" and self.element.kind == "swtcontrol" and is_yes(value):
            self.element.values["lock"] = "no"
            self.reset()
        elif name in ("action", "state", "normal") and not self.is_locked:
            state = [word[0].lower() not in "ot" for _, word in parameters(value)]
            if name == "action":
                state = state[:1] * len(self._present)
            state = (state + self._present[len(state) :])[: len(self._present)]
            if name == "normal" or self._normal is None:
                self._normal = state
            if self.element.kind == "swtcontrol" and name != "state":
                self.pending = state if state != self._present else None
            elif name != "normal":
                self._present, self.pending = state, None

    def copy(self, other: "Control") -> None:
        """Take the states of the control that this one is like."""
        self._present, self._normal, self.pending = other._present, other._normal, other.pending

    def operate(self) -> None:
        """Take the pending state, as solving does."""
        if self.pending is not None and self.element.enabled:
            self._present, self.pending = self.pending, None
            self.apply()

    def reset(self) -> None:
        if not self.is_locked:
            self._present, self.pending = self._normal or [True] * len(self._present), None
            self.apply()

    def apply(self) -> None:
        """Put the switched element in the present state."""
        if self.target is not None:
            terminal, first = self.element.count("switchedterm", 1), int(len(self._present) > 1)
            for conductor, closed in enumerate(self._present, first):
                self.target.switch(terminal, conductor, closed)
