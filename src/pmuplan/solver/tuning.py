"""The numbers that tune the solver, each with its reason."""

# Reductions

REDUCTION_LEAST_GAIN = 0.01
"""Another round pays only while the last one removed this share of the variables."""
SUBSET_MOST_CANDIDATES = 400
"""A set whose rarest member is commoner than this is passed over, to keep the work near linear."""
SUBSET_PAIRS_AT_ONCE = 2_000_000
"""Pairs of sets are compared in batches of this size, to limit the memory."""
LONGEST_SPLIT_ROW = 12
"""A row that asks for two gets a copy without each member, if it has no more members than this."""
LONGEST_CHAIN = 15
"""What a variable needs is followed through so many links. Any stop on the way is as valid."""
PRUNING_NARROW = 15
"""Parts that are no wider than this under all the objectives are solved as they are."""
PRUNING_WIDEST = 16
"""Pruning keeps every table for its way back, so they must be smaller than in elimination."""
PRUNING_LEAST_GAIN = 0.2
"""Pruning is repeated only if it settled this share of the wide parts."""

# Elimination

ELIMINATION_WIDEST = 21
"""The most neighbours of a variable that is eliminated. Its table then takes 32 MB."""
ELIMINATION_CELLS_PER_VARIABLE = 40_000
"""Past this many table cells for each variable, a back end is likely to be faster."""
ORDERING_EASY_DEGREE = 5
"""Up to this many neighbours, least degree does as well as the costlier least fill."""
ORDERING_FIRST_WIDTH, HOPELESS_CORE = 10, 140
"""A part with more variables than this left at that width is not finished at any, and large tables
would settle next to nothing in it."""
ORDERING_MASK_BITS = 1021
"""Least fill counts links in masks of this length, in which two neighbours seldom share a bit."""
UNSORTED_TABLE_WIDTH = 8
"""Tables over so few variables are summed in any order, since sorting would cost more."""
CACHED_TABLE_WIDTH = 8
"""Tables over so few variables recur all over a problem, and are small enough to keep."""

# Back ends

BACK_ENDS: tuple[str, ...] = ("highs", "cp_sat")
"""The tests leave one out, to check the other. CP-SAT still ends a proof that HiGHS cannot."""
HIGHS_LARGEST_COST, HIGHS_TOTAL_PER_COST = 2**23, 2**13
"""HiGHS has proven false optima with costs near 1e8 that differ by 1. With a larger cost than this,
or costs that add up to so many of those, it gets a rounded relaxation."""
HIGHS_LARGEST_ENTRY = 2**18
"""The same for an entry of a row, which HiGHS scales to 1 and then meets within 1e-6."""
HIGHS_ROUNDINGS = 3
"""A relaxation is rounded anew around a better choice so often. After that, ties are the cause."""
HIGHS_INTERIOR_POINT_ENTRIES = 60_000
"""With more entries, an interior point method solves the first relaxation faster than simplex."""
HIGHS_WORK_IN_TREE = 0.1
"""A unit of work is a round of cuts, some 60 ms on a hard part. A node counts as this much."""
HIGHS_HEAD_START = 6
"""Most parts are proven within this work, before CP-SAT could even have started."""
HIGHS_HEAD_START_ROUNDED = 100
"""The same where CP-SAT joins only because the numbers are too large for HiGHS."""
HIGHS_WORK_PER_EFFORT = 6
"""HiGHS does at least this much work while CP-SAT spends a unit of effort, so a finding of CP-SAT
seldom waits for its turn."""
CP_SAT_FIRST_EFFORT, CP_SAT_GROWTH = 4.0, 1.5
"""The first attempt's limit in CP-SAT's own unit, near a second, and the factor to each next."""
CP_SAT_CORES = {
    "optimize_with_core": True,
    "core_minimization_level": 1,
    "max_sat_reverse_assumption_order": True,
    "permute_variable_randomly": True,
    "linearization_level": 0,
    "symmetry_level": 0,
    "cp_model_probing_level": 0,
    "max_presolve_iterations": 1,
    "use_sat_inprocessing": False,
}
"""Core-guided search, without the steps that find nothing in a problem that is reduced already."""
CP_SAT_BRANCHING = {"linearization_level": 2}
"""Where CP-SAT must finish alone, every other attempt branches on the linear relaxation."""
CORES_MOST_ENTRIES, CORES_MOST_PRICES = 12_000, 30
"""Beyond these, core-guided search stays far below the bound of the linear relaxation."""
LIKELY_TO_BRANCH = 100
"""With so many variables beyond elimination before pruning, a worker for HiGHS starts early."""
HIGHS_GAP = 0.9
"""Values are whole, so a gap below 1 is a proof."""
HIGHS_BOUND_NOISE = 0.05
"""This much is taken off a bound in floating point before it is rounded up."""
NODES_FOR_BOTH = 30
"""Two objectives as one are proven at the root or nearly so, or else faster in turn."""
EASY_CORE = 120
"""A part with no more variables than this beyond elimination rarely needs much branching."""
THREADS, THREAD_SECONDS = 4, 0.3
"""Parts are proven side by side, so that a stubborn one cannot keep the others from starting. Each
needs workers of its own, so another starts only when those before it have taken this long."""
STOP_SECONDS = 0.5
"""A worker that takes longer to stop is killed. Starting another would take about as long."""
MOST_IDLE_WORKERS = 2
"""So many workers of each kind are kept for later jobs, at about 50 MB each."""

