"""Limits, pins and duplex as `Instance` takes them, and what the methods refuse."""

import copy
import pickle

import numpy as np
import pytest

from grooming import (
    Costs,
    GroomingError,
    GroomingWarning,
    InfeasibleError,
    Instance,
    solve,
    solve_batch,
    verify,
)
from grooming.instance import variant

NAMES = ("Lille", "Lyon", "Nice")
TRAFFIC = [[3, 10, 35], [10, 0, 5], [35, 5, 0]]
RULES = {
    "costs": Costs(hub_port=2, switching=0.01),
    "ports": {"Lyon": 2},
    "require": [("Nice", "Lyon")],
    "forbid": [("Lille", "Nice")],
    "duplex": True,
}


def named(traffic=TRAFFIC, **options):
    return Instance(traffic, **{"capacity": 16, "sources": NAMES, "targets": NAMES, **options})


def test_nodes_by_position_or_label_and_pairs_in_any_order_are_one_instance():
    instance = named(**RULES)
    again = {"ports": {1: 2.0}, "require": np.array([[1, 2], [2, 1]]), "forbid": {(2, "Lille")}}
    assert named(**RULES | again) == instance == variant(instance)
    assert (instance.ports, instance.require) == ({"Lyon": 2}, (("Lyon", "Nice"),))
    with pytest.raises(TypeError):
        instance.ports["Lyon"] = 9
    assert all(named(**{name: value}) != named() for name, value in RULES.items())
    assert named(ports={}, require=[], forbid=()) == named()


def test_a_label_on_one_side_is_not_a_position_on_the_other():
    instance = Instance([[5, 20]], capacity=16, targets="xy", ports={0: 2, "x": 1})
    assert instance.ports == {0: 2, "x": 1} and variant(instance) == instance
    verify(solve(instance, "greedy"))


def test_the_fewest_wavelengths_leave_room_for_required_lightpaths():
    assert named().wavelengths == 3
    assert named(require=[("Lille", "Lyon"), ("Lille", "Lille")]).wavelengths == 5


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"costs": (1, 1, 0)}, "costs must be a Costs"),
        ({"ports": -1}, "ports must be a whole number"),
        ({"ports": [4, 4, 4]}, "one number or a mapping"),
        ({"ports": {"Lyon": 1.5}}, r"ports\['Lyon'\] must be a whole number"),
        ({"ports": {"Paris": 4}}, "'Paris', which is not a node; the nodes are 'Lille'"),
        ({"ports": {"Lyon": 4, 1: 5}}, "'Lyon' two limits, 4 and 5"),
        ({"require": [("Lyon", "Paris")]}, "require: the target 'Paris' is not a node"),
        ({"forbid": [(3, 0)]}, "forbid: the source 3 is not a node"),
        ({"forbid": ("Lyon", "Nice")}, "pairs, but holds 'Lyon'"),
        ({"forbid": [{"Lyon", "Nice"}]}, "pairs, but holds"),
        ({"require": 7}, "pairs, not 7"),
        ({"require": [(0, 1)], "forbid": [NAMES[:2]]}, "'Lille' to 'Lyon' is both required and"),
        ({"require": [(0, 1)], "forbid": [(1, 0)], "duplex": True}, "both required and forbidden"),
        ({"duplex": "yes"}, "duplex must be True or False"),
        ({"duplex": True, "targets": NAMES[::-1]}, "row 0 is 'Lille' and column 0 is 'Nice'"),
    ],
)
def test_bad_rules_are_named(options, message):
    with pytest.raises(GroomingError, match=message) as caught:
        named(**options)
    assert not isinstance(caught.value, InfeasibleError)


def test_asymmetric_traffic_is_refused_with_a_pair():
    with pytest.raises(GroomingError, match="'Lyon' sends 0 units to 'Nice' and gets 5 back"):
        named([[3, 10, 35], [10, 0, 0], [35, 5, 0]], duplex=True)
    with pytest.raises(GroomingError, match="must be square"):
        Instance([[1, 2]], capacity=4, duplex=True)
    rng = np.random.default_rng(0)
    for traffic in rng.choice([0, 0, 0, 1, 1, 2], (150, 3, 3)):
        if (traffic == traffic.T).all():
            Instance(traffic, capacity=4, duplex=True)
        else:
            with pytest.raises(GroomingError, match="must be symmetric"):
                Instance(traffic, capacity=4, duplex=True)


@pytest.mark.parametrize(
    ("options", "message", "needed"),
    [
        ({"ports": {"Nice": 2}}, "uplink of 'Nice' is limited to 2 ports, but needs 3", None),
        ({"ports": 0, "wavelengths": 1}, "is limited to 0 ports", None),
        (
            {"require": [("Lille", "Lyon")], "wavelengths": 3},
            "uplink of 'Lille' has 3 wavelengths, but needs 4 .* from 'Lille' to 'Lyon'",
            4,
        ),
        (
            {"require": [("Nice", "Lyon")], "ports": {"Lyon": 1}},
            "downlink of 'Lyon' is limited to 1 port, .* from 'Nice' to 'Lyon'",
            None,
        ),
        ({"require": [(0, 1)], "hub": "Lyon"}, "'Lille' to 'Lyon' is required, .* hub's own", None),
        ({"ports": 9, "wavelengths": 2, "duplex": True}, "does not fit.* 'Lille' carries 48", 3),
    ],
)
def test_what_cannot_be_met_is_named(options, message, needed):
    with pytest.raises(InfeasibleError, match=message) as caught:
        named(**options)
    assert caught.value.wavelengths_needed == needed


@pytest.mark.parametrize(
    ("method", "option"),
    [
        *((m, "costs") for m in ("multicover", "rounding", "matching")),
        ("rounding", "duplex"),
        ("matching", "duplex"),
    ],
)
def test_a_method_refuses_by_name_what_its_theorem_does_not_cover(method, option):
    star = {"capacity": 64, "wavelengths": 1, option: RULES[option]}
    with pytest.raises(GroomingError, match=f"'{method}' .* {option}"):
        solve(named(**star), method)
    with pytest.raises(GroomingError, match=f"'{method}' .* {option}"):
        solve_batch([TRAFFIC], method=method, **star)


@pytest.mark.parametrize(
    "options",
    [{"polish": True}, {"method": "exact", "polish": True}, {"method": "greedy", "gap": 0}],
)
def test_an_option_that_has_no_effect_warns_the_caller(options):
    with pytest.warns(GroomingWarning, match="has no effect on") as caught:
        solve(named(), **options)
        solve_batch([TRAFFIC], wavelengths=3, capacity=16, **options)
    assert [warning.filename for warning in caught] == [__file__] * 2


def test_pickles_keep_the_rules_and_the_bounds(stored):
    sample = stored("solution-2")
    solution = solve(named(**RULES), "exact", certificate=True)
    for twin in (sample, pickle.loads(pickle.dumps(solution)), copy.deepcopy(solution)):
        assert twin.instance == solution.instance and twin.optimal
        assert (twin.cost, twin.cost_bound) == (solution.cost, solution.cost_bound)
        assert 0 < twin.certificate.cost_bound <= twin.cost
        verify(twin)


def test_what_uses_nothing_new_is_pickled_as_version_1():
    solution = solve(named(), certificate=True)
    parts = solution, solution.instance, solution.certificate
    assert [part.__getstate__()["version"] for part in parts] == [1, 1, 1]
