"""Proven least-cost placement of phasor measurement units (PMUs).

The names in ``__all__`` are the public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .errors import InfeasibleError, InputError, PmuplanError
    from .estimation import accuracy, estimate
    from .grid import Grid
    from .observability.audit import check
    from .observability.islands import islands
    from .planning.curve import curve
    from .planning.place import place
    from .planning.rollout import rollout
    from .readers import info, read_grid
    from .readers.saved_plan import SavedPlan, read_plan
    from .records import Branch, BusRow, Device, Measurement
    from .results.accuracy import Accuracy, Estimate
    from .results.audit import Audit
    from .results.info import Info
    from .results.islands import Islands
    from .results.plan import Plan, Progress
    from .results.purchase import Curve, Rollout
    from .study import Study

__version__ = "0.1.0"

__all__ = [
    "Accuracy",
    "Audit",
    "Branch",
    "BusRow",
    "Curve",
    "Device",
    "Estimate",
    "Grid",
    "InfeasibleError",
    "Info",
    "InputError",
    "Islands",
    "Measurement",
    "Plan",
    "PmuplanError",
    "Progress",
    "Rollout",
    "SavedPlan",
    "Study",
    "accuracy",
    "check",
    "curve",
    "estimate",
    "info",
    "islands",
    "place",
    "read_grid",
    "read_plan",
    "rollout",
]

# Loaded on first use, so that a command pays only for the libraries that it needs.
_HOMES = {
    "errors": ("InfeasibleError", "InputError", "PmuplanError"),
    "estimation": ("accuracy", "estimate"),
    "grid": ("Grid",),
    "observability.audit": ("check",),
    "observability.islands": ("islands",),
    "planning.curve": ("curve",),
    "planning.place": ("place",),
    "planning.rollout": ("rollout",),
    "readers": ("info", "read_grid"),
    "readers.saved_plan": ("SavedPlan", "read_plan"),
    "records": ("Branch", "BusRow", "Device", "Measurement"),
    "results.accuracy": ("Accuracy", "Estimate"),
    "results.audit": ("Audit",),
    "results.info": ("Info",),
    "results.islands": ("Islands",),
    "results.plan": ("Plan", "Progress"),
    "results.purchase": ("Curve", "Rollout"),
    "study": ("Study",),
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
