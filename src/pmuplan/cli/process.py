"""Settings that suit a process of our own, and that a library must not make for its host."""

import gc
import os
from importlib import import_module
from types import ModuleType
from typing import Any

_ALLOCATIONS_BETWEEN_COLLECTIONS = 5_000
"""With far more, the arrays that a search leaves in cycles would double its memory."""
_UNUSED_IN_NUMPY = ("f2py", "testing", "polynomial", "char")


def prepare() -> None:
    """To be called before anything imports NumPy."""
    # A grid is many small objects that stay, which the collector would search over and over.
    gc.set_threshold(_ALLOCATIONS_BETWEEN_COLLECTIONS)
    # Our dense arrays are too small to share out, and idle BLAS threads spin on the solvers' cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    import numpy

    # SciPy copies every name of NumPy, which would import these.
    for name in _UNUSED_IN_NUMPY:
        vars(numpy).setdefault(name, _Deferred(f"numpy.{name}"))


class _Deferred(ModuleType):
    """Stands for a submodule until its first use, when the import puts the real one in place."""

    def __getattr__(self, name: str) -> Any:
        return getattr(import_module(self.__name__), name)
