"""The numbers that tune the searches of planning, each with its reason."""

# Time

LIMIT_WITH_OVERTIME = 1.05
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
FALLBACK_GRACE_SECONDS = 0.3
"""Tracing every loss of a poor plan can take minutes, so after the limit it gets only this long."""
EARLY_SIGHT_BUSES = 15_000
"""On a larger grid, the plan that needs no equation is made first, and not only when time ends."""
TRACE_PER_SETUP = 2.5
"""The time kept back to check an annealed plan, for the intact grid and for each kind of loss, in
multiples of the time that building the model took."""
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
LARGE_GRID = 500
"""With more buses, a search begins with annealing and the linear relaxation, on tighter rows. On a
smaller grid those only delay the proof."""
LONGEST_TIGHTENED = 12
"""A row that asks for two gets a copy without each member, if it has no more members than this."""
MUSTS_GRACE_SECONDS = 1.0
"""Without a plan that pays for the musts there is no answer at all, so that search gets this
long."""
SKETCH_WIDTH = 12
"""A grid that elimination finishes at this width is priced at once, and needs no annealing."""
SKETCH_SHARE = 0.4
"""The most that the first annealing takes of the time. It is usually done in a second or two."""
LEARNING_ROUNDS = 12
"""How often that annealing pauses to learn forts, where it cannot know them all."""
COLD_ROUNDS, COLD_END = 6, (0.75, 1.0)
"""It then walks this last stretch of the cooling so often, and the audit's count picks the best."""
PRICE_SHARE = 0.8
"""The share of the time for one priced problem. A hard one gives the best bound there is to be
had."""
CURVE_PRICE_SHARE, CURVE_MOST_PRICES = 0.17, 10
"""The same for a curve, which needs several, and how many it tries at most for each budget."""
STAGE_SHARE = 0.15
"""The same for each stage of a rollout, where the search on all stages must have time too."""
SLOW_SECONDS = 2.0
"""After this long a proof may not come, so annealing begins in the background."""

# Least cost with very many injections

MOST_INJECTIONS_TO_PROVE = 5000
"""A grid with a cluster of 2,000 is proven in seconds, and one with 11,000 not in minutes."""
LONGEST_ANNEALING_SECONDS = 600.0
"""Under a longer limit than this, the rest of it goes to the search for a proof."""
FIRST_CUT_ROUNDS, STEPS_BETWEEN_CUTS = 3, 300
"""So many rounds of cuts come before the annealing, each with so many steps of the relaxation."""
CUTS_LEAST_GAIN = 0.001
"""Cuts end with a round that raises the bound by less than this share."""
NEARLY_TIGHT, SHARPEN_LEAST_GAIN = 0.3, 0.0005
"""The bound in whole numbers leaves out rows with more slack than this in the relaxation, since
they only make the problem wide. It is repeated while it gains this share."""
ROUND_SHARE, LEAST_ROUND_SECONDS = 0.05, 0.5
"""Each round takes this share of the time left, so that the plan changes little in the last
ones."""
LAST_MEND_SECONDS = 1.5
"""The rounds end this much early, so that the plan of the last one can be mended."""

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

# The compiled search for forts

LEAST_VIOLATION = 0.03
"""A fort that is seen less than it should be by only this much would not move the bound."""
SIGHT_PER_INJECTION = 0.03
"""Growth shuns a bus that brings in a further injection as if that were this much more sight."""
LARGEST_GROWN_FORT = 60
"""Larger forts make long rows that are seldom tight."""
MOST_LOSSES_TRIED = 16
"""For each seed, growth tries the loss of so many of the branches that leave its intact fort."""
FORT_BUSES_PER_BUS = 12
"""One search hands back forts up to this multiple of the grid's size, to keep the rows in hand."""
