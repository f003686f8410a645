import copy
import pickle
from fractions import Fraction

import numpy as np
import oracles
import pandas as pd
import pytest
from scipy import sparse

from grooming import GroomingError, InfeasibleError, Instance, Solution, limits, solve, verify

TRAFFIC = [[0, 10, 35], [0, 0, 5], [12, 0, 0]]
TYPES = [*"bBhHiIlLqQefdg", ">i8", ">f8", object]
FORMATS = ["csr", "csc", "coo", "lil", "dok", "dia", "bsr"]


def dense(traffic):
    return Instance(traffic, capacity=16).traffic.toarray().tolist()


@pytest.mark.parametrize("kind", TYPES)
def test_every_type_and_layout(kind):
    array = np.array(TRAFFIC, dtype=kind)
    spread = np.repeat(np.repeat(array, 2, axis=0), 3, axis=1)
    locked = np.broadcast_to(array, array.shape)
    for form in (array, np.asfortranarray(array), spread[::2, ::3], locked):
        assert dense(form) == TRAFFIC


@pytest.mark.parametrize("form", FORMATS)
@pytest.mark.parametrize("kind", [sparse.csr_array, sparse.csr_matrix])
def test_every_sparse_format(kind, form):
    assert dense(kind(np.array(TRAFFIC)).asformat(form)) == TRAFFIC


def test_repeats_add_up_in_64_bits_and_the_argument_is_untouched():
    data = np.array([100, 0, 100, 100], dtype=np.int8)
    indices, indptr = np.array([1, 0, 1, 1], dtype=np.int64), np.array([0, 4], dtype=np.int64)
    for matrix in (
        sparse.csr_array((data, indices, indptr), shape=(1, 2)),
        sparse.coo_array((data, (0 * indices, indices)), shape=(1, 2)),
    ):
        instance = Instance(matrix, capacity=16)
        assert instance.traffic.toarray().tolist() == [[0, 300]] and instance.demands == 1
        assert matrix.data.tolist() == [100, 0, 100, 100]


def test_sums_past_32_bits():
    instance = Instance([[2**40 + 1, 2**40], [3, 0]], capacity=2**39)
    assert (instance.total_traffic, instance.wavelengths) == (2**41 + 4, 5)
    assert solve(instance).optical_traffic == oracles.brute_force(
        instance.traffic.toarray(), 5, 2**39
    )


@pytest.mark.parametrize(
    ("value", "fault"),
    [
        (-1, "negative"),
        (2.5, "whole number"),
        (float("nan"), "NaN"),
        (float("inf"), "too large"),
        (10**18, "too large"),
        (2**64 - 1, "too large"),
        (10**400, "too large"),
        (Fraction(1, 3), "whole number"),
        ("7", "real number"),
        (None, "real number"),
    ],
)
def test_bad_cells_are_named(value, fault):
    forms = [[[1, 2], [value, 3]]]
    if np.array(forms[0]).dtype.kind in "iuf":
        forms.append(sparse.csc_array(np.array(forms[0])))
    for form in forms:
        with pytest.raises(GroomingError, match=rf"traffic\[1, 0\] is .*{fault}"):
            Instance(form, capacity=16)


@pytest.mark.parametrize(
    ("traffic", "options", "message"),
    [
        ([1, 2], {}, "two dimensions"),
        ([[1, 2], [3]], {}, "equal length"),
        (TRAFFIC, {"capacity": 0}, "capacity must be"),
        (TRAFFIC, {"capacity": 2.5}, "capacity must be"),
        (TRAFFIC, {"wavelengths": True}, "wavelengths must be"),
        (TRAFFIC, {"sources": "aab"}, "repeats the label 'a'"),
        (TRAFFIC, {"targets": "ab"}, "2 labels"),
        (TRAFFIC, {"hub": "x"}, "not a node"),
        (sparse.coo_array((10**12, 2)), {}, "nodes a side"),
        ([[10**15]], {"capacity": 1}, "wavelengths, above the limit"),
        (np.full((100, 100), 10**15), {}, "adds up to more"),
        (np.ones((100, 100)), {"capacity": limits.MAX_CAPACITY}, "would overflow"),
    ],
)
def test_bad_arguments_are_named(traffic, options, message):
    with pytest.raises(GroomingError, match=message):
        Instance(traffic, **{"capacity": 16, **options})


@pytest.mark.parametrize("traffic", [[], [[]], np.zeros((3, 2)), sparse.csr_array((4, 4))])
@pytest.mark.parametrize(
    "method", ["auto", "exact", "greedy", "multicover", "rounding", "matching"]
)
def test_empty_traffic_is_valid(traffic, method):
    solution = solve(Instance(traffic, capacity=4), method)
    verify(solution)
    assert (solution.optical_traffic, solution.gap, solution.optimal) == (0, 0, True)


def test_overloaded_fibres_are_named():
    frame = pd.DataFrame(TRAFFIC, index=list("abc"), columns=list("abc"))
    with pytest.raises(InfeasibleError, match=r"uplink of 'a' carries 45.*3 wavelengths") as caught:
        Instance(frame, capacity=16, wavelengths=2)
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.fibres == (("uplink", "a", 45), ("downlink", "c", 40))
    assert error.wavelengths_needed == 3


def test_the_hub_has_no_fibre_and_its_traffic_stands_apart():
    instance = Instance([[0, 30, 30], [9, 0, 2], [9, 5, 0]], capacity=16, hub=0)
    solution = solve(instance)
    assert (instance.wavelengths, instance.hub_traffic) == (3, 78)
    assert (solution.optical_traffic, solution.electronic_traffic) == (7, 0)


def test_instances_and_solutions_cannot_be_changed():
    array = np.array(TRAFFIC)
    instance = Instance(array, capacity=16)
    solution = solve(instance)
    array[0, 1] = 99
    assert instance.traffic.toarray().tolist() == TRAFFIC
    for thing, name in ((instance, "capacity"), (solution, "upper_bound")):
        with pytest.raises(AttributeError):
            setattr(thing, name, 1)
    for matrix in (instance.traffic, solution.optical):
        with pytest.raises(ValueError, match="read-only"):
            matrix.data[0] = 1


def test_gaps():
    solution = Solution(
        Instance(TRAFFIC, capacity=16), [[0, 0, 32], [0] * 3, [0] * 3], upper_bound=44
    )
    assert (solution.gap, solution.electronic_gap, solution.optimal) == (12 / 44, 12 / 30, False)


def test_pickles_and_copies_are_whole(stored):
    instance = Instance(TRAFFIC, capacity=16, sources="abc", targets="abc")
    solution = solve(instance, certificate=True)
    sample = stored("solution-1")
    for twin in (pickle.loads(pickle.dumps(solution)), copy.deepcopy(solution), sample):
        verify(twin)
        assert twin.instance == instance and twin.instance.sources == ("a", "b", "c")
        assert twin.optical.toarray().tolist() == [[0, 0, 32], [0, 0, 0], [12, 0, 0]]
        assert (twin.upper_bound, twin.certificate.upper_bound, twin.method) == (44, 44, "auto")


def test_a_pickle_from_a_later_release_is_refused():
    state = {**Instance(TRAFFIC, capacity=16).__getstate__(), "version": 99}
    with pytest.raises(GroomingError, match="upgrade"):
        Instance.__new__(Instance).__setstate__(state)
