"""PowSyBl's XIIDM, and its JSON form JIIDM."""

from .network import read

__all__ = ["read"]
