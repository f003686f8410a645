"""Steps in floats find a split whose exact ceilings are near the optimum."""

import pytest
from kernel_oracles import KINDS, components


@pytest.mark.parametrize("most_sets", [8192, 1], ids=["listed", "one by one"])
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_most_of_an_even_split_s_excess_goes(probe, kind, most_sets):
    before = after = 0
    for piece, problem in components(probe, 2, 30, kind, range(10, 17)):
        (scale, _), best = piece.steps(), problem.best()
        totals = [
            sum(k.best() for _, k in problem.knapsacks(split, scale)) / scale
            for split in (piece.split(), piece.descend_core(150, most_sets))
        ]
        before += (totals[0] - best) / max(problem.gain)
        after += (totals[1] - best) / max(problem.gain)
    assert after < 0.4 * before
