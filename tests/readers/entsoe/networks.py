"""Random networks, built and solved by pypowsybl."""

import itertools
import random
from string import ascii_uppercase

import pytest

pd = pytest.importorskip("pandas")
pp = pytest.importorskip("pypowsybl")

_KV = {"H": 380.0, "M": 220.0, "L": 110.0}


def country(station):
    return "BE" if station == "S1" else "FR"


def busbar(level, number):
    """An id that is also a valid UCTE node code."""
    station, code = level[:-1], {"H": 1, "M": 2, "L": 5}[level[-1]]
    return f"{country(station)[0]}{station.upper():0<5}{code}{number}"


class RandomNetwork:
    """A ring of substations, with spare busbars, open couplers, open lines and a dead island.

    A ``plain`` one has only what UCTE can hold: no third winding and no HVDC.
    """

    def __init__(self, seed, node_breaker, plain=False):
        self.rng, self.node_breaker = random.Random(seed), node_breaker
        self.net, self.numbers = pp.network.create_empty(f"net{seed}"), itertools.count(10)
        stations = [f"S{number}" for number in range(self.rng.randint(3, 5))]
        for station in (*stations, "dead", "gone"):
            self.net.create_substations(id=station, country=country(station))
            self.level(f"{station}H", spare=station == "S0")
        self.line("deadH", "goneH")
        self.line("S1H", "deadH", closed=False)
        for near, far in zip(stations, stations[1:] + stations[:1], strict=True):
            self.line(f"{near}H", f"{far}H")
            self.line(f"{near}H", f"{far}H", closed=self.rng.random() < 0.5)
            self.level(f"{near}M")
            self.transformer(near, shifts=near == "S1")
            self.net.create_loads(id=f"D{near}", p0=40.0, q0=10.0, **self.bay(f"{near}M"))
        self.net.create_generators(
            id="G", min_p=0.0, max_p=900.0, rated_s=950.0, target_p=150.0, target_v=390.0,
            voltage_regulator_on=True, **self.bay("S0H"),
        )  # fmt: skip
        self.net.create_minmax_reactive_limits(id="G", min_q=-500.0, max_q=500.0)
        if not plain:
            self.three_windings("S2")
            self.hvdc("S0H", "S1M")
        assert pp.loadflow.run_ac(self.net)[0].status.name == "CONVERGED"

    def level(self, level, spare=False):
        """Two busbars behind a closed coupler, and perhaps a third behind an open one."""
        net, kind = self.net, "NODE_BREAKER" if self.node_breaker else "BUS_BREAKER"
        net.create_voltage_levels(
            id=level, substation_id=level[:-1], topology_kind=kind, nominal_v=_KV[level[-1]]
        )
        for node in range(2 + spare):
            if self.node_breaker:
                net.create_busbar_sections(
                    id=busbar(level, node), voltage_level_id=level, node=node
                )
                ends = {"node1": 0, "node2": node}
            else:
                net.create_buses(id=busbar(level, node), voltage_level_id=level)
                ends = {"bus1_id": busbar(level, 0), "bus2_id": busbar(level, node)}
            if node:
                self.switch(level, node == 1, retained=True, **ends)

    def name(self, first, second):
        """Between two busbars, an id that is also a valid UCTE element code."""
        number = next(self.numbers)
        return f"{first} {second} {ascii_uppercase[number % 26]}" if first else f"E{number}"

    def switch(self, level, closed, **ends):
        name = self.name(ends.get("bus1_id"), ends.get("bus2_id"))
        self.net.create_switches(
            id=name, voltage_level_id=level, kind="BREAKER", open=not closed, **ends
        )

    def bay(self, level, side="", closed=True):
        bar, place = self.rng.randrange(2), {f"voltage_level{side}_id": level}
        if self.node_breaker:
            node = next(self.numbers)
            self.switch(level, closed, node1=bar, node2=node)
            return place | {f"node{side}": node}
        place[f"connectable_bus{side}_id"] = busbar(level, bar)
        return place | {f"bus{side}_id": busbar(level, bar) if closed else ""}

    def ohms(self, low, high):
        return round(self.rng.uniform(low, high), 2)

    def line(self, near, far, closed=True):
        ends = self.bay(near, 1) | self.bay(far, 2, closed)
        name = self.name(ends.get("connectable_bus1_id"), ends.get("connectable_bus2_id"))
        self.net.create_lines(
            id=name, r=self.ohms(1, 3), x=self.ohms(10, 60), g1=0.0, g2=0.0,
            b1=2e-5, b2=2e-5, **ends,
        )  # fmt: skip

    def transformer(self, station, shifts):
        ends, net = self.bay(f"{station}H", 1) | self.bay(f"{station}M", 2), self.net
        name = self.name(ends.get("bus2_id"), ends.get("bus1_id"))
        net.create_2_windings_transformers(
            id=name, rated_u1=self.rng.choice([380.0, 400.0]), rated_u2=231.0, rated_s=300.0,
            r=self.ohms(0.1, 0.5), x=self.ohms(10, 30), g=0.0, b=0.0, **ends,
        )  # fmt: skip
        steps = pd.DataFrame({"r": 0.0, "x": 0.0, "g": 0.0, "b": 0.0}, index=[name] * 5)
        changer = {"low_tap": -2, "tap": self.rng.choice([-2, -1, 1, 2]), "target_deadband": 0.0}
        if shifts:
            steps = steps.assign(rho=1.0, alpha=[-2.0, -1.0, 0.0, 1.0, 2.0])
            create, changer["regulation_mode"] = net.create_phase_tap_changers, "CURRENT_LIMITER"
        else:
            steps = steps.assign(rho=[1 / (1 + 0.02 * step) for step in range(-2, 3)])
            create, changer["oltc"] = net.create_ratio_tap_changers, False
        create(pd.DataFrame(changer, index=[name]).rename_axis("id"), steps.rename_axis("id"))

    def three_windings(self, station):
        self.level(f"{station}L")
        self.net.create_loads(id="Dlow", p0=10.0, q0=2.0, **self.bay(f"{station}L"))
        legs = {}
        for side, (level, rated) in enumerate({"H": 400.0, "M": 225.0, "L": 115.0}.items(), 1):
            legs |= self.bay(station + level, side) | {f"g{side}": 0.0, f"b{side}": 0.0}
            legs |= {f"rated_u{side}": rated, f"r{side}": 0.5, f"x{side}": self.ohms(20, 60)}
        self.net.create_3_windings_transformers(id="W", rated_u0=400.0, **legs)

    def hvdc(self, near, far):
        for name, level in (("C1", near), ("C2", far)):
            self.net.create_vsc_converter_stations(
                id=name, loss_factor=1.0, voltage_regulator_on=False, target_q=0.0,
                **self.bay(level),
            )  # fmt: skip
        self.net.create_hvdc_lines(
            id="DC", converter_station1_id="C1", converter_station2_id="C2", r=1.0, max_p=200.0,
            nominal_v=320.0, target_p=20.0, converters_mode="SIDE_1_RECTIFIER_SIDE_2_INVERTER",
        )  # fmt: skip
