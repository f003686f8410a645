"""Each kernel under a cap on memory that rises until the call succeeds."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = [
    pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space"),
    pytest.mark.native,  # qemu-user ignores the limit
    pytest.mark.unsanitized,
]

SCRIPT = """
import ctypes, json, resource
import numpy as np
from scipy import sparse
from grooming import Costs, Groomer, Instance, assign_wavelengths, generate, solve, solve_batch

k = np.arange(12_000)
units = np.random.default_rng(0).integers(1, 10**6, len(k))
traffic = sparse.csr_array((units, (k // 3, k // 3 + k % 3)))
instance = Instance(traffic, wavelengths=2, capacity=4 * 10**6)
solution = solve(instance, "greedy")
groomer = Groomer(solution)
stack = units.reshape(1, 100, 120) % 7
knapsacks = generate.synthetic("half", 200, degree=24, capacity=192)
branching = generate.case("metro-bimodal")
both_ways = knapsacks.traffic + knapsacks.traffic.T
priced = Instance(both_ways, capacity=192, costs=Costs(), duplex=True)
calls = {
    "costs": lambda: solve(priced, gap=0.01, threads=1, certificate=True).cost,
    "batch with costs": lambda: solve_batch(
        stack, wavelengths=60, capacity=8, costs=Costs(), method="greedy", threads=1
    ).cost[0],
    "auto": lambda: solve(knapsacks, gap=0.0005, threads=1, certificate=True).optical_traffic,
    "auto by flow": lambda: solve(instance).optical_traffic,
    "exact": lambda: solve(branching, "exact", threads=1).optical_traffic,
    "polish": lambda: solve(instance, "greedy", polish=True).optical_traffic,
    "multicover": lambda: solve(instance, "multicover").optical_traffic,
    "rounding": lambda: solve(instance, "rounding").optical_traffic,
    "matching": lambda: solve(instance, "matching").optical_traffic,
    "wavelengths": lambda: assign_wavelengths(solution).lightpaths["wavelength"].sum(),
    "batch": lambda: solve_batch(
        stack, wavelengths=60, capacity=8, method="greedy", threads=1
    ).optical_traffic[0],
    "groomer": lambda: groomer.copy().optical_traffic,
}
usual = resource.getrlimit(resource.RLIMIT_AS)
messages = {name: [] for name in calls}
def pages():
    with open("/proc/self/statm") as sizes:
        return int(sizes.read().split()[0])
def fill_holes(malloc=ctypes.CDLL(None).malloc):
    # Until the heap has to grow, or its free blocks might serve a whole kernel.
    before = pages()
    while pages() <= before:
        malloc(4000)
for name, call in calls.items():
    expected, answer, room = call(), None, 0
    fill_holes()
    while answer is None:
        used = pages() * resource.getpagesize()
        room += 32_768 + room // 8
        try:
            try:
                resource.setrlimit(resource.RLIMIT_AS, (used + room, usual[1]))
                answer = call()
            finally:
                resource.setrlimit(resource.RLIMIT_AS, usual)
        except MemoryError as error:
            messages[name].append(str(error))
    assert answer == expected, name
print(json.dumps(messages))
"""


def test_a_failed_allocation_is_a_memory_error_and_harms_nothing():
    # Left to itself, glibc would serve the kernels from memory that it already holds.
    environment = {**os.environ, "MALLOC_MMAP_THRESHOLD_": "4096", "MALLOC_TRIM_THRESHOLD_": "0"}
    environment["MALLOC_TOP_PAD_"] = "0"
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], capture_output=True, text=True, env=environment
    )
    assert done.returncode == 0, done.stderr
    for name, messages in json.loads(done.stdout).items():
        assert any(message.startswith("not enough memory") for message in messages), name