# Waiting for a proof

POLL_SECONDS = 0.05
"""How often a waiting thread looks at the clock: too short for a user to notice."""
REPORT_SECONDS = 0.5
"""How often progress is reported."""
PATIENCE_SECONDS = 3.0
"""A proof that takes longer than this may not end in time, so the local search joins in."""
FIRST_BOUND_SECONDS = 3.0
"""A bound that takes longer than this beside a proof would come no sooner than the proof's own."""

# Heuristics

NEIGHBOURHOOD_WIDEST = 10
"""At this width a step of local search takes about as long as reading the problem."""
PINNED_SHARES = (0.3, 0.3, 0.3, 0.5)
"""The share of the variables beyond elimination that each attempt pins."""
PRICE_STEPS = 600
"""After so many gradient steps, the prices of the rows barely raise the bound any more."""
PRIMAL_WEIGHT = 5
"""The gradient method moves the variables this much faster than the prices, which suits
covering."""
LONG_ROW, BUDGET_ROW_WEIGHT = 100, 5
"""A limit on more variables than this is a budget. All else hangs on its price, which therefore
moves so many times as fast as the others."""
MOST_CUT_ROUNDS = 12
"""Further rounds of cuts only make the relaxation slow."""
CUTS_FOR_BOUND, FIRST_CUTS = (PRICE_STEPS, 0.001), (200, 0.01)
"""The steps after each round, and the share by which it must raise the bound for another to follow.
The first cuts of a search are hastier, since its trials go on learning."""
RESTART_STEPS = 150
"""The gradient method is drawn back to an anchor, which damps its circling. The anchor is set anew
after so many steps."""

# Parity cuts

BALL_ROWS, BALL_COLUMNS_PER_ROW, BALL_ROWS_PER_VARIABLE = 32, 5, 6
"""A parity cut sums some of so many rows that lie close together. Both 20 and 48 are slower to
raise the bound."""
SMALL_BALL_ROUNDS = 12
"""After so many rounds, every other one has balls of twice the size."""
SEEDS_PER_BALL = 8
"""So many rows at the middle of a ball get no ball of their own in that round."""
HEAVIEST_ODD_SUM, ROW_TOLL = 950, 0.02
"""A sum that weighs under 1,000 gives a cut. Each of its rows counts as this much more slack, so
that short cuts are preferred."""
LARGEST_SUMMED_ENTRY = 8
"""Rows with larger entries give weak cuts, and their sums could overflow."""
STEPS_PER_ROUND, IDLE_ROUNDS = 300, 2
"""The gradient steps after a round of parity cuts, and the rounds after which one without a price
is dropped."""
NEAR_SLACK = 0.3
"""A row with more slack than this, and no price, sits out a round's gradient steps."""
MOST_PARITY_ROUNDS = 150
"""By then a bound has all but stopped, unless the problem has no choice at all."""
STALL_ROUNDS, STALL_GAIN = 6, 0.003
"""The rounds end when so many have added less than this share to all that they have gained."""
CUT_CORE, LARGE_CUT_CORE = 1000, 200
"""With fewer variables beyond elimination, the back ends are quicker without parity cuts. The
second number holds where a part is too large for core-guided search."""
WORK_PER_ROUND = 15
"""A round of parity cuts takes about as long as this much work of HiGHS."""
NEARLY_WHOLE = 0.002
"""After the cuts, variables this close to a whole number are settled, and the others solved for."""
NODES_FOR_ROUNDING, STEPS_FOR_ROUNDING = 30, 8
"""That is only a guess, so it gets so many nodes, or so many steps where it is still large."""

