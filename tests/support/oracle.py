"""The model's definitions, computed in the slowest and plainest way, with no code from pmuplan."""

import itertools
import random
from fractions import Fraction

import networkx as nx

PRIME = 2**89 - 1


def in_row_space(rows, width):
    """A test of whether a vector follows from the rows, by dense elimination."""
    basis = {}

    def remainder(vector):
        for lead, row in basis.items():
            if factor := vector[lead]:
                vector = [(v - factor * r) % PRIME for v, r in zip(vector, row, strict=True)]
        return vector

    for row in rows:
        row = remainder([value % PRIME for value in row])
        if (lead := next((k for k in range(width) if row[k]), None)) is not None:
            inverse = pow(row[lead], -1, PRIME)
            basis[lead] = [value * inverse % PRIME for value in row]
    return lambda vector: not any(remainder([value % PRIME for value in vector]))


class Oracle:
    """One study on one grid. The study must give its buses as rows of the bus table."""

    def __init__(self, grid, study):
        self.study, self.buses = study, list(grid.buses)
        self.lines = [(line.from_bus, line.to_bus, line.circuit) for line in grid.branches]
        self.rows = {row.bus: row for row in study.buses}
        rng = random.Random(1)
        self.susceptance = {line: rng.randrange(1, PRIME) for line in self.lines}
        self.injections = {m.bus for m in study.measurements if m.type == "injection"}
        self.passive = set()
        if study.zero_injection:
            self.passive = set(itertools.compress(self.buses, grid._inside.buses.zero_injection))
        self.required = {bus for bus in self.buses if self.value(bus, "observe", True)}
        self.devices = {m.bus for m in study.measurements if m.type.endswith("phasor")}
        if study.outages is not None:
            self.outages = [self.line_of(o.from_bus, o.to_bus, o.circuit) for o in study.outages]
        else:
            parts = len(self.components(self.lines))
            self.outages = [
                line
                for line in self.lines
                if "line" in study.survive
                and len(self.components(set(self.lines) - {line})) == parts
            ]

    def value(self, bus, column, default):
        value = getattr(self.rows.get(bus), column, None)
        return default if value is None else value

    def having(self, status):
        return {bus for bus in self.buses if self.value(bus, "status", "candidate") == status}

    def line_of(self, a, b, circuit):
        return (a, b, circuit) if (a, b, circuit) in self.susceptance else (b, a, circuit)

    def components(self, lines):
        graph = nx.Graph([line[:2] for line in lines])
        graph.add_nodes_from(self.buses)
        return list(nx.connected_components(graph))

    def vector(self, *terms):
        return [sum(value for at, value in terms if at == bus) for bus in self.buses]

    def equations(self, lines, flows, injections):
        rows = [self.vector((a, 1), (b, -1)) for a, b, _ in flows]
        for bus in injections:
            terms = []
            for line in lines:
                if bus in line[:2]:
                    far = line[0] if line[1] == bus else line[1]
                    terms += [(bus, self.susceptance[line]), (far, -self.susceptance[line])]
            rows.append(self.vector(*terms))
        return rows

    def islands(self, without=None):
        meters = [m for m in self.study.measurements if m != without]
        flows = [self.line_of(m.bus, m.to_bus, m.circuit) for m in meters if m.type == "flow"]
        injections = self.passive | {m.bus for m in meters if m.type == "injection"}
        follows = in_row_space(self.equations(self.lines, flows, injections), len(self.buses))
        known = [line for line in self.lines if follows(self.vector((line[0], 1), (line[1], -1)))]
        return self.components(known)

    def sight(self, pmu, lost_line=None):
        """The buses that one PMU sees. A PMU is a bus, or a bus with its wired lines."""
        bus, wired = pmu if isinstance(pmu, tuple) else (pmu, self.lines)
        return {bus}.union(*(ln[:2] for ln in wired if bus in ln[:2] and ln != lost_line))

    def dark(self, pmus, line=None, device=None, rule=None):
        """The required buses that are not observed."""
        rule = rule or self.study.rule
        meters = [
            m
            for m in self.study.measurements
            if not (m.type.endswith("phasor") and m.bus == device)
        ]
        known = {m.bus for m in meters if m.type == "voltage_phasor"}
        known = known.union(*(self.sight(pmu, line) for pmu in pmus))
        lines = [other for other in self.lines if other != line]
        flows = {self.line_of(m.bus, m.to_bus, m.circuit) for m in meters if m.to_bus} - {line}
        injections = self.injections | self.passive
        if rule == "islands":
            return self.required.difference(*(isle for isle in self.islands() if isle & known))
        if rule == "exact" and (flows or injections) and not self.required <= known:
            rows = [self.vector((bus, 1)) for bus in known] + self.equations(
                lines, flows, injections
            )
            follows = in_row_space(rows, len(self.buses))
            return {bus for bus in self.required if not follows(self.vector((bus, 1)))}
        for _ in self.buses:
            known = known.union(*(flow[:2] for flow in flows if known & set(flow[:2])))
            for bus in injections & known:
                if len(unknown := self.sight(bus, line) - known) == 1:
                    known |= unknown
        return self.required - known

    def losses(self, pmus, line_rule=None):
        """Each loss of the study, with the buses that are dark after it."""
        for line in self.outages:
            yield ("line", line), self.dark(pmus, line=line, rule=line_rule)
        if "pmu" in self.study.survive:
            for place, pmu in enumerate(pmus):
                yield ("pmu", pmu), self.dark([*pmus[:place], *pmus[place + 1 :]])
            for device in self.devices:
                yield ("device", device), self.dark(pmus, device=device)

    def seen(self, pmus, bus):
        return sum(bus in self.sight(pmu) for pmu in pmus)

    def accepts(self, pmus):
        if any(self.seen(pmus, bus) < self.value(bus, "min_seen", 0) for bus in self.buses):
            return False
        return not self.dark(pmus) and not any(dark for _, dark in self.losses(pmus))

    def amount(self, bus, column):
        return Fraction(str(self.value(bus, column, 1)))

    def cost(self, pmus):
        return sum(self.amount(bus, "cost") for bus in set(pmus) - self.having("existing"))

    def second_objective(self, pmus):
        total = 0
        for bus in self.required if self.study.redundancy != "none" else ():
            most, seen = 1 + sum(bus in line[:2] for line in self.lines), self.seen(pmus, bus)
            term = -seen if self.study.redundancy == "sori" else max(most - seen, 0) ** 2
            total += self.amount(bus, "weight") * term
        return total

    def objectives(self, pmus):
        if self.study.redundancy_weight is None:
            return self.cost(pmus), self.second_objective(pmus)
        weight = Fraction(str(self.study.redundancy_weight))
        return (self.cost(pmus) + weight * self.second_objective(pmus),)

    def placements(self):
        """Every set of PMUs that the bus statuses allow."""
        fixed, free = self.having("existing") | self.having("required"), self.having("candidate")
        for size in range(len(free) + 1):
            yield from ([*fixed, *chosen] for chosen in itertools.combinations(free, size))

    def optimum(self):
        """The best objectives, or None if no placement is good."""
        ranked = sorted(self.placements(), key=self.objectives)
        if not self.accepts(max(ranked, key=len)):
            return None
        return self.objectives(next(filter(self.accepts, ranked)))
