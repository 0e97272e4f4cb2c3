"""CGMES models."""
