"""The time, the progress reports and the stop signal of one call."""

import math
import threading
import time
from collections.abc import Callable

from pmuplan.model.records import as_amount
from pmuplan.results.plan import Progress
from pmuplan.solver.clock import Clock
from pmuplan.solver.schedule import Answer, Schedule, repeatably

from . import tuning

DEFAULT_TIME_LIMIT = 60.0

ProgressCallback = Callable[[Progress], None]


class Run:
    """Starts counting when it is made.

    Raises:
        InputError: The time limit or the gap is negative or no number.
    """

    def __init__(
        self,
        time_limit: float,
        progress: ProgressCallback | None,
        stop: threading.Event | None,
        gap: float = 0,
    ) -> None:
        self._started = time.monotonic()
        limit = time_limit if time_limit == math.inf else as_amount(time_limit, "--time-limit")
        self.clock = Clock(self._started + limit, () if stop is None else (stop,))
        self._limit, self._progress = limit, progress
        self.cost_bound = 0.0
        """What a search for cost alone has proven, for reports under a blended objective."""
        self.gap = as_amount(gap, "--gap")
        """In percent. Above 0, a search may end once its plan is this close to its bound."""

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    @property
    def overtime(self) -> float:
        """How much longer a last step may take, now that the clock has ended."""
        if any(stop.is_set() for stop in self.clock.stops):
            return tuning.LEAST_OVERTIME_SECONDS
        return max(
            self._limit * tuning.LIMIT_WITH_OVERTIME - self.seconds, tuning.LEAST_OVERTIME_SECONDS
        )

    @property
    def is_slow(self) -> bool:
        """Whether the run has lasted so long that a search in the background is worth its start."""
        return self.seconds > tuning.SLOW_SECONDS

    def is_close(self, value: float, bound: float, whole: float | None = None) -> bool:
        """Whether a search may end. The gap is a share of ``whole``, by default of the larger."""
        if not self.gap or self.seconds < tuning.GAP_PATIENCE_SECONDS:
            return False
        whole = max(abs(value), abs(bound)) if whole is None else whole
        return math.isfinite(whole) and 100 * abs(value - bound) <= self.gap * whole

    def repeatably(self, search: Callable[[Schedule], Answer]) -> Answer:
        """The answer of a search. Where a gap may end it, timing may choose the plan anyway."""
        return search(Schedule(self.clock.branch())) if self.gap else repeatably(search, self.clock)

    def report(self, objective: str, best: float | None, bound: float) -> None:
        if self._progress:
            self._progress(Progress(self.seconds, objective, best, bound))
