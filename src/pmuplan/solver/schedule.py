"""Time shared among several searches, so that timing never shows in a finished answer."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeVar

from .clock import Clock
from .problem import Solution

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class _Share(Clock):
    """The clock of one search, which notes any earlier end that the search sets itself."""

    early_ends: list[Clock] = field(default_factory=list)

    def leaving(self, seconds: float) -> Clock:
        self.early_ends.append(Clock(self.deadline - seconds))
        return super().leaving(seconds)


class Schedule:
    """Gives each search a share of the time left, and remembers whether one ran out of it."""

    def __init__(self, clock: Clock, *, patient: bool = False) -> None:
        self.clock, self.was_cut = clock, False
        self._patient, self._whole, self._seconds = patient, clock, clock.remaining

    def keep_back(self, seconds: float) -> None:
        """End the searches at least so much earlier, with a margin, but leave them some time."""
        if self._seconds < math.inf:
            seconds = min(seconds + min(self._seconds / 30, 2), 0.75 * self._seconds)
            self.clock = min(self.clock, self._whole.leaving(seconds), key=lambda c: c.deadline)

    def run(self, share: float, search: Callable[[Clock], Answer]) -> Answer:
        """Call a search with a clock for its share."""
        answer = self.roughly(share, search)
        is_open = isinstance(answer, Solution) and not (answer.optimal or answer.infeasible)
        self.was_cut |= is_open
        return answer

    def roughly(self, share: float, search: Callable[[Clock], Answer]) -> Answer:
        """The same, for a search that is not meant to prove its answer."""
        clock = self.clock if self._patient else self.clock.within(self.clock.remaining * share)
        answer = search(own := _Share(clock.deadline, clock.stops))
        # A search that was cut can still end with a proof, but timing has then chosen its answer.
        self.was_cut |= any(end.expired for end in (clock, *own.early_ends))
        return answer


def repeatably(search: Callable[[Schedule], Answer], clock: Clock) -> Answer:
    """The answer of a search that starts afresh on each call.

    Where a step was cut short, the answer depends on the speed of the machine. Any time left then
    goes to a second search with no shares, so a run that ends in time always ends alike.
    """
    schedule = Schedule(clock)
    answer = search(schedule)
    if not schedule.was_cut or schedule.clock.expired:
        return answer
    second = search(schedule := Schedule(clock, patient=True))
    return answer if schedule.was_cut or schedule.clock.expired else second
