import pickle
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import groomer_model
import numpy as np
import pytest
from groomer_model import churn, empty, replay, table_of

from grooming import (
    Costs,
    Groomer,
    GroomingError,
    InfeasibleError,
    Instance,
    Plan,
    Solution,
    VerificationError,
    generate,
    limits,
    solve,
    verify,
)


@pytest.mark.parametrize("seed", range(60))
def test_random_calls_agree_with_a_plain_model(seed):
    groomer_model.run(random.Random(seed).randint, 200)


@pytest.mark.parametrize("family", ["uniform", "small", "half"])
def test_changes_replay_and_a_copy_keeps_step(family):
    groomer = Groomer(solve(generate.case(f"metro-{family}"), "greedy"))
    list(churn(groomer, 500, seed=1))
    table, twin = table_of(groomer.plan()), pickle.loads(pickle.dumps(groomer))
    for changes, same in zip(churn(groomer, 1000), churn(twin, 1000), strict=True):
        assert changes == same
        replay(table, changes)
    assert table == table_of(groomer.plan())
    verify(groomer.plan())


def test_the_largest_capacity():
    capacity, rng = limits.MAX_CAPACITY, np.random.default_rng(0)
    groomer = Groomer(Instance(rng.integers(capacity, size=(30, 30)), capacity=capacity))
    assert sum(changes.reconfigurations for changes in churn(groomer, 3000)) > 0
    groomer.reoptimize(10, time_limit=0.05)
    verify(groomer.plan())


def test_an_overload_names_the_fibres_and_changes_nothing():
    instance = Instance([[9, 20], [5, 7]], capacity=16, sources="ab", targets="xy")
    groomer = Groomer(instance)
    before = pickle.dumps(groomer)
    with pytest.raises(InfeasibleError, match=r"uplink of 'a' carries 39.*3 wavelengths") as caught:
        groomer.set_demand("a", "y", 30)
    assert caught.value.fibres == (("uplink", "a", 39), ("downlink", "y", 37))
    assert pickle.dumps(groomer) == before


