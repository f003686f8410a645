"""Many matrices of the same nodes."""

import gzip
import io
import json
import math
import pickle
import tarfile
import zipfile
from fractions import Fraction

import numpy as np
import pytest
from read_support import described, load, read, refusal, stack

import grooming
from grooming.cli import main

pd = pytest.importorskip("pandas")

FIRST = np.array([[0, 10, 20], [5, 0, 15], [8, 2, 0]])
STACK = np.array([FIRST, FIRST.T * 2, FIRST + 1 - np.eye(3, dtype=int), FIRST[::-1, ::-1]])
NODES, HOURS = ["A", "B", "C"], pd.date_range("2031-05-02", periods=4, freq="h", name="time")
LONG = pd.DataFrame(
    [(k, NODES[s], NODES[t], v) for (k, s, t), v in np.ndenumerate(STACK) if v],
    columns=["hour", "from", "to", "Gb/s"],
)
DATED = LONG.assign(hour=HOURS[LONG.hour])
WIDE = DATED.pivot(index="hour", columns=["from", "to"], values="Gb/s")
ROWS = STACK.reshape(4, 9)


def text(rows, mark=" "):
    return "".join(mark.join(map(str, row)) + "\n" for row in rows)


def saved(save, *content):
    file = io.BytesIO()
    save(file, *content)
    return file.getvalue()


def joined(mark):
    return WIDE.set_axis([mark.join(pair) for pair in WIDE.columns], axis=1)


MATRICES = {
    "rows": text(ROWS),
    "rows with times": text([[300 * (k + 1), *row] for k, row in enumerate(ROWS)], ","),
    "rows with dates": pd.DataFrame(ROWS, HOURS).to_csv(),
    "rows with numbers": pd.DataFrame(ROWS).to_csv(),
    "blocks": "\n".join(map(text, STACK)),
    "rows in an array": ROWS,
    "rows in a frame": pd.DataFrame(ROWS),
    "3-D": STACK,
    ".npy": saved(np.save, STACK),
    ".npz": saved(np.savez, *STACK),
    "JSON": json.dumps(STACK.tolist()),
    "JSON by time": json.dumps([{"time": k, "tm": m.tolist()} for k, m in enumerate(STACK)]),
    "arrays": list(STACK),
    "wide frame": WIDE,
    "arrows": joined("->").to_csv(),
    "totals": joined("->").assign(Total=WIDE.sum(axis=1)).to_csv() + "Total" + ",99" * 7 + "\n",
    "times last": joined("->").assign(time=HOURS).to_csv(index=False),
    "underscores": joined("_").reset_index(drop=True).rename_axis("t").to_csv(),
    "a column each": joined("-").T.rename_axis("pair").to_csv(),
    "labelled blocks": LONG.pivot(index=["hour", "from"], columns="to", values="Gb/s").to_csv(),
    "labelled frame": LONG.pivot(index=["hour", "from"], columns="to", values="Gb/s"),
    "list by columns": LONG.pivot(index=["from", "to"], columns="hour", values="Gb/s")
    .add_prefix("h")
    .to_csv(),
}
LISTS = {
    "list": LONG.to_csv(index=False),
    "with row numbers": LONG.to_csv(),
    "no header": LONG.to_csv(index=False, header=False),
    "dates and no header": DATED.to_csv(index=False, header=False),
    "another heading": LONG.rename(columns={"hour": "k"}).to_csv(index=False),
    "by pair": DATED.sort_values(["from", "to", "Gb/s"]).to_csv(index=False),
    "frame": LONG,
    "indexed frame": DATED.set_index("hour"),
    "grouped frame": DATED.groupby(["hour", "from", "to"]).sum(),
    "records": LONG.to_json(orient="records"),
}


@pytest.mark.parametrize("name", MATRICES | LISTS)
def test_every_layout_gives_the_same_stack(name):
    content = (MATRICES | LISTS)[name]
    series = stack(content)
    assert series.traffic.tolist() == STACK.tolist()
    assert list(series.sources) == list(series.targets) in (NODES, [0, 1, 2])
    assert len(series) == len(set(series.times)) == 4
    assert (load(content, series="peak").traffic.toarray() == STACK.max(axis=0)).all()
    if name in MATRICES:
        assert "--series" in refusal(content)
    else:
        assert load(content, "--series peak").total_traffic == STACK.sum()
        assert load(content, series="sum").total_traffic == STACK.sum()


def test_times():
    assert stack(LISTS["list"]).times == stack(ROWS).times == (0, 1, 2, 3)
    assert stack(MATRICES["rows with times"]).times == (300, 600, 900, 1200)
    assert stack(DATED).times == stack(WIDE).times == tuple(HOURS)
    assert stack(LISTS["by pair"]).times == tuple(map(str, HOURS))
    assert stack("day,hour,from,to,bw\nMon,9,a,b,1\nMon,10,a,b,2\n").times == (
        ("Mon", 9),
        ("Mon", 10),
    )
    named = "from,to,bw,case\na,b,1,low\na,b,2,high\n"
    assert len(stack(named, "--time-column")) == 1
    assert stack(named, time_column="case").times == ("low", "high")
    assert "line 3, column 4: it has no time" in refusal(
        "t,from,to,bw\n1,a,b,1\n,a,b,2\n", series=0
    )


