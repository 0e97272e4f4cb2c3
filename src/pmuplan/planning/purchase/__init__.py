"""Budgets, curves and stages: the searches for a plan that may fall short."""
