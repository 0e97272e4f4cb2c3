"""PSS/E's impedance correction tables: a factor that follows a transformer's tap or shift."""

import math

import numpy as np

from pmuplan.readers.grids.building.details import detail
from pmuplan.readers.grids.building.draft import UNKNOWN
from pmuplan.readers.grids.building.fields import Fields


class Corrections:
    """``points`` has one record for each point of each table, as in RAWX."""

    def __init__(self, points: list[Fields]) -> None:
        self.tables: dict[float, list[tuple[float, complex]]] = {}
        for point in points:
            if factor := complex(detail(point, "refact", 0), detail(point, "imfact", 0)):
                entry = detail(point, "tap", 0), factor
                self.tables.setdefault(detail(point, "itable"), []).append(entry)

    def factor(self, table: float, ratio: float, degrees: float, shifts: bool) -> complex:
        """Between two points it is interpolated, and beyond the last it stays as there.

        ``shifts`` says whether the transformer controls its phase shift. Releases of PSS/E tell
        a table of angles by that, or by its range; where the two differ, the factor is unknown.
        """
        if not table:
            return 1
        if table not in self.tables:
            return UNKNOWN
        settings, factors = zip(*self.tables[table], strict=True)
        of_angles = settings[0] < 0.5 or settings[-1] > 1.5
        setting = degrees if of_angles else ratio
        if of_angles != shifts or math.isnan(setting) or not (np.diff(settings) > 0).all():
            return UNKNOWN
        return complex(np.interp(setting, settings, factors))
