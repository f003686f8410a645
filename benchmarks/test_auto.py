"""`auto` and `exact` beside HiGHS, SCIP and CP-SAT, for each objective, one way and duplex.

Choose with -k, as in `-k "clock and ports and oneway and sparse"`. A peer gets 10 s.
"""

import csv
import functools
from pathlib import Path

import pytest
from contests import LIMIT, OBJECTIVES, WAYS, check_bound, costs_of, lead, posed, race, run_ours
from measuring import best_times, peak_memory, timed
from peers_general import run_peers

from grooming import Instance, generate, solve

SHARED = Path(__file__).resolve().parents[2] / "shared"
LARGE = [f"{size}-{family}" for size in ("sparse", "dense") for family in generate.FAMILIES]
LARGE += ["fine-uniform", "fine-gravity", *(f"shape-{shape}" for shape in generate.SHAPES)]
SMALL = [f"{size}-{family}" for size in ("tiny", "metro") for family in generate.FAMILIES]
SMALL += [f"sndlib-{network}" for network in generate.NETWORKS]
PLOTTED = ("sparse-uniform", "sparse-small", "dense-gravity")


def each_objective(test):
    test = pytest.mark.parametrize("objective", OBJECTIVES)(test)
    return pytest.mark.parametrize("ways", WAYS)(test)


def known_plans():
    """(case, objective, ways, best plan known) at seed 0, from the tables beside the checkout."""

    def rows(name):
        path = SHARED / name
        return csv.DictReader(path.read_text().splitlines() if path.exists() else [])

    for row in rows("reference.csv"):
        yield row["case"], "switching", "oneway", int(row["best_known"])
    for row in rows("reference-costs.csv"):
        objective = {"0": "switching", "1": "ports"}.get(row["node_port"], "prices")
        yield row["case"], objective, WAYS[int(row["duplex"])], int(row["best_known"])


@each_objective
@pytest.mark.parametrize("name", LARGE)
def test_against_the_clock(name, objective, ways, seed, peers, report, smoke):
    limit = 0.2 if smoke else LIMIT
    instance = posed("metro-half" if smoke else name, seed, objective, ways)
    label = f"{name}, {objective}, {ways}, seed {seed}"
    outcomes = run_peers(instance, limit, peers)
    for solver, peer in outcomes.items():
        report(f"{label}, {solver}: gap, %", None, 100 * peer.gap)
    plan = (min if instance.costs else max)(peer.plan for peer in outcomes.values())
    gap = 100 * min(peer.gap for peer in outcomes.values())

    quick = run_ours(instance, time_limit=limit / 20)
    check_bound(instance, quick, outcomes)
    title = f"{label}, 1/20 of the time"
    report(f"{title}: s", quick.seconds, limit / 20, quick.seconds * 20 / limit, "<= 1.1")
    report(f"{title}: gap, %", 100 * quick.gap, gap, None, "<= 0.3")
    ahead = lead(instance, quick.plan, plan)
    report(f"{title}: plan, and % better", quick.plan, plan, ahead, ">= -0.01")
    if (objective, ways) != ("switching", "oneway"):
        return
    if name.startswith("sparse"):
        quickest = solve(instance, time_limit=limit / 100)
        report(f"{label}, 1/100 of the time: gap, %", 100 * quickest.gap, gap, None, "<= 1")
    full = run_ours(instance, time_limit=limit)
    check_bound(instance, full, outcomes)
    title = f"{label}, equal time"
    report(f"{title}: gap, %", 100 * full.gap, gap, None, "<= peer", met=100 * full.gap <= gap)
    report(f"{title}: plan", full.plan, plan, None, ">= peer", met=full.plan >= plan)


@pytest.mark.parametrize(("name", "objective", "ways", "known"), list(known_plans()))
def test_best_known(name, objective, ways, known, report, smoke):
    """Longer limits are tried only while the plan falls short."""
    instance = posed(name, 0, objective, ways)
    if (objective, ways) == ("switching", "duplex"):  # those rows give the switched traffic
        known = instance.total_traffic - known
    for limit in [0.05] if smoke else [LIMIT / 30, LIMIT / 5, LIMIT]:
        ours = run_ours(instance, time_limit=limit)
        ahead = lead(instance, ours.plan, known)
        if ahead >= 0:
            break
    title = f"{name}, {objective}, {ways}, in {ours.seconds:.2g} s: plan, best known, % better"
    report(title, ours.plan, known, ahead, ">= 0")


@pytest.mark.parametrize("name", PLOTTED)
def test_gap_against_time(name, seeds, peers, report, smoke):
    """With the rows of `test_against_the_clock`, the points that `plot_gaps.py` draws."""
    instance = generate.case("tiny-half" if smoke else name, seeds[0])
    for limit in (0.02, 0.05, 0.1, 0.2, 0.5, 1, 3):
        seconds, solution = timed(solve, instance, time_limit=limit)
        report(f"curve, {name}, auto: gap in % and s", 100 * solution.gap, seconds)
    for limit in (1, 3):
        for solver, peer in run_peers(instance, limit, peers).items():
            report(f"curve, {name}, {solver}: gap in % and s", 100 * peer.gap, peer.seconds)


@each_objective
@pytest.mark.parametrize("name", SMALL)
def test_proofs(name, objective, ways, seed, seeds, peers, report, average, smoke):
    size = name.partition("-")[0]
    if size == "sndlib" and seed != seeds[0]:
        pytest.skip("a real matrix has no seed")
    instance = posed(name, seed, objective, ways)
    label = f"exact, {name}, {objective}, {ways}, seed {seed}"
    ours, proof = race(instance, label, ">= 1", 0.2 if smoke else LIMIT, peers, report)
    if proof:
        title = f"exact, {size}, {objective}, {ways}: fastest peer / ours"
        average(title, proof.seconds / ours.seconds, ">= 10")
        short = -lead(instance, run_ours(instance).plan, proof.plan)
        report(f"auto{label.removeprefix('exact')}: % from the optimum", short, target="<= 0.05")


@each_objective
@pytest.mark.parametrize("family", generate.FAMILIES)
def test_million(family, objective, ways, seed, report, smoke):
    """Costs beside the default objective, and duplex beside the same matrix one way."""
    if (objective, ways) == ("switching", "oneway"):
        pytest.skip("test_auto_scale.py measures the default")
    given = f"{'metro' if smoke else 'million'}-{family}", seed, objective, ways
    instance = posed(*given)
    costs = costs_of(objective, instance.capacity) if instance.duplex else None
    beside = Instance(instance.traffic, capacity=instance.capacity, costs=costs)
    label = f"{given[0]}, {objective}, {ways}, seed {seed}"
    runs = (functools.partial(solve, each, gap=0.005) for each in (instance, beside))
    ours, base = best_times(*runs, repeats=2)
    other, target = ("one way", "<= 1") if instance.duplex else ("the default", "<= 3")
    report(f"{label}, to 0.5%, s: ours / {other}", ours, base, ours / base, target)
    report(f"{label}: gap, %", 100 * solve(instance, gap=0.005).gap, target="<= 0.5")
    setup = (
        f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
        f"import contests, grooming; instance = contests.posed(*{given!r})"
    )
    peak = peak_memory(setup, "grooming.solve(instance, gap=0.005)")
    report(f"{label}: bytes a demand", peak / instance.demands, target="< 400")
