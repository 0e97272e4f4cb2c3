"""The time, the progress reports and the stop signal of one call."""

import math
import threading
import time
from collections.abc import Callable

from pmuplan.model.records import as_amount
from pmuplan.results.plan import Progress
from pmuplan.solver.clock import Clock

from . import tuning

DEFAULT_TIME_LIMIT = 60.0

ProgressCallback = Callable[[Progress], None]


class Run:
    """Starts counting when it is made.

    Raises:
        InputError: The time limit is negative or no number.
    """

    def __init__(
        self, time_limit: float, progress: ProgressCallback | None, stop: threading.Event | None
    ) -> None:
        self._started = time.monotonic()
        limit = time_limit if time_limit == math.inf else as_amount(time_limit, "--time-limit")
        self.clock = Clock(self._started + limit, () if stop is None else (stop,))
        self._limit, self._progress = limit, progress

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

    def report(self, objective: str, best: float | None, bound: float) -> None:
        if self._progress:
            self._progress(Progress(self.seconds, objective, best, bound))
