"""The numbers that tune the searches of planning, each with its reason."""

# Time

LIMIT_WITH_OVERTIME = 1.05
"""A last step may take the run to this multiple of its limit, which is promised within 10%."""
LEAST_OVERTIME_SECONDS = 0.3
"""Under any limit it gets this long, which suffices on a small grid."""
RESERVE_WITHOUT_EQUATIONS = 3
"""The time kept back for the last answer and its audit, in multiples of the time that set-up
took."""
RESERVE_WITH_EQUATIONS = 18
"""The same where the audit must solve equations, and the error gain follows."""
RESERVE_WITH_CHANNELS = 5
"""The same for wiring and auditing an answer with many channels."""
MANY_CHANNELS = 1500
"""With more variables than this, the cost is searched for without the channels that add none."""
FALLBACK_GRACE_SECONDS = 0.3
"""Tracing every loss of a poor plan can take minutes, so after the limit it gets only this long."""
EARLY_SIGHT_BUSES, EARLY_SIGHT_EQUATIONS = 15_000, 0.05
"""The plan that needs no equation is made first on a larger grid, where no time may be left for it,
and with fewer equations for each bus, where a search that is cut short may well end above it."""
BRIEF_GAIN_BUSES = 15_000
"""Up to this size the error gain takes under a second, so it needs no worker that can be killed."""
GAIN_BUSES_PER_SECOND = 30_000
"""It takes longer than this allows on any machine, so with less time left it is not begun."""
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
"""With more buses, a search begins with annealing and the linear relaxation. On a smaller grid
those only delay the proof."""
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
SLOW_SECONDS = 2.0
"""After this long a proof may not come, so annealing begins in the background."""

# Least cost with equations

COMPILED_FORTS_BUSES = 8000
"""On a smaller grid the search has mostly ended before the compiled loops could be loaded."""
FEW_SMALL_FORTS = 100
"""Where they find no more than this under propagation, the audit is asked for the large ones."""

# A limit on the error gain

GAIN_CLOSING_SHARE = 0.08
"""No round starts in this last part of the time, nor when its answer could not be mended in
time."""
GAIN_LAST_PREDICTIONS = 3
"""With time for only so many more predictions, every bad bus is mended at once."""
GAIN_LIKELY_ROUNDS = 20
"""Rounds with rows that prove nothing seldom improve the plan after so many."""
GAIN_FIRST_PROOFS = 3
"""So many rounds that raise the bound follow the first good plan, and twice as many each next."""
GAIN_REMEDY_STEPS, GAIN_RAISED_POWER = 4, 0.3
"""Such a row asks for sight of a bus within so many branches of a bad one, and with at least this
power of its gain. Narrower rows take fewer rounds, but end in plans that cost up to 3% more."""
GAIN_FEW_BUSES = 10
"""Such a round is mended only if no more buses are bad, since mending adds a PMU for most."""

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