@pytest.mark.parametrize(
    ("limit", "value", "demand", "message"),
    [
        ("MAX_LIGHTPATHS", 3, (0, 0, 40), "3 lightpaths"),
        ("MAX_LIGHTPATHS", 3, (0, 0, 25), "3 lightpaths"),
        ("MAX_DEMANDS", 3, (1, 0, 1), "3 demands"),
        ("MAX_SUM", 55, (0, 0, 40), "55 units in all"),
    ],
)
def test_a_limit_is_named_and_changes_nothing(monkeypatch, limit, value, demand, message):
    instance = Instance([[9, 8], [0, 10]], capacity=10, wavelengths=5)
    monkeypatch.setattr(limits, limit, value)
    groomer = Groomer(instance)
    before = table_of(groomer.plan())
    with pytest.raises(GroomingError, match=f"limit of {message}"):
        groomer.set_demand(*demand)
    assert groomer.set_demand(0, 0, 9).reconfigurations == 0
    assert table_of(groomer.plan()) == before
    assert groomer.plan().instance == instance


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_running_out_of_memory_changes_nothing():
    script = """
import resource, grooming
groomer = grooming.Groomer(grooming.Instance([[3, 1]], capacity=4, wavelengths=10**7))
before = groomer.plan().lightpaths.tolist()
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 10**8, resource.getrlimit(resource.RLIMIT_AS)[1]))
try:
    groomer.set_demand(0, 0, 4 * 10**7 - 1)
except MemoryError as error:
    print(error)
groomer.set_demand(0, 1, 1)
assert groomer.plan().lightpaths.tolist() == before
grooming.verify(groomer.plan())
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "not enough memory to carry 39,999,999 units" in done.stdout


@pytest.mark.parametrize(
    ("options", "demand", "message", "needed"),
    [
        ({"ports": {"b": 1}}, ("a", "b", 11), "of 'b' is limited to 1 port, .* need 2", None),
        ({"require": [("a", "b")]}, ("a", "b", 11), "of 'a' has 2 wavelengths, .* required", 3),
        ({"require": [("a", "b")], "hub": "b"}, ("a", "b", 1), "'a' to 'b' are required", None),
    ],
)
@pytest.mark.parametrize("duplex", [False, True])
def test_a_broken_rule_is_named_and_changes_nothing(options, demand, message, needed, duplex):
    names = {"sources": "ab", "targets": "ab", "duplex": duplex}
    groomer = Groomer(Instance([[3, 0], [0, 0]], capacity=10, wavelengths=2, **names, **options))
    before = pickle.dumps(groomer)
    with pytest.raises(InfeasibleError, match=message) as caught:
        groomer.set_demand(*demand)
    assert caught.value.wavelengths_needed == needed
    assert pickle.dumps(groomer) == before


def test_pins_hold_for_pairs_that_had_no_traffic():
    groomer = empty(3, 3, capacity=10, wavelengths=4, require=[(0, 1)], forbid=[(0, 2)])
    assert groomer.set_demand(0, 1, 1).set_up["units"].tolist() == [1]
    assert groomer.set_demand(0, 2, 20).reconfigurations == 0
    assert groomer.set_demand(0, 0, 9).set_up["units"].tolist() == [9]
    assert groomer.set_demand(0, 2, 21).tear_down[["target", "units"]].tolist() == [(0, 9)]


@pytest.mark.parametrize("duplex", [False, True])
def test_a_demand_is_refused_exactly_if_its_costs_would_overflow(duplex):
    costs, rng = (
        Costs(node_port=10**17, hub_port=3 * 10**16 + 1, switching=10**16),
        random.Random(0),
    )
    options = {"capacity": 9, "wavelengths": 40, "costs": costs, "duplex": duplex, "hub": 3}
    options |= {"require": [(0, 1)], "forbid": [(1, 2)]}
    groomer, traffic, refused = empty(4, 4, **options), np.zeros((4, 4), int), 0
    for _ in range(300):
        source, target, units = rng.randrange(4), rng.randrange(4), rng.randrange(40)
        wanted = traffic.copy()
        wanted[source, target] = wanted[(target, source) if duplex else (source, target)] = units
        try:
            Instance(wanted, **options)
        except GroomingError:
            refused += 1
            with pytest.raises(GroomingError, match="common divisor"):
                groomer.set_demand(source, target, units)
        else:
            groomer.set_demand(source, target, units)
            traffic = wanted
    assert 30 < refused < 270
    verify(groomer.plan())


def test_labels_come_before_positions():
    groomer = empty(2, 2, capacity=4, wavelengths=2, sources=["a", ("b", 1)], targets=[1, 7])
    groomer.set_demand("a", 1, 1)
    groomer.set_demand(("b", 1), np.int8(7), 2.0)
    groomer.set_demand(0, 7, 3)
    assert groomer.solution().instance.traffic.toarray().tolist() == [[1, 3], [0, 2]]
    with pytest.raises(GroomingError, match="the target 0 is not a node; the targets are 1, 7"):
        groomer.set_demand("a", 0, 1)


@pytest.mark.parametrize("node", [-1, 2, 2**70, 0.5, "a", None, [0], True])
def test_a_bad_node_is_named(node):
    with pytest.raises(GroomingError, match=r"the source .* is not a node"):
        empty(2, 2, capacity=4).set_demand(node, 0, 1)


@pytest.mark.parametrize("units", [-1, -2, 1.5, float("nan"), 10**18, 2**70, "3", None, True])
def test_bad_units_are_named(units):
    with pytest.raises(GroomingError, match="units must be a whole number"):
        empty(2, 2, capacity=4).set_demand(0, 0, units)


def test_hub_traffic_takes_room_on_one_fibre():
    groomer = empty(2, 2, capacity=10, wavelengths=1, sources="ha", targets="ha", hub="h")
    groomer.set_demand("a", "a", 6)
    assert groomer.set_demand("h", "h", 10**12).reconfigurations == 0
    assert groomer.set_demand("a", "h", 4).tear_down.tolist() == [(1, 1, 0, 6)]
    assert (groomer.optical_traffic, groomer.electronic_traffic) == (0, 6)


def test_a_start_that_is_unfit_is_refused():
    instance = Instance([[19, 5]], capacity=16, wavelengths=3)
    for optical in ([[0, 5]], [[17, 0]], [[16, 4]]):
        with pytest.raises(GroomingError, match="pass the instance instead"):
            Groomer(Solution(instance, optical))
    with pytest.raises(GroomingError, match="from 0 to 0 does not"):
        Groomer(Plan(solve(instance), [(0, 0, 0, 10), (0, 0, 1, 9), (0, 1, 2, 5)], [], []))
    with pytest.raises(VerificationError, match="wavelength 0 on the uplink of 0"):
        Groomer(Plan(solve(instance), [(0, 0, 0, 16), (0, 0, 0, 3), (0, 1, 1, 5)], [], []))
    with pytest.raises(TypeError, match="not list"):
        Groomer([[1]])


def test_threads_may_share_a_groomer():
    groomer = empty(4, 12, capacity=16, wavelengths=12)

    def work(source):
        rng = random.Random(source)
        for step in range(1500):
            groomer.set_demand(source, rng.randrange(12), rng.randrange(17))
            if step % 100 == source:
                groomer.reoptimize(3)
                verify(groomer.copy().plan())
        for target in range(12):
            groomer.set_demand(source, target, source + target)

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(work, range(4)))
    verify(groomer.plan())
    assert (groomer.plan().instance.traffic == np.add.outer(range(4), range(12))).all()


def test_the_stored_pickles_open(stored):
    groomer = stored("groomer-1")
    assert (groomer.demand("b", "a"), groomer.optical_traffic) == (16, 41)
    verify(groomer.plan())
    changes = stored("changes-1")
    assert changes.set_up[["source", "target", "units"]].tolist() == [(1, 0, 16)]
    assert pickle.loads(pickle.dumps(changes)) == changes


def test_the_stored_pickle_with_rules_opens(stored):
    groomer = stored("groomer-2")
    assert (groomer.demand("c", "a"), groomer.cost, len(groomer.plan().unpaired)) == (10, 10.5, 3)
    assert groomer.__reduce__()[2]["version"] == 2
    assert groomer.set_demand("d", "d", 10).reconfigurations == 0  # it is forbidden
    verify(groomer.plan())
    assert empty(1, 1, capacity=1).__reduce__()[2]["version"] == 1


@pytest.mark.parametrize(
    ("field", "damage", "message"),
    [
        ("version", lambda version: 3, "upgrade"),
        ("wavelengths", lambda wavelengths: wavelengths * 0, "damaged"),
        ("wavelengths", lambda wavelengths: wavelengths + 100, "damaged"),
        ("wavelengths", lambda wavelengths: wavelengths[1:], "damaged"),
        ("quotes", lambda quotes: quotes + 10**6, "damaged"),
    ],
)
def test_a_damaged_state_is_refused(field, damage, message):
    state = Groomer(generate.case("tiny-uniform")).__reduce__()[2]
    with pytest.raises(GroomingError, match=message):
        Groomer.__new__(Groomer).__setstate__({**state, field: damage(state[field])})
