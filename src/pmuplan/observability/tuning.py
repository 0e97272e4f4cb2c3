"""The numbers that steer the search for forts. None of them can change an audit's verdict."""

LARGEST_FIRST_FORT = 16
"""Forts found before the first trial are kept up to this size; larger ones make weak rows."""
EFFORT_PER_BUS = 4
"""Growth in a dark set ends once it has visited each bus about this often."""
LEAST_DARKNESS = 5000
"""One search for forts ends once its blackouts add up to the grid's size, or to this at least."""
INTACT_WEIGHT = 20
"""A dark bus of the intact grid counts this often there, since it slows the trace of every loss."""
GROUPS_PER_BUS = 2
"""Past so many joined sets for each bus, a set grows in one way only; trials reveal the others."""
MOST_LOSSES_IN_A_REASON = 5
"""A PMU's reason names this many losses at most, which is all that a table cell can show."""
EFFORT_FOR_REASONS = 400_000
"""The search for reasons ends after it has looked at so many buses: a few seconds' work."""
