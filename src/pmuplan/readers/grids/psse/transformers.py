"""A PSS/E transformer's impedances and taps in per unit, whichever units its record uses."""

from collections.abc import Mapping

from pmuplan.readers.grids.building.fields import Fields, positive
from pmuplan.readers.grids.building.sections import other_side, polar


class PerUnit:
    """On the case's MVA base, and on the kV of each bus."""

    def __init__(self, base: float, kv: Mapping[int, float]) -> None:
        self.base, self.kv = base, kv

    def _nominal(self, record: Fields, winding: int, bus: int) -> float:
        """A winding's nominal voltage, in per unit of its bus's."""
        nominal = record.number(f"nomv{winding}", 0)
        return nominal / self.kv.get(bus, positive(0)) if nominal else 1

    def tap(self, record: Fields, winding: int, bus: int) -> complex:
        unit, kv = record.code("cw", 1, 3), self.kv.get(bus, positive(0))
        ratio = record.number(f"windv{winding}", kv if unit == 2 else 1)
        ratio *= {2: 1 / kv, 3: self._nominal(record, winding, bus)}.get(unit, 1)
        return polar(ratio, record.number(f"ang{winding}", 0))

    def _rating(self, record: Fields, pair: str) -> float:
        return positive(record.number(f"sbase{pair}", self.base))

    def impedance(self, record: Fields, pair: str) -> complex:
        unit, rating = record.code("cz", 1, 3), self._rating(record, pair)
        r, x = record.number(f"r{pair}", 0), record.number(f"x{pair}")
        if unit == 3:  # The load loss in watts, and the impedance's magnitude.
            r /= 1e6 * rating
            x = other_side(x, r)
        return complex(r, x) * (self.base / rating if unit > 1 else 1)

    def magnetising(self, record: Fields, bus: int) -> complex:
        given = record.complex("mag1", "mag2")
        if record.code("cm", 1, 2) != 2 or not given:
            return given
        # The no-load loss in watts, and the exciting current on the winding's own base.
        loss = given.real / 1e6 / self.base
        current = given.imag * self._rating(record, "1_2") / self.base
        reactive = other_side(current, loss) if current else 0
        return complex(loss, -reactive) / positive(self._nominal(record, 1, bus)) ** 2