# Weighting

SWEEPS_PER_STEP = 12
"""So many moves of weighting for each variable count as one step of local search."""
FIRST_ROW_WEIGHT = 20
"""Weights rise by 1 at a time, so from this start the first rises do not undo a good choice."""
DROP_SAMPLE = 400
"""The variable to drop is the best of so many. Looking at all would gain no more than it takes."""
STEPS_PER_BATCH = 50_000
"""After so many steps of weighting, a tenth of a second or so, the best choice is told."""

# Annealing

HOT, COLD = 0.46, 0.11
"""The temperatures between which the gains are made under a budget, in mean weights."""
HOT_FOR_COST, COLD_FOR_COST = 0.135, 0.07
"""The same where only the cost counts: in the price of a dear variable, and of a cheaper one."""
QUENCH = 0.04
"""This last share of a cooling is far colder, to settle small differences in price or weight."""
SHARE_OF_ADDS, SHARE_OF_DROPS = 0.15, 0.15
"""The other moves are swaps, which pass far more often."""
LONGEST_AUGMENTING_SEARCH = 40
"""A move is given up if the search for an augmenting path passes so many needs."""
MOVES_PER_BATCH = 5000
"""After so many moves, a few milliseconds, the temperature and the rates are set anew."""
LEEWAY, DRIFT = 50, 0.1
"""Overspending by so many mean prices doubles the rate at which money is traded against weight,
and raises it for good by this share in each batch."""
FIRST_SWEEPS, SWEEP_GROWTH = 150, 4
"""The moves for each variable in a first cooling, which comes within about 2% of the best. In the
background, each further cooling is so many times as long."""
COOLING_SHARE = 0.93
"""A cooling ends at this share of its time, so that its last choice arrives before the end."""
LONGEST_COOLING_SECONDS = 600.0
"""Without a time limit, a cooling must still end."""

# Rows that an oracle reveals

SLOW_CUTS_SHARE = 0.1
"""If the first cuts took this share of the time, no trial may end, so the relaxation is rounded."""
BOUND_DUE, BOUND_DUE_GROWTH, FIRST_BOUND_DUE = 0.6, 6, 25.0
"""With a huge matching, a bound is sought after this share of the time. If that is later than the
last number of seconds, one is also sought so many times as early."""
LONGEST_SECONDS = 1e6
"""That schedule takes this for the time limit where there is none."""
FIRST_PATIENCE = 2
"""So many quick trials without a notable gain come before the first proof."""
WORK_PER_TRIAL = 30
"""After that, trials get about as much effort as the last proof took, at this much each."""
TRIALS_BEFORE_SIDE = 4
"""Trials go on beside a proof once that has lasted as long as so many. Sooner, they would only hold
it up."""
TRIALS_BEFORE_MATCHING = 3
"""A matching joins after so many trials, which show where it is needed."""
SMALL_MATCHING, HUGE_MATCHING = 3000, 30_000
"""With no more pairs than the first number, a matching is used whole, from the first trial that is
not exact. With more than the second it stalls a back end, and serves for annealing instead."""
LONG_LEARNT_ROW, MATCHING_MARGIN = 100, 3
"""In between, it covers the rows with more members than this, and so many steps around them."""
ANNEALED_ROW = 12
"""The matching implies the longer rows, which would only slow the walk."""
NOTABLE_GAIN = 0.001
"""The share by which a trial must narrow the gap to count as a gain."""
MEND_EVERY = 4
"""Every so many trials, one is mended even if that is dear, so that there is a choice to show."""
STEPS_PER_TRIAL = 2
"""A trial is there to teach rows, so it gets only so many steps of local search."""
FEW_BROKEN = 0.05
"""Mending takes many calls of the oracle, so it waits for a trial that breaks no more than this
many rows for each chosen variable."""

# The frontier of a goal against a cost

PRICED_LARGEST_COEFFICIENT = 2**22
"""A priced objective is rounded down to stay within this, so that HiGHS can prove it."""
PRICED_LARGEST_TOTAL = 2**44
"""The same for its sum, which elimination must hold exactly."""
FRONTIER_MOST_STEPS = 40
"""The hull around a budget is found in about ten steps; this only ends a crawl."""
