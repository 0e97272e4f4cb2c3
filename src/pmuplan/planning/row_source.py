"""Where the search for least cost gets its rows: from the audit, and from compiled loops."""

import numpy as np

from pmuplan.model.arrays import Bools, Floats
from pmuplan.observability.forts import Fort
from pmuplan.solver.clock import Clock

from . import tuning
from .formulation.equipment import Rows
from .formulation.fort_cuts import FortCuts, has_injections_alone
from .formulation.model import Model


class RowSource:
    """Only the audit's own search accepts a plan. The compiled one is just quicker to refuse it.

    ``clock`` must come from ``branch``.
    """

    def __init__(self, model: Model, clock: Clock) -> None:
        self.model, self.clock = model, clock
        is_quicker = model.scope.size > tuning.COMPILED_FORTS_BUSES and has_injections_alone(model)
        self.compiled = FortCuts(model) if is_quicker else None
        self.last_trial = np.zeros(model.equipment.size, dtype=bool)
        self.last_traced: tuple[Bools, set[int]] | None = None
        """The last trial that was traced through every loss and failed, with the buses that did."""

    def cuts(self, x: Floats, clock: Clock) -> Rows:
        """The rows of some forts that a plan of fractions sees too little of."""
        self.last_trial = x > 0.5
        return self._learnt(self._seen_too_little(x, clock))

    def broken_by(self, x: Bools) -> Rows:
        """The rows of some forts that ``x`` misses; none just if it meets the requirement."""
        self.last_trial, equations = x, self.model.forts.equations
        if self.compiled and equations:
            forts = self.compiled.missed_by(x, self.clock) if equations.exact else []
            if forts or not equations.exact:
                forts += self._seen_too_little(x.astype(float), self.clock)
            rows, demand = self._learnt(forts)
            # Under propagation it knows only small forts, and a few of those teach too little.
            if (rows @ x < demand).sum() > (0 if equations.exact else tuning.FEW_SMALL_FORTS):
                return rows, demand
        left, missed = self.clock.remaining, self.model.broken_by(x)
        if failing := self.model.forts.last_failing:
            self.last_traced = x, failing
        if self.clock.remaining < left / 2:
            self.clock.end()  # The next check would eat into the time for the audit.
        return missed

    def _seen_too_little(self, x: Floats, clock: Clock) -> list[Fort]:
        assert self.compiled
        wanted = self.model.scope.observe.astype(float)
        return [fort for _, fort in self.compiled.seen_too_little(x, wanted, clock)]

    def _learnt(self, forts: list[Fort]) -> Rows:
        self.model.learnt.append(self.model.rows_of(forts))
        return self.model.learnt[-1]
