"""Draws the proved gap against time from a run of test_auto.py: plot_gaps.py REPORT.json OUT.png"""

import json
import re
import sys
from pathlib import Path

from matplotlib.figure import Figure

COLOURS = {"auto": "#0b6fb8", "HiGHS": "#d9730d", "SCIP": "#2e8b57", "CP-SAT": "#6b6b6b"}
PEERS_SECONDS = 10


def curves(rows):
    """{case: {solver: [(seconds, gap in %)]}}, for the run's first seed."""
    found = {}
    seed = re.search(r"seed \d+", " ".join(row["measure"] for row in rows))[0]
    for row in rows:
        if match := re.match(r"curve, (\S+), (\S+):", row["measure"]):
            found.setdefault(match[1], {}).setdefault(match[2], []).append(
                (row["peer"], row["ours"])
            )
    for row in rows:
        match = re.match(
            rf"(\S+), switching, oneway, {seed}, (equal time|\S+): gap", row["measure"]
        )
        if match and match[1] in found:
            solver, gap = ("auto", row["ours"]) if " " in match[2] else (match[2], row["peer"])
            found[match[1]][solver].append((PEERS_SECONDS, gap))
    return found


def main(report, picture):
    cases = curves(json.loads(Path(report).read_text())["rows"])
    figure = Figure(figsize=(10, 3.2), layout="constrained")
    panels = figure.subplots(1, len(cases), sharey=True)
    for axes, (case, solvers) in zip(panels, cases.items(), strict=True):
        for solver, points in solvers.items():
            seconds, gaps = zip(*sorted(points), strict=True)
            axes.loglog(seconds, gaps, "o-", color=COLOURS[solver], label=solver, markersize=4)
        axes.set(title=case, xlabel="seconds")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}%")
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("proved gap")
    panels[0].legend()
    figure.savefig(picture, dpi=110)


if __name__ == "__main__":
    main(*sys.argv[1:])
