"""When linear prices are the better start under a toll."""

import pytest
from kernel_oracles import Graph


@pytest.mark.parametrize(("slack", "short"), [(25, True), (1000, False)])
def test_slack_is_short_if_the_demands_that_repay_their_tolls_overflow_it(probe, slack, short):
    tail, head = zip(*[(up, down) for up in range(8) for down in range(8, 16)], strict=True)
    graph = Graph(tail, head, [10] * 64, [slack] * 16, 16, 8, toll=3, hub_port=2, switching=0)
    (piece,) = probe.Network(graph).decompose()[1]
    assert piece.is_short_of_slack() == short
