"""Exact solution of sparse covering problems over binary variables."""
