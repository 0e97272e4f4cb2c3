"""When a search must end."""

import math
import threading
import time
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Clock:
    """A deadline on ``time.monotonic``, and events that each bring it forward to now."""

    deadline: float = math.inf
    stops: tuple[threading.Event, ...] = ()

    @property
    def remaining(self) -> float:
        if any(stop.is_set() for stop in self.stops):
            return 0.0
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def expired(self) -> bool:
        return self.remaining == 0

    def within(self, seconds: float) -> "Clock":
        """A clock that ends after so many seconds from now, if this one has not ended by then."""
        return replace(self, deadline=min(self.deadline, time.monotonic() + seconds))

    def leaving(self, seconds: float) -> "Clock":
        """A clock that ends so many seconds before this one."""
        return replace(self, deadline=self.deadline - seconds)

    def branch(self) -> "Clock":
        """A clock that ``end`` can end without ending this one."""
        return replace(self, stops=(*self.stops, threading.Event()))

    def end(self) -> None:
        """End a clock that came from ``branch``."""
        self.stops[-1].set()
