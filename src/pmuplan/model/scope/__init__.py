"""A study laid on a grid: every id looked up, every default filled in."""

from .resolve import resolve
from .scope import Scope

__all__ = ["Scope", "resolve"]
