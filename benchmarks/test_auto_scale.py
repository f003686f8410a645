"""`auto` on a million demands and more: time, memory, threads, vectors, capacity and stopping."""

import functools
import os
import signal
import subprocess
import sys
import threading
import time

import peers_python
import pytest
from measuring import best_time, best_times, peak_memory, timed

from grooming import Interrupted, generate, solve

GAP = 0.005


@pytest.mark.parametrize("family", generate.FAMILIES)
@pytest.mark.parametrize("size", ["million", "densemillion"])
def test_million(size, family, report, smoke):
    name = f"{'metro' if smoke else size}-{family}"
    instance = generate.case(name)
    ours = best_time(lambda: solve(instance, gap=GAP), 2)
    solution = solve(instance, gap=GAP, threads=2)
    assert solution.gap <= GAP
    given = instance.traffic, instance.wavelengths, instance.capacity
    peer, _ = timed(peers_python.multicover, *given)
    report(f"{name}, to 0.5%, s: ours / Python multicover", ours, peer, ours / peer, "<= 0.5")
    setup = f"import grooming\ninstance = grooming.generate.case({name!r})"
    peak = peak_memory(setup, f"grooming.solve(instance, gap={GAP})")
    report(f"{name}, bytes a demand", peak / instance.demands, target="< 400")
    if size == "million":
        one, two = best_times(
            *(functools.partial(solve, instance, gap=GAP, threads=n) for n in (1, 2)), repeats=5
        )
        report(f"{name}, to 0.5%, s: 1 thread / 2 threads", two, one, one / two, ">= 1.6")


@pytest.mark.parametrize("family", ["uniform", "bimodal", "gravity"])
def test_threads_with_no_options(family, report, smoke):
    instance = generate.case(f"{'metro' if smoke else 'million'}-{family}")
    (two, solution), (one, _) = (timed(solve, instance, threads=threads) for threads in (2, 1))
    title = f"million-{family}, no options, to {solution.gap:.3%}, s: 1 thread / 2 threads"
    report(title, two, one, one / two, ">= 1.6")


@pytest.mark.huge
@pytest.mark.parametrize("family", generate.FAMILIES)
def test_ten_million(family, report, smoke):
    small, large = ("tiny", "metro") if smoke else ("million", "tenmillion")
    instance = generate.case(f"{small}-{family}")
    larger = generate.case(f"{large}-{family}")

    def reach_gap(case):
        assert solve(case, gap=GAP).gap <= GAP

    base, seconds = best_times(lambda: reach_gap(instance), lambda: reach_gap(larger), repeats=2)
    report(f"{large}-{family}, to 0.5%, s: ours / {small}", seconds, base, seconds / base, "<= 15")


def test_vector_paths(report, smoke):
    script = (
        "import time, grooming\n"
        f"instance = grooming.generate.case('{'metro' if smoke else 'million'}-half')\n"
        f"began = time.perf_counter(); grooming.solve(instance, gap={GAP})\n"
        "print(time.perf_counter() - began)"
    )
    portable, *others = (
        float(subprocess.check_output([sys.executable, "-c", script], env={**os.environ, **chosen}))
        for chosen in ({"GROOMING_VECTOR": path} for path in ("portable", "avx2", "avx512"))
    )
    for path, seconds in zip(("avx2", "avx512"), others, strict=True):
        report(
            f"million-half, to 0.5%, s: portable / {path}", seconds, portable, portable / seconds
        )


@pytest.mark.parametrize("family", generate.FAMILIES)
def test_capacity(family, report, smoke):
    def seconds(capacity):
        instance = generate.synthetic(family, 50 if smoke else 1000, degree=32, capacity=capacity)
        return best_time(lambda: solve(instance, gap=0.002), 2)

    base = seconds(192)
    for capacity in (10**5, 10**9):
        ours = seconds(capacity)
        report(f"sparse-{family}, to 0.2%, s: C = {capacity:.0e} / 192", ours, base, ours / base)


HUGE_HALF = pytest.param("tenmillion-half", marks=pytest.mark.huge)


@pytest.mark.parametrize("name", ["sparse-half", "dense-gravity", "million-half", HUGE_HALF])
def test_stopping(name, report, smoke):
    instance = generate.case("sparse-half" if smoke else name)
    first, _ = timed(solve, instance, time_limit=0)
    slower = 6 if name.startswith("ten") and not smoke else 1
    limits = [first + slower * extra for extra in (0.02, 0.1, 0.3, 0.5, 0.7, 1.1, 1.5)]
    late = max(
        (timed(solve, instance, time_limit=limit)[0] - limit) / max(0.05, limit / 10)
        for limit in limits
    )
    report(f"{name}, overrun of time_limit, as a share of that allowed", late, target="<= 1")

    def answer(delay):
        threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT)).start()
        began = time.perf_counter()
        with pytest.raises(Interrupted):
            solve(instance, "exact")
        return time.perf_counter() - began - delay

    report(f"{name}, s to answer Ctrl-C", max(map(answer, limits)), target="<= 0.2")
