"""The settings of the search. None bears on whether a plan fits or a bound holds."""

# --- When to stop.
PARAMETERS.default_gap = 0.0001  # `auto` with no options stops here: a wavelength in ten thousand
# Work for each slot before a component may stall, so small ones get a proof.
PARAMETERS.patience = 8000
# The share of its gap that a round must close, or the component has stalled.
PARAMETERS.progress = 0.3
# A narrower gap counts as this one, so its last slivers do not prolong it.
PARAMETERS.least_gap = 0.003
PARAMETERS.final_level = 1.9  # the first at which a gap as narrow as that ends the search
PARAMETERS.near_gap = 4  # times the gap asked for: one within this is still worth its slivers
# Seconds' worth: past it any level is final, and a gap must be twice as near.
PARAMETERS.long_work = 3e8
PARAMETERS.gap_patience = 10  # with `gap`, times the patience: the user asked for that gap
PARAMETERS.gap_progress = 0.075  # in place of `progress` then

# --- Threads.
PARAMETERS.demands_a_thread = 1024  # fewer are solved sooner than a thread starts
PARAMETERS.large = 4096  # demands in a component that repays the whole pool on its fibres
PARAMETERS.few_components = 4  # so few each get the whole pool, whatever their size

# --- Rounds. Each has a level, from 0 up.
# Of a round's effort for each level, so that the last outweighs all before it.
PARAMETERS.growth = 3
PARAMETERS.aim = 1.1  # times the gap over the one asked: the growth that should close it
PARAMETERS.least_growth = 2  # when aiming
PARAMETERS.first_growth = 6.5  # the most, when aiming the second round; later ones have `growth`
# Longer searches gain no more than repeated ones; only branching keeps growing.
PARAMETERS.top_level = 5
# The first at which a plan that did not improve sits the next round out.
PARAMETERS.resting_level = 2
PARAMETERS.local_level = 2.4  # the first with local searches, which are slow to pay
PARAMETERS.chain_level = 3  # the first with chains, which run on one thread
PARAMETERS.local_chain_level = 4  # the same for local searches
# Times the plan's work, that the bound may take if it has gained more for it.
PARAMETERS.bound_share = 4

# --- Neighbourhoods. A width is a number of doubtful demands at each fibre.
PARAMETERS.first_width = 8.4  # at level 0: enough for a gap near 0.1%
PARAMETERS.toll_width = 6.4  # the same with a toll, which makes several times as many sets maximal
PARAMETERS.small_width = 5.5  # the same where branching will follow at once
PARAMETERS.widest_level = 3  # from which the width stays, and wide knapsacks are solved in full
PARAMETERS.full_width = 10  # at that level; with its neighbours', about what a bundle can list
PARAMETERS.stuck_width = 1.6  # times the width, after a long search that gained nothing
# Times the width: the most at a fibre, with those that its neighbours want.
PARAMETERS.crowding = 1.4
PARAMETERS.crowding_growth = 1.2  # of that, for each level
PARAMETERS.toll_crowding = 2  # the same with a toll, where a refused demand costs more
PARAMETERS.lightpath_share = 0.6  # or this share of a fibre's lightpaths, which have more near ties
PARAMETERS.degree_share = 0.07  # or this share of its demands
# Demands at a fibre, past which a core's prices rank them worse than linear ones.
PARAMETERS.wide_fibre = 40
PARAMETERS.tie_jitter = 0.001  # of the median gain: noise that ranks equal demands at random
# Maximal sets for a bundle; with more, its fibres are priced sooner one by one.
PARAMETERS.most_sets = 8192
# Times a width's sets: with no more than that, every demand is doubtful.
PARAMETERS.whole_sets = 1.5

# --- Belief propagation.
PARAMETERS.first_sweeps = 17  # at level 0
PARAMETERS.cheap_sweep = 0.8  # work for each cell; a dearer sweep is repeated less
PARAMETERS.cheapness_power = 0.85  # how nearly that keeps the work the same
# That settle in the first sweeps; more need the square root as many.
PARAMETERS.settling_fibres = 16
PARAMETERS.late_growth = 1.5  # of that limit, for each level past `final_level`
# The share of the time left that level 0 may take, keeping some for a bound.
PARAMETERS.first_plan_time = 0.4
PARAMETERS.plan_time = 0.75  # the same at later levels
# Of each gain: breaks the ties on which messages would not settle.
PARAMETERS.relative_noise = 0.0003
PARAMETERS.damping = 0.1  # the share of its old price that a slot keeps, against oscillation
PARAMETERS.reinforcement = 0.4  # at the last sweep, rising from 0, to force the messages to agree
# The same with a toll, where a fibre left in doubt wastes a wavelength.
PARAMETERS.toll_reinforcement = 0.8
PARAMETERS.decoding_rounds = 3  # of polish after decoding; later ones find little
PARAMETERS.chain_share = 1.0 / 3  # of a search's work that chains may add

