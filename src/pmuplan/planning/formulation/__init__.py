"""A study as the solver's variables, rows and objectives."""
