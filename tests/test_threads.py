"""The kernels' own threads, and solves in several of Python's. ThreadSanitizer runs these."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import sparse

from grooming import Costs, Instance, generate, read, solve, solve_batch


def test_solves_do_not_interfere():
    instances = [generate.case(f"tiny-{family}") for family in generate.FAMILIES]
    instances.append(generate.synthetic("gravity", 200, degree=8))
    methods = ["auto", "greedy", "multicover", "rounding"]
    jobs = [
        (instance, method, seed) for instance in instances for method in methods for seed in (0, 1)
    ]

    def answer(job):
        instance, method, seed = job
        single = solve(instance, method, seed=seed, threads=2)
        star = {"wavelengths": instance.wavelengths, "capacity": instance.capacity}
        batch = solve_batch([instance.traffic] * 2, **star, method=method, seed=seed, threads=2)
        return single.optical.toarray().tobytes(), single.upper_bound, batch.optical.tobytes()

    alone = list(map(answer, jobs))
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answer, jobs)) == alone


def test_solves_overlap():
    """Each solve goes on until both have been seen running, so one cannot wait for the other."""
    instance = generate.synthetic("half", 300, degree=32)
    running = [threading.Event(), threading.Event()]

    def run(own):
        def callback(progress):
            running[own].set()
            return running[1 - own].is_set()

        return solve(instance, "exact", time_limit=60, threads=1, callback=callback).stop_reason

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(run, [0, 1])) == ["callback", "callback"]


def islands():
    """Many components, for threads to share out, beside one that they all work on."""
    parts = [generate.synthetic("half", 8, degree=8, seed=seed) for seed in range(40)]
    parts.append(generate.synthetic("half", 700, degree=8))
    return Instance(sparse.block_diag([part.traffic for part in parts]), capacity=192)


def varied(nodes, **options):
    base = generate.two_way(generate.synthetic("half", nodes, degree=8))
    return Instance(base.traffic, capacity=base.capacity, **options)


SHARED_WORK = {
    "one large component": (lambda: generate.synthetic("half", 2500, degree=8), 0.01),
    "long fibres": (lambda: generate.synthetic("uniform", 100, degree=100), 0.001),
    "few sizes": (lambda: generate.shaped("odu", 6400), 0.001),
    "many components": (islands, 0.001),
    "costs": (lambda: varied(400, costs=Costs(switching=0.01)), 0.002),
    "duplex": (lambda: varied(2500, duplex=True), 0.02),
}


@pytest.mark.parametrize("name", SHARED_WORK)
def test_a_pool_gives_one_threads_result(name):
    make, gap = SHARED_WORK[name]
    instance = make()
    one, three = (solve(instance, gap=gap, threads=threads) for threads in (1, 3))
    assert one.upper_bound == three.upper_bound
    assert (one.optical != three.optical).nnz == 0


@pytest.mark.parametrize("name", SHARED_WORK)
def test_a_pool_is_stopped_in_the_middle_of_its_work(name):
    instance = SHARED_WORK[name][0]()
    timed = solve(instance, "exact", time_limit=0.1, threads=3)
    told = solve(instance, "exact", threads=3, callback=lambda now: now.seconds > 0.1)
    assert timed.stop_reason in ("time_limit", "optimal")
    assert told.stop_reason in ("callback", "optimal")


def test_a_pool_reads_a_long_list(tmp_path, monkeypatch):
    monkeypatch.setattr("grooming._machine.granted_cores", lambda: 3)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    rows = np.random.default_rng(0).integers([0, 2000, 1], [2000, 4000, 99], (300_000, 3))
    lines = (f"{source},{target},{units}\n" for source, target, units in rows.tolist())
    (tmp_path / "long.csv").write_text("source,target,units\n" + "".join(lines))
    assert read(tmp_path / "long.csv", capacity=192).total_traffic == rows[:, 2].sum()
