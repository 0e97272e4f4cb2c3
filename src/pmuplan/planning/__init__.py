"""A study as a covering problem, and the solver's answer as a plan."""
