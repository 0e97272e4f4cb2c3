"""Budgets, substations, channels and stages by brute force, with no code from pmuplan."""

import itertools
from fractions import Fraction
from functools import cache

from tests.support.oracle import Oracle


def exactly(amount):
    return Fraction(str(amount))


def bus_of(pmu):
    return pmu[0] if isinstance(pmu, tuple) else pmu


def purchases(oracle, most=None):
    """Every purchase that costs at most so much. With channels, PMUs must not be free."""
    offers, found = list(oracle.offers()), [((), 0)]
    for bought, first in found:
        yield bought
        for place in range(first, len(offers)):
            more = (*bought, offers[place])
            if most is None or oracle.price(more) <= most:
                found.append((more, place + (not oracle.wired)))


class PurchaseOracle(Oracle):
    """A purchase is a tuple of new PMUs: buses or, with channels, buses with their lines."""

    purchases = purchases

    def __init__(self, grid, study):
        super().__init__(grid, study)
        self.wired = study.channels is not None or study.channel_cost > 0
        self.existing = sorted(self.having("existing"))
        self.total = sum(self.amount(bus, "weight") for bus in self.required)
        self.counted, self.islands = cache(self.counted), cache(self.islands)

    def fleet(self, bought):
        return [*self.existing, *bought]

    def station(self, bus):
        return self.value(bus, "substation", bus)

    def price(self, bought):
        opened = {self.station(bus_of(pmu)) for pmu in bought}
        opened -= {self.station(bus) for bus in {*self.existing, *self.devices}}
        channels = sum(len(pmu[1]) for pmu in bought) if self.wired else 0
        return (
            sum(self.amount(bus_of(pmu), "cost") for pmu in bought)
            + exactly(self.study.site_cost) * len(opened)
            + exactly(self.study.channel_cost) * channels
        )

    def counted(self, bought):
        """The required buses that are observed, and stay so in every outage."""
        pmus = self.fleet(bought)
        line_rule = "exact" if self.study.rule == "islands" else None
        lost = (dark for _, dark in self.losses(pmus, line_rule))
        return self.required.difference(self.dark(pmus), *lost)

    def weight(self, bought):
        return sum(self.amount(bus, "weight") for bus in self.counted(bought))

    def coverage(self, bought):
        return float(self.weight(bought) / self.total) if self.total else 1.0

    def has_musts(self, bought):
        pmus = self.fleet(bought)
        return self.having("required") <= set(map(bus_of, bought)) and all(
            self.seen(pmus, bus) >= self.value(bus, "min_seen", 0) for bus in self.buses
        )

    def is_full(self, bought):
        return self.has_musts(bought) and self.counted(bought) == self.required

    def rank(self, bought):
        """The objectives of ``place``."""
        order = self.price(bought), self.second_objective(self.fleet(bought))
        return order if self.study.budget is None else (-self.weight(bought), *order)

    def allows(self, bought):
        """Whether ``place`` may return it."""
        if self.study.budget is None:
            return self.has_musts(bought) and self.accepts(self.fleet(bought))
        return self.has_musts(bought) and self.price(bought) <= exactly(self.study.budget)

    def offers(self):
        """Every PMU that can be bought. Free channels are all in use, which never hurts."""
        for bus in self.buses:
            status = self.value(bus, "status", "candidate")
            if not self.wired and status in ("candidate", "required"):
                yield bus
            elif self.wired and status != "forbidden":
                lines = [line for line in self.lines if bus in line[:2]]
                most = min(len(lines), self.study.channels or len(lines))
                for size in range(0 if self.study.channel_cost else most, most + 1):
                    yield from ((bus, some) for some in itertools.combinations(lines, size))

    def bought_in(self, devices):
        """The purchase behind a list of devices, which holds the existing ones too."""
        pmus = []
        for device in devices:
            lines = {self.line_of(b.from_bus, b.to_bus, b.circuit) for b in device.branches}
            pmus.append((device.bus, tuple(line for line in self.lines if line in lines)))
        for bus in self.existing:
            pmus.remove((bus, tuple(line for line in self.lines if bus in line[:2])))
        assert all(len(lines) <= (self.study.channels or len(lines)) for _, lines in pmus)
        return tuple(pmus if self.wired else map(bus_of, pmus))

    def best_rollout(self, stages):
        """The least of (minus the summed weight, cost, redundancy); None if musts cost too much."""
        totals = list(itertools.accumulate(map(exactly, stages)))
        affordable = list(self.purchases(totals[-1]))

        @cache
        def gathered(bought, stage):
            """The most weight that the stages up to this one can sum to, ending in a purchase."""
            if not stage:
                return self.weight(bought)
            earlier = filter(lambda part: self.price(part) <= totals[stage - 1], self.parts(bought))
            return self.weight(bought) + max(gathered(part, stage - 1) for part in earlier)

        ends = list(filter(self.is_full, affordable)) or filter(self.has_musts, affordable)
        ranks = (
            (-gathered(end, len(totals) - 1), self.price(end), self.rank(end)[-1]) for end in ends
        )
        return min(ranks, default=None)

    def parts(self, bought):
        """What an earlier stage may have had: fewer PMUs, and fewer of any priced channels."""
        choices = []
        for pmu in bought:
            versions = [pmu]
            if self.study.channel_cost:
                sizes = range(len(pmu[1]) + 1)
                versions = [(pmu[0], s) for n in sizes for s in itertools.combinations(pmu[1], n)]
            choices.append([None, *versions])
        return {tuple(filter(None, part)) for part in itertools.product(*choices)}
