"""Files that claim or hold more than the limits allow."""

import gzip
import io
import pickle
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from read_support import read, refusal

from grooming import limits
from grooming.io import source

MARKET = "%%MatrixMarket matrix {} integer general\n{}\n"
LIST = "from,to,traffic\n"


def npy(shape, kind="<i8"):
    file = io.BytesIO()
    header = {"descr": kind, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    return file.getvalue() + bytes(64)


def npz(**arrays):
    file = io.BytesIO()
    np.savez_compressed(file, **arrays)
    return file.getvalue()


def csr(shape=(2, 2), indices=(1,), indptr=(0, 1, 1)):
    return npz(format="csr", shape=shape, data=[5], indices=indices, indptr=indptr)


HOSTILE = [
    (MARKET.format("coordinate", f"{10**12} {10**12} 1\n1 1 1"), "limit"),
    (MARKET.format("coordinate", f"3 3 {10**12}\n1 1 1"), "cut off"),
    (MARKET.format("coordinate", f"3 3 1\n{10**15} 1 1"), "from 1 to 3"),
    (MARKET.format("array", f"{10**7} {10**7}\n1"), "cut off"),
    (npy((10**12, 4)), "limit"),
    (npy((10**12, 0)), "limit"),
    (npy((10**6, 10**6)), "cut off"),
    (npy((-1, 2)), "shape"),
    (npy((2, 2), "|O"), "pickle"),
    (npz(traffic=np.array([[None]])), "pickle"),
    (pickle.dumps([[1]]), "pickle"),
    (csr(shape=(2, 10**12)), "limit"),
    (csr(indices=[10**9]), "damaged"),
    (csr(indptr=[0, 99, 0]), "damaged"),
    (f"DEMANDS {10**15}\nlabel src dest bw\n", "cut off"),
    (LIST + f"a,b,{10**18}\n", "line 2, column 3: the demand from 'a' to 'b' is too large"),
    (LIST + "a,b,6e14\na,b,6e14\n", "too large"),
    (LIST + "a,b,1e999999\n", "too large"),
    (LIST + "a,b,1e-999999\n", "too small"),
    (LIST + f"a,b,{'7' * 10**5}\n", "too long"),
    ("<network>" + "<a>" * 10**5, "nested deeper"),
    ('<!DOCTYPE a [<!ENTITY b "c"><!ENTITY d "&b;&b;">]><network>&d;</network>', "entity"),
    ('<!DOCTYPE a [<!ENTITY b SYSTEM "absent.txt">]><network>&b;</network>', "entity"),
    ('<!DOCTYPE a SYSTEM "absent.dtd"><network>&b;</network>', "entity"),
]


@pytest.mark.parametrize(("content", "words"), HOSTILE, ids=range(len(HOSTILE)))
def test_refusals(content, words):
    assert words in refusal(content)


def test_a_huge_id_is_only_a_name():
    assert read(LIST + f"{10**15},1,4\n") == {(10**15, 1): 4}
    assert read(f"DEMANDS 1\nd {10**15} {10**30} 4\n") == {(str(10**15), str(10**30)): 4}


def test_the_limit_on_size(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 5000)
    monkeypatch.setattr(source, "TRUSTED_BYTES", 100)
    small, large = ((LIST + "a,b,1\n" * count).encode() for count in (500, 1000))
    assert read(gzip.compress(small)) == {("a", "b"): 500}
    (tmp_path / "large").write_bytes(large)
    for content in (large, tmp_path / "large", gzip.compress(large), npz(a=np.zeros((40, 40)))):
        assert "limit of 5,000 bytes" in refusal(content)


def test_an_archive_cannot_understate_its_size():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.npy", npy((2, 2)) + bytes(10**6))
        archive.getinfo("a.npy").file_size = 500
    assert "damaged" in refusal(file.getvalue())


CAPPED = """
import pathlib, re, resource, sys
import grooming.io

used = 1024 * int(re.search(r"VmSize:\\s*(\\d+)", open("/proc/self/status").read())[1])
resource.setrlimit(resource.RLIMIT_AS, (used + 200 * 2**20,) * 2)
for path in sorted(pathlib.Path(sys.argv[1]).iterdir()):
    if path.name == "bomb":  # a limit that is quicker to reach, and still past the cap
        grooming.limits.MAX_FILE_BYTES = 2**28
    try:
        grooming.read(path, capacity=16)
    except grooming.GroomingError:
        print("refused")
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's cap on memory")
@pytest.mark.unsanitized
def test_refusals_need_little_memory(tmp_path):
    (tmp_path / "bomb").write_bytes(gzip.compress(b"0" * 2**22) * 65)
    for at, (content, _) in enumerate(HOSTILE):
        (tmp_path / str(at)).write_bytes(content.encode() if isinstance(content, str) else content)
    output = subprocess.check_output([sys.executable, "-c", CAPPED, tmp_path], text=True)
    assert output.split() == ["refused"] * (len(HOSTILE) + 1)
