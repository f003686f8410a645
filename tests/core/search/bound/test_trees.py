"""Components without cycles, against brute force and the knapsacks that Theorem 1 reduces."""

import networkx as nx
import pytest
from kernel_oracles import KINDS, Knapsack, components

from grooming import generate, solve, verify


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_tree_is_solved_outright_and_its_split_proves_it(probe, kind):
    branched = 0
    for piece, problem in components(probe, 0, 150, kind, range(2, 15), (2, 2, 3)):
        graph = nx.MultiGraph()
        graph.add_nodes_from(range(len(problem.slack)))
        graph.add_edges_from(e for e in map(problem.ends, range(len(problem.gain))) if len(e) == 2)
        assert piece.is_tree() == nx.is_tree(graph), problem
        if piece.is_tree():
            piece.solve_tree(0)
            plan, value, bound = piece.state()
            assert problem.value(plan) == value == bound == problem.best(), problem
            scale, _ = piece.steps()
            total = sum(k.best() for _, k in problem.knapsacks(piece.split(), scale))
            assert total == value * scale, problem
            branched += len(problem.slack) > 2
    assert branched > 10


@pytest.mark.parametrize(("kind", "items"), [("strong", 120), ("spread", 30), ("spread", 60)])
def test_a_hard_knapsack_is_proved(kind, items):
    weights, values, budget = generate.hard_knapsack(kind, items, seed=3)
    instance, offset = generate.knapsack(weights, values, budget)
    solution = solve(instance, "exact")
    verify(solution)
    best = Knapsack(weights, values, budget, 1, 0).best()
    assert solution.optical_traffic == solution.upper_bound == offset + best
