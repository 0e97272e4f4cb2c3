"""Growing one small fort around a bus."""

import heapq
import random
from collections.abc import Container

from .equations import Equations


class Growth:
    """Gives each injection that would resolve a bus of the set one more unknown.

    No measured flow may lead out of the dark set.
    """

    def __init__(self, equations: Equations, dark: Container[int], rng: random.Random) -> None:
        self.equations, self.dark, self.rng = equations, dark, rng
        self.buses: set[int] = set()
        self._terms: dict[int, int] = {}
        """For each injection met, how many of its terms are in the set."""
        self._met: list[int] = []
        self._passed_over: list[tuple[float, int]] = []
        self._owed = 0
        """How many injections found no unknown of their own, less those made up for since."""

    def fort_around(self, seed: int, largest: int) -> set[int]:
        """A fort inside the dark set. Empty if the search passes ``largest`` buses."""
        equations, buses = self.equations, self.buses
        self._take(seed, largest)
        fed = tested = 0
        while len(buses) <= largest:
            if fed < len(self._met):
                self._feed(self._met[fed], largest)
                fed += 1
                continue
            # Flows can make injections say the same thing, so the count may overstate the debt.
            if self._owed <= 0 or (equations.watchers and len(buses) > 2 * tested):
                tested = len(buses)
                if fort := equations.dark(buses):
                    return fort
            while self._passed_over and self._passed_over[0][1] in buses:
                heapq.heappop(self._passed_over)
            if not self._passed_over:
                return equations.dark(buses)
            self._take(heapq.heappop(self._passed_over)[1], largest)
            self._owed -= 1
        return set()

    def _take(self, bus: int, largest: int) -> None:
        members, terms = self.equations.cluster(bus, largest + 1), self._terms
        self.buses.update(members)
        for member in members:
            for injection in self.equations.injections_at[member]:
                if injection in terms:
                    terms[injection] += 1
                else:
                    terms[injection] = 1
                    self._met.append(injection)

    def _feed(self, injection: int, largest: int) -> None:
        equations, dark, buses = self.equations, self.dark, self.buses
        if not equations.exact and (self._terms[injection] > 1 or injection in buses):
            return
        options = sorted(
            (self._burden(bus), bus)
            for bus in equations.near[injection]
            if bus in dark and bus not in buses
        )
        if not options:
            self._owed += 1
            return
        self._take(options[0][1], largest)
        for option in options[1:]:
            heapq.heappush(self._passed_over, option)

    def _burden(self, bus: int) -> float:
        """How much taking a bus is likely to enlarge the fort and its surroundings."""
        equations, terms = self.equations, self._terms
        opened = sum([injection not in terms for injection in equations.injections_at[bus]])
        reach = 0.3 * len(equations.near[bus]) + len(equations.flows_at[bus])
        return 2 * opened + reach + self.rng.random()