# --- Local searches, which favour the best plan. Each draws its settings, as plans differ in what
# pays.
PARAMETERS.least_local = 0.5  # their work, over the long search's, even if they gain nothing
PARAMETERS.most_local = 3  # their work, over the rest of the round's, while they pay
PARAMETERS.local_rate = 0.5  # to pay is to gain this share of what the bound did for the same work
PARAMETERS.local_width = 16  # the least, since the plan's own demands take up places
PARAMETERS.local_sweeps = 32  # enough to settle near a plan
PARAMETERS.width_spread = 3.24  # the widest draw over the narrowest
# The same for the jitter, from half a fibre's gap up, and for the loyalty.
PARAMETERS.jitter_spread = 8
PARAMETERS.loyalty = 1.0 / 3  # the greatest bonus for the plan's choices, as a share of the jitter
PARAMETERS.local_noise = 0.2  # times the usual noise, since loyalty breaks most ties

# --- The Lagrangian bound. Steps are shares of a demand's gain.
PARAMETERS.split_sweeps = 3  # of the first split, or one less if branching follows at once
# Of the way to its best price, for the fibres that move before any other.
PARAMETERS.first_stride = 0.5
PARAMETERS.split_stride = 0.8  # the same for the others
PARAMETERS.first_steps = 10  # at level 0
PARAMETERS.step_growth = 2  # of their number, from level to level
PARAMETERS.step_cut = 3  # the most that their number is divided by, to keep within their work
PARAMETERS.longest_step = 0.06  # the first at level 0
PARAMETERS.longest_decay = 1.5  # divides that at each level, as the split nears its best
PARAMETERS.shortest_step = 0.005  # the last at level 0
PARAMETERS.shortest_decay = 2  # divides that at each level
# Past this many demands at a fibre, worths lie closer and steps shrink.
PARAMETERS.plain_degree = 32
PARAMETERS.hurried_crowding = 2  # times that degree: past it, early steps cut their knapsacks short
PARAMETERS.hurried_states = 4  # for each item then, at level 0
PARAMETERS.evaluation_states = 60  # the same for a split that is only evaluated
# Over the root of the steps' number: the share of its speed that a share loses.
PARAMETERS.friction = 1.7
PARAMETERS.polyak = 2  # times the step that would reach the target, if no fibre changed its mind
PARAMETERS.lift = 0.25  # of a step, for all the shares of a fibre in net dispute
PARAMETERS.usage_memory = 0.85  # of the running mean of what each fibre takes
PARAMETERS.bound_time = 0.9  # the share of the time left that a descent may take
PARAMETERS.proof_steps = 200  # to tighten a certificate once the plan is proved
PARAMETERS.proof_step = 1e-4  # the last of them

# --- The tilt.
PARAMETERS.tilt_momentum = 0.93  # the total pull is mostly noise, so the tilt has a long memory
PARAMETERS.clear_pull = 1.5  # a total pull that stands out, in standard deviations
PARAMETERS.first_tilt_rate = 0.5  # steps for a pull of one standard deviation
PARAMETERS.tilt_rate_growth = 1.2  # of that, while the tilt lags
PARAMETERS.top_tilt_rate = 3  # the most
PARAMETERS.steady_run = 3  # pulls in a row of one sign, after which the tilt gathers speed
PARAMETERS.tilt_growth = 1.3  # of its speed at each step, while that lasts
PARAMETERS.top_tilt = 0.125  # its greatest speed then
PARAMETERS.fast_tilt = 4  # in steps: a speed at which any pull against the tilt stops it

