"""The numbers that tune the searches of planning, each with its reason."""

# Time

LIMIT_WITH_OVERTIME = 1.07
"""A last step may take the run to this multiple of its limit, which is promised within 10%."""
LEAST_OVERTIME_SECONDS = 0.3
"""Under any limit it gets this long, which suffices on a small grid."""
RESERVE_WITHOUT_EQUATIONS = 3
"""The time kept back for the last answer and its audit, in multiples of the time that set-up
took."""
RESERVE_WITH_EQUATIONS = 6
"""The same where the audit must solve equations."""
RESERVE_WITH_CHANNELS = 5
"""The same for wiring and auditing an answer with many channels."""
POLL_SECONDS = 0.05
"""How often the wait for a plan's error gain looks at the clock."""
BRIEF_GAIN_BUSES = 15_000
"""Up to this size the error gain takes under a second, so it needs no worker that can be killed."""
GAP_PATIENCE_SECONDS = 1.0
"""A gap ends no search before this, since most searches are proven in full by then."""
SHARE_OF_BEST = 0.6
"""The share of the time for the best plan; the rest goes to its alternatives."""

# Budgets, curves and stages

MAY_SUFFICE = 0.7
"""From this share of a quick plan's cost on, the budget may well pay for everything."""
TRIM_SHARE = 0.15
"""Each round of trimming saves this share of what is still to be saved. More at once would drop
neighbours that stand in for each other."""
CURVE_MOST_STEPS = 100
"""A curve has a point for every unit of cost if that makes no more points than this."""
CURVE_EVEN_STEPS = 20
"""Otherwise it has so many even steps, which draw a smooth line."""
CURVE_PASSES = 6
"""A pass proves the coverage or the cost of a point, if its share of the time suffices."""
CURVE_GRACE_SECONDS = 1.0
"""Once time is up, points still get a first plan for this long."""
CURVE_SMALL_GRID = 150
"""Up to this many buses, the budgets at which the coverage rises are looked for one by one."""
MOST_SWEEPS = 4
"""Solving each stage between its neighbours seldom gains after so many rounds."""

# A limit on the error gain

GAIN_CLOSING_SHARE = 0.2
"""No round starts in this last part of the time, nor when its answer could not be mended in
time."""
GAIN_LAST_PREDICTIONS = 3
"""With time for only so many more predictions, every bad bus is mended at once."""
GAIN_LIKELY_ROUNDS = 15
"""Rounds with rows that prove nothing seldom improve the plan after so many."""

# Costs and weights as whole numbers

LARGEST_DENOMINATOR = 10**6
"""A float is read as a fraction only if that is this simple."""
LEAST_UNITS = 10**5
"""Where amounts must be rounded, the median one keeps at least this many units."""
