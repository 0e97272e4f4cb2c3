"""A short cut for tracing losses under ``exact``, where injections are the only equations.

By the all-minors matrix-tree theorem, some injections determine as many unknown buses just when
each can be matched to one of its own terms, unless those buses make up a whole connected part. So
a bus that still has an injection after a loss is still observed, and needs no elimination.
"""

from collections.abc import Collection, Iterable

from .equations import Equations


class Matching:
    """An injection for each bus that is observed but not seen. No dark bus is among its terms."""

    def __init__(self, equations: Equations, unknown: Collection[int], dark: set[int]) -> None:
        self.equations, self._unknown = equations, set(unknown)
        self._spoilt = {injection for bus in dark for injection in equations.injections_at[bus]}
        self._bus_of: dict[int, int] = {}
        self._injection_of: dict[int, int] = {}
        self.is_whole = not any(self._serve(bus, []) for bus in unknown if bus not in dark)

    def is_shaken(self, ends: Iterable[tuple[int, int]]) -> bool:
        """Whether the loss of branches with these ends can matter, if no bus loses its sighting."""
        return any(a in self._injection_of or b in self._injection_of for a, b in ends)

    def doubted(self, ends: Iterable[tuple[int, int]], unsighted: list[int]) -> set[int] | None:
        """The buses that may go dark, under the equations as a loss leaves them. None if unsure."""
        near, injection_of = self.equations.near, self._injection_of
        touched = {bus for pair in ends for bus in pair if bus in injection_of}
        if not all(self._reaches_known(bus, unsighted) for bus in (*touched, *unsighted)):
            return None
        cut_off = [bus for bus in touched if injection_of[bus] not in near[bus]]
        undo = [(injection_of[bus], bus) for bus in cut_off]
        for bus in cut_off:
            del self._bus_of[injection_of.pop(bus)]
        doubted = {other for bus in (*cut_off, *unsighted) for other in self._serve(bus, undo)}
        for injection, _ in undo:
            injection_of.pop(self._bus_of.pop(injection, -1), None)
        for injection, bus in dict(reversed(undo)).items():
            if bus >= 0:
                self._bus_of[injection], injection_of[bus] = bus, injection
        return doubted

    def _serve(self, bus: int, undo: list[tuple[int, int]]) -> Collection[int]:
        """Match a bus along an augmenting path. If there is none, returns the buses on the way."""
        injections_at, bus_of, injection_of = (
            self.equations.injections_at,
            self._bus_of,
            self._injection_of,
        )
        came_from, queue = {bus: bus}, [bus]
        for asking in queue:
            for injection in injections_at[asking]:
                if (other := bus_of.get(injection)) is not None:
                    if other not in came_from:
                        came_from[other] = asking
                        queue.append(other)
                elif injection not in self._spoilt:
                    while injection >= 0:
                        undo.append((injection, bus_of.get(injection, -1)))
                        given_up = injection_of.get(asking, -1)
                        bus_of[injection], injection_of[asking] = asking, injection
                        injection, asking = given_up, came_from[asking]
                    return ()
        return queue

    def _reaches_known(self, bus: int, unsighted: list[int]) -> bool:
        queue, met = [bus], {bus}
        for member in queue:
            for other in self.equations.near[member]:
                if other not in self._unknown and other not in unsighted:
                    return True
                if other not in met:
                    met.add(other)
                    queue.append(other)
        return False
