"""The default number of threads, and the Python's independence of POSIX."""

import math
import os
import re
from pathlib import Path

import pytest

from grooming import Instance, _machine, limits, solve

V1 = "cgroup cgroup rw,cpu,cpuacct"
V2 = "cgroup2 cgroup2 rw"


def v1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": quota, f"{folder}/cpu.cfs_period_us": 100_000}


@pytest.mark.parametrize(
    ("group", "root", "system", "files", "cores"),
    [
        ("0::/", "/", V2, {"cpu.max": "150000 100000"}, 1.5),
        ("0::/", "/", V2, {"cpu.max": "max 100000"}, math.inf),
        ("0::/a/b", "/", V2, {"a/cpu.max": "100 50", "a/b/cpu.max": "max 100000"}, 2),
        ("0::/a/b", "/", V2, {"a/cpu.max": "8 1", "a/b/cpu.max": "3 1", "c/cpu.max": "1 1"}, 3),
        ("0::/outside", "/elsewhere", V2, {"cpu.max": "4 1"}, 4),
        ("0::/", "/", V2, {"cpu.max": "nonsense"}, math.inf),
        ("3:cpuset:/x\n2:cpu,cpuacct:/job\n0::/", "/", V1, v1(".", -1) | v1("job", 50_000), 0.5),
        ("2:cpu,cpuacct:/docker/1f/in", "/docker/1f", V1, v1(".", 900_000) | v1("in", 200_000), 2),
        ("2:cpu,cpuacct:/", "/", V1, v1(".", -1), math.inf),
        ("2:cpu:/", "/", "cgroup cgroup rw,cpuset", v1(".", 100_000), math.inf),
    ],
)
def test_the_tightest_quota_counts(tmp_path, group, root, system, files, cores):
    point = tmp_path / "control groups"
    for name, text in files.items():
        (point / name).parent.mkdir(parents=True, exist_ok=True)
        (point / name).write_text(f"{text}\n")
    escaped = point.as_posix().replace(" ", r"\040")
    (tmp_path / "cgroup").write_text(f"{group}\n")
    (tmp_path / "mountinfo").write_text(
        f"1 0 8:1 / / rw - ext4 /dev/sda rw\n2 1 0:9 {root} {escaped} rw shared:4 - {system}\n"
    )
    assert _machine.cpu_quota(str(tmp_path)) == cores


def test_a_system_without_cgroups_has_no_quota(tmp_path):
    assert _machine.cpu_quota(str(tmp_path)) == math.inf


@pytest.mark.parametrize(
    ("quota", "variable", "threads"),
    [
        (math.inf, "", 8),
        (2.5, "", 3),
        (0.1, "", 1),
        (math.inf, "1", 1),
        (math.inf, " 4,2", 4),
        (2, "4", 2),
        (math.inf, "64", 8),
        *((math.inf, junk, 8) for junk in ("0", "-2", "all", "1.5")),
    ],
)
def test_the_default_threads(monkeypatch, quota, variable, threads):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(8), raising=False)
    monkeypatch.setattr(_machine, "cpu_quota", lambda: quota)
    monkeypatch.setenv("OMP_NUM_THREADS", variable)
    assert limits.usable_cores() == threads


@pytest.mark.parametrize("method", ["auto", "exact", "rounding", "matching"])
def test_a_method_with_threads_takes_the_default(monkeypatch, method):
    asked = []
    monkeypatch.setattr(limits, "usable_cores", lambda: asked.append(method) or 2)
    solve(Instance([[3, 4], [5, 6]], capacity=8), method)
    assert asked


def test_the_machine_is_described_without_posix(monkeypatch):
    memory = pytest.importorskip("psutil").virtual_memory().total
    monkeypatch.setattr(_machine, "cpu_quota", lambda: math.inf)
    monkeypatch.delattr(os, "sysconf", raising=False)
    monkeypatch.delattr(os, "sched_getaffinity", raising=False)
    assert (_machine.granted_cores(), _machine.memory_bytes()) == (os.cpu_count(), memory)


def test_no_other_module_needs_posix():
    posix = re.compile(
        r"(import|from) (fcntl|grp|posix|pty|pwd|resource|select|selectors|termios|tty)\b"
        r"|\bos\.(sysconf|sched_\w+|fork|killpg|get[eu]+id|uname|nice|fchmod|pread|setsid|mkfifo)\b"
        r"|\bsignal\.(SIG(?!INT|TERM|_)\w+|alarm|setitimer|pthread_\w+)|%-[dmHI]"
    )
    found = {
        path.name
        for path in Path(_machine.__file__).parent.rglob("*.py")
        if posix.search(path.read_text(encoding="utf-8"))
    }
    assert found == {"_isolated.py", "_machine.py"}  # both do without, where they must
