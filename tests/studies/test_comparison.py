import runpy
import sys
from pathlib import Path

from grooming.studies import read_table
from grooming.studies.measure import answer


def test_one_command_writes_the_page_from_the_rows(tmp_path, monkeypatch):
    def in_this_process(jobs, workers):  # spares starting a worker for each of eight grids
        return (answer(job.encode()) for job in jobs)

    monkeypatch.setattr("grooming.studies._run.run_locally", in_this_process)
    script = Path(__file__).parents[2] / "scripts/comparison"
    options = ["--smoke", "--docs", tmp_path, "--tables", tmp_path]
    monkeypatch.setattr(sys, "argv", list(map(str, [script, *options])))
    runpy.run_path(str(script), run_name="__main__")
    page = (tmp_path / "comparison.md").read_text()
    assert len(list(tmp_path.glob("images/*.png"))) == page.count("](images/") == 4

    rows = [
        r
        for r in read_table(tmp_path / "family.csv")
        if r["source"] == "uniform" and not r["error"]
    ]
    plan = next(row["optical_traffic"] for row in rows if row["method"] == "rounding")
    shortfall = 1 - plan / min(row["upper_bound"] for row in rows)
    table = page.partition("| Shortfall, by family | uniform | small |")[2]
    assert shortfall > 0
    assert table.partition("| `rounding` |")[2].split()[0] == f"{shortfall:.2%}"
