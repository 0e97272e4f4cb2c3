"""The job of annealing: it sets the temperature and the rates, and leaves the moves to ``walk``."""

import time
from itertools import count

import numpy as np

from pmuplan.model.arrays import Bools
from pmuplan.solver import tuning

from .landscape import Cooling, Found, Landscape, Task
from .service import Caller
from .walk import Steering, begin, empty_state, walk


def run(caller: Caller, land: Landscape, tasks: list[Task], cooling: Cooling) -> None:
    """Tell the best choices for all the tasks whenever one has changed."""
    walkers = [_Walker(land, task, cooling.seed) for task in tasks]
    deadline = time.monotonic() + min(cooling.seconds, cooling.ends_at - time.time())
    size, moves_per_second, is_rushed = len(land.price) * len(land.weight), 0.0, False

    def tell() -> None:
        best, missed = [w.best > 0 for w in walkers], [float(w.record[0]) for w in walkers]
        caller.tell(Found(best, missed, walkers[0].present, is_rushed))

    for turn in count():
        moves = cooling.sweeps * size * tuning.SWEEP_GROWTH**turn
        # A cooling after which there is no time for a longer one takes all that is left.
        rest = (deadline - time.monotonic()) * moves_per_second / len(walkers)
        is_last = bool(turn) and rest < moves * (1 + tuning.SWEEP_GROWTH)
        for place, walker in enumerate(walkers):
            started = told = time.monotonic()
            seconds, done, progress = max(deadline - started, 1e-3) / (len(walkers) - place), 0, 0.0
            while progress < 1:
                if caller.stop.is_set():
                    return
                walker.walk(cooling.first + progress * (cooling.last - cooling.first))
                done, now = done + tuning.MOVES_PER_BATCH, time.monotonic()
                by_time = (now - started) / seconds
                progress = by_time if is_last else max(done / moves, 1.1 * by_time - 0.1)
                is_rushed |= progress > done / moves
                if now > told + tuning.REPORT_SECONDS:
                    told = now
                    tell()
            moves_per_second = done / max(now - started, 1e-3)
            tell()
        if is_last or not cooling.repeats:
            return


class _Walker:
    def __init__(self, land: Landscape, task: Task, seed: int) -> None:
        self.land, self.state, self.best = land, empty_state(land, seed), task.start.astype(np.int8)
        begin(land, self.state, self.best)
        missed, spent, forbidden = self.state.totals.T
        is_allowed = (spent <= task.budgets).all() and not forbidden.any()
        self.record = np.array([missed.sum(), spent[-1]] if is_allowed else [np.inf, np.inf])
        prices, weights = (
            amounts[(amounts > 0) & (amounts < np.inf)] for amounts in (land.price, land.weight)
        )
        prices = prices if len(prices) else np.ones(1)
        self.is_limited = task.budgets < np.inf
        if self.is_limited.any():
            weight = weights.mean() if len(weights) else 1.0
            self.hot, self.cold = tuning.HOT * weight, tuning.COLD * weight
            self.usual_rate = 2 * weight / prices.mean()
        else:
            cheap, dear = np.quantile(prices, [0.2, 0.9])
            self.hot = tuning.HOT_FOR_COST * dear
            self.cold = tuning.COLD_FOR_COST * (cheap * prices.mean()) ** 0.5
            self.usual_rate = 1.0
        leeway = np.clip(task.budgets, prices.mean(), tuning.LEEWAY * prices.mean())
        # A stage that may miss nothing has nothing to trade, so it might never get back in budget.
        can_trade = ((land.weight > 0) & (land.weight < np.inf)).any(axis=1)
        rates, ceiling = (
            np.full(len(leeway), self.usual_rate),
            np.where(can_trade, np.inf, task.budgets),
        )
        self.steering = Steering(task.budgets, rates, leeway, ceiling)
        self.walk(1, moves=0)  # This compiles it, before any move is timed.

    @property
    def present(self) -> Bools:
        return self.state.cells.reshape(len(self.best), -1)[:, : len(self.land.price)] > 0

    def walk(self, progress: float, moves: int = tuning.MOVES_PER_BATCH) -> None:
        state, (budgets, rates, leeway, _) = self.state, self.steering
        # The more weight a purchase is worth, the more heat it takes to move one.
        hot = self.hot * np.clip(rates[0] / self.usual_rate, 0.5, 9) ** 0.5
        quench = 0.02 ** (max(progress - 1 + tuning.QUENCH, 0) / tuning.QUENCH)
        settings = (
            float(hot * (self.cold / hot) ** progress * quench),
            moves,
            tuning.LONGEST_AUGMENTING_SEARCH,
        )
        walk(
            self.land, state, self.steering, *settings, state.totals.copy(), self.best, self.record
        )
        excess = np.clip((state.totals[:, 1] - budgets) / leeway, -1, 1) * self.is_limited
        rates *= np.exp(tuning.DRIFT * excess)
        np.clip(rates, self.usual_rate / 1000, self.usual_rate * 1000, out=rates)