# --- The same descent on a neighbourhood, in floats.
# The most lightpaths for each of its demands, if it is to speak for them all.
PARAMETERS.core_plan = 2
PARAMETERS.core_steps = 24  # at level 0; they grow as the sweeps do
PARAMETERS.core_longest = 0.05  # the first step at level 0
PARAMETERS.core_decay = 1.6  # divides that at each level
PARAMETERS.core_regrets = 3.5  # the most that the first is, in average fibres' gaps
PARAMETERS.core_shrink = 0.1  # the last step over the first
PARAMETERS.core_lift = 0.15  # as `lift`
# The share of the difference between its ends' margins that a demand moves.
PARAMETERS.evening = 0.6
PARAMETERS.evened_margin = 3  # in steps: a wider margin counts as this one

# --- A price for each fibre and size.
# Demands in the mean class; with fewer, a share for each demand bounds better.
PARAMETERS.many_ties = 9
PARAMETERS.program_work = 200  # for each slot, at level 0
PARAMETERS.first_run = 12  # steps before the first new patterns
PARAMETERS.run_growth = 1.15  # from run to run, as patterns matter less and restarts cost more
PARAMETERS.longest_run = 400  # in steps
PARAMETERS.idle_runs = 3  # after which a pattern with no weight is dropped
PARAMETERS.first_balance = 2  # see `Master`
PARAMETERS.least_balance = 0.2  # with less, prices could not answer a new pattern
PARAMETERS.balance_speed = 0.8  # the power of a run's imbalance that is corrected
# Of the grain: the program is solved when its value is this near its bound.
PARAMETERS.closeness = 0.15
# Of the gap asked for: a round leaves the program when it is this near.
PARAMETERS.program_share = 0.1
PARAMETERS.rounding_work = 400  # of chains, for each slot that it leaves fractional

# --- Branching.
# The most demands at round 0, doubling each round: a node costs a pass.
PARAMETERS.branching_size = 400
PARAMETERS.branching_round = 3  # from which a search that insists branches at any size
PARAMETERS.branching_share = 6  # times the rest of round 0's work; one less each round
PARAMETERS.late_branching = 1  # the least that this falls to. It also doubles every other round.
# Of a gain: with a wider gap, fixing leaves much of a large part open, so branching gets less.
PARAMETERS.fixing_gap = 0.2
PARAMETERS.least_branching = 20000  # work besides, which proves most tiny components
PARAMETERS.node_steps = 36  # of the bound at a node
PARAMETERS.node_step = 0.03  # the first of them; short, as the parent's split is nearly right
PARAMETERS.node_decay = 0.96  # of that, at each step
PARAMETERS.node_momentum = 0.7  # low, for so few steps
PARAMETERS.node_window = 5  # steps between looks at the bound's progress
PARAMETERS.node_patience = 4  # windows within which the bound must be due to close the node
# A node that fixes one in this many demands is solved again, not branched.
PARAMETERS.fixed_share = 8
PARAMETERS.prior_distance = 0.3  # that the usual pseudocost counts for, in a demand's own
# Of the usual pseudocost, added so that one side's 0 does not hide the other's.
PARAMETERS.least_drop = 0.05
PARAMETERS.region_round = 2  # the first that branches by regions
# For each of the part's slots, in that round; it grows as a level does.
PARAMETERS.region_work = 1500
PARAMETERS.region_effort = 3000  # the work for each of a region's slots, at first
PARAMETERS.region_growth = 4  # of that, once only the regions that need more are left
PARAMETERS.region_tolerance = 0.6  # the share of what a proof can spare that one pass hands out
PARAMETERS.largest_region = 0.5  # of a part's demands; with a larger one, regions gain nothing
PARAMETERS.box_round = 1  # the first that branches on aggregates
PARAMETERS.box_gap = 0.1  # the least gap, as a share of a gain or toll, that aggregates could close
PARAMETERS.few_sizes = 8  # distinct gains, up to which the greatest have aggregates of their own
PARAMETERS.box_steps = 120  # of the bound for a box of aggregates, whose multipliers have far to go
PARAMETERS.tier_steps = 4  # times as many with few sizes, whose ties slow the steps
PARAMETERS.box_momentum = 0.95  # high, since among like demands most disputes are noise
# As `polyak`, for a box and the nodes within it; greater, since that noise shortens the step.
PARAMETERS.box_polyak = 10
PARAMETERS.box_progress = 0.05  # the share of its gap that a box must lose to be bounded once more
PARAMETERS.box_decay = 0.003  # the last of those steps over the first
PARAMETERS.mean_weight = 0.05  # of each step in the running mean of an aggregate
PARAMETERS.widest_excess = 2  # of an aggregate over its range; a greater one pulls no harder
