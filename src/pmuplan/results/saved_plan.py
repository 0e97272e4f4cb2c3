"""A plan that was read back from its file."""

import json
from dataclasses import dataclass, field
from typing import Any

from pmuplan.model.records import BusId, Device
from pmuplan.model.study import Study


@dataclass(frozen=True)
class SavedPlan:
    """A plan as its file holds it. Nothing in it is trusted: ``check`` audits it afresh."""

    pmus: tuple[BusId, ...]
    """The buses that hold a PMU, existing ones included."""
    devices: tuple[Device, ...] | None
    """Each PMU with its branches; None where every PMU watches all the branches at its bus."""
    study: Study
    fingerprint: str | None
    """That of the grid for which the plan was made; None for a list in CSV or Excel."""
    _json: str = field(repr=False, compare=False, kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        """All that was saved, such as ``status`` and ``cost``, under the keys of the JSON."""
        return json.loads(self._json)