def test_a_square_of_flattened_rows_is_told_from_a_matrix():
    rows = np.resize(ROWS, (9, 9))
    assert "series of 9 x 3 x 3" in refusal(text(rows))
    assert load(text(rows), layout="matrix").shape == (9, 9)
    assert stack(text(rows[:1])).traffic.tolist() == [FIRST.tolist()]
    assert stack(text(1 - np.eye(9, dtype=int))).traffic.shape == (1, 9, 9)
    assert load(ROWS + 1, "flattened 3 x 3").shape == (4, 9)  # which has traffic on its diagonals
    assert stack(ROWS + 1).traffic.tolist() == (STACK + 1).tolist()
    assert len(stack(text(STACK.reshape(12, 3) + 1), "each 3 rows")) == 4
    assert stack(np.moveaxis(STACK, 0, 2), "last axis").traffic.tolist() == STACK.tolist()


def test_many_files_are_matched_by_name(tmp_path):
    files = {
        "tm2.csv": b"from,to,bw\nb,A,2.5\n",
        "tm10.json": b'{"C": {"A": 7}}',
        "tm1.csv.gz": gzip.compress(b",B,A\nA,1,0\nB,0,4\n"),
        "README.txt": b"Measured in May",
    }
    folder = tmp_path / "day"
    folder.mkdir()
    with (
        zipfile.ZipFile(tmp_path / "zip", "w") as zipped,
        tarfile.open(tmp_path / "tar", "w:gz") as tar,
    ):
        for name, data in files.items():
            (folder / name).write_bytes(data)
            zipped.writestr(f"day/{name}", data)
        tar.add(folder, "day")
    paths = [folder / name for name in ("tm1.csv.gz", "tm2.csv", "tm10.json")]
    for source in (folder, folder / "tm*", paths, iter(paths), tmp_path / "zip", tmp_path / "tar"):
        series = stack(source)
        assert (series.sources, series.times) == (("A", "B", "C"), tuple(p.name for p in paths))
        assert series.traffic[:, :, 0].tolist() == [[0, 4, 0], [0, 3, 0], [0, 0, 7]]
    assert "--series" in refusal(folder)
    assert "no file" in refusal(folder / "x*", series=0)
    assert "in 'README.txt'" in refusal([*paths, folder / "README.txt"], series=0)
    assert "cannot be matched" in refusal([paths[0], FIRST], series=0)
    rates = [io.StringIO(f"from,to,{unit}\na,b,1\n") for unit in ("Gb/s", "Mb/s")]
    assert "different units" in refusal(rates, series=0)
    assert stack({"am": LONG[LONG.hour < 2], "pm": LONG[LONG.hour >= 2]}).times == (0, 1, 2, 3)


@pytest.mark.parametrize("seed", range(3))
def test_choices_match_fractions(seed):
    rng = np.random.default_rng(seed)
    tenths = rng.integers(0, 40, (7, 2, 3, 3)) * (rng.random((7, 2, 3, 3)) < 0.5)  # with repeats
    rows = [(k, f"s{s}", f"t{t}", v / 10) for (k, _, s, t), v in np.ndenumerate(tenths)]
    content, sums = text([("time", "from", "to", "bw"), *rows], ","), tenths.sum(axis=1)
    ranked = np.sort(sums, axis=0)
    choices = {
        "peak": ranked[6],
        "p100": ranked[6],
        "p80": ranked[5],
        "50%": ranked[3],
        "p0": ranked[0],
    }
    choices |= {"mean": sums.sum(axis=0) * Fraction(1, 7), 2: sums[2], "-1": sums[6]}
    for choice, matrix in choices.items():
        expected = {
            (f"s{s}", f"t{t}"): math.ceil(v * Fraction(1, 3))
            for (s, t), v in np.ndenumerate(matrix)
            if v
        }
        assert read(content, series=choice, unit=0.3) == expected
    assert described(content, series="mean").total == pytest.approx(sums.sum() / 70)
    for choice in (7, "p101", "best", 0.95, True):
        assert "index from 0 to 6" in refusal(content, series=choice)


def test_options_apply_to_each_matrix():
    content = "t,from,to,Gb/s\n0,a,b,10\n1,b,a,5\n1,a,b,2.5\n"
    series = stack(content, capacity="100G", unit="ODU0")
    assert (series.capacity, series.traffic.tolist()) == (80, [[[0, 8], [0, 0]], [[0, 2], [4, 0]]])
    assert stack(content, "already", symmetric=True).traffic[:, 1, 0].tolist() == [10, 5]
    assert load(content, "already", symmetric=True, series="sum").total_traffic == 18
    assert stack(content, "added 12", duplex=True).traffic[:, 0, 1].tolist() == [10, 5]


def test_a_series_is_immutable_and_pickles(stored):
    for series in (stored("series-1"), pickle.loads(pickle.dumps(grooming.read_series(LONG)))):
        assert (series.traffic.tolist(), series.sources) == (STACK.tolist(), tuple(NODES))
        assert series.capacity is None and not series.traffic.flags.writeable


def test_the_limit_on_a_stack():
    content = text([("t", "from", "to", "bw"), *((k, k, k + 1, 1) for k in range(2000))], ",")
    with pytest.raises(grooming.GroomingError, match="limit"):
        stack(content)
    assert load(content, series="peak").demands == 2000


@pytest.mark.parametrize("command", ["solve", "explain", "sweep", "compare"])
def test_the_command_line(command, tmp_path, capsys):
    (tmp_path / "rows").write_text(text(ROWS))
    words = [command, str(tmp_path / "rows"), "--capacity", "16"]
    assert main(words) != 0
    assert "--series peak" in capsys.readouterr().err
    assert main([*words, "--series", "1"]) == 0
    assert "120 in all" in "".join(capsys.readouterr())
