"""What is particular to each constraint."""

import networkx as nx
import numpy as np
import pytest
import smsm
from rounds import generators
from scipy.optimize import linear_sum_assignment


def picks(worth, constraint, method="greedy", **rules):
    return smsm.solve(smsm.Problem(smsm.Linear(worth), None, constraint, **rules), method).labels


@pytest.mark.parametrize("method", ["greedy", "continuous", "auto"])
def test_the_heaviest_forest_is_the_maximum_spanning_tree(method):
    for rng in generators(3, "forest"):
        edges, worth = rng.integers(0, 60, (200, 2)), rng.random(200)
        graph = nx.MultiGraph(
            [(u, v, {"weight": w}) for (u, v), w in zip(edges, worth, strict=True)]
        )
        best = nx.maximum_spanning_tree(graph).size("weight")
        assert worth[picks(worth, smsm.Graphic(edges), method)].sum() == pytest.approx(best)
        incidence = np.eye(60)[edges[:, 0]] - np.eye(60)[edges[:, 1]]
        assert worth[picks(worth, smsm.LinearMatroid(incidence), method)].sum() == pytest.approx(
            best
        )


@pytest.mark.parametrize("method", ["greedy", "continuous", "auto"])
def test_the_heaviest_transversal_is_the_best_assignment(method):
    for rng in generators(3, "assignment"):
        adjacency, worth = rng.random((120, 50)) < 0.04, rng.random(120)
        table = adjacency * worth[:, None]
        best = table[linear_sum_assignment(table, maximize=True)].sum()
        assert worth[picks(worth, smsm.Transversal(adjacency), method)].sum() == pytest.approx(best)


def test_a_budget_is_filled_as_dynamic_programming_fills_it():
    for rng in generators(10, "knapsack"):
        costs, best = rng.integers(1, 60, 30), np.zeros(301)
        worth = costs + rng.integers(0, 12, 30)
        for cost, gain in zip(costs, worth, strict=True):
            best[cost:] = np.maximum(best[cost:], best[:-cost] + gain)
        problem = smsm.Problem(smsm.Linear(worth), None, smsm.Budget(costs, 300))
        assert smsm.solve(problem, "exact").value == best[-1] <= smsm.solve(problem).bound


def test_a_budget_forgives_rounding_and_no_more():
    assert picks([2, 1], smsm.Budget([0.1, 0.2], 0.3)) == [0, 1]
    assert picks([2, 1], smsm.Budget([0.1, 0.2], 0.3 - 1e-10)) == [0]


def test_a_budget_of_zero_takes_the_free_items():
    assert picks([3, 2, 1], smsm.Budget([1e-300, 0, 0], 0), "auto") == [1, 2]


def test_a_dear_item_that_comes_and_goes_leaves_no_room_behind():
    limit = smsm.Budget([1e18, 1, 1, 1], 2.5)
    assert sorted(picks([9, 3, 2, 1], limit, "exact")) == [1, 2]


def test_the_linear_matroid_goes_by_its_stated_tolerance():
    assert picks([2, 1], smsm.LinearMatroid([[1, 0], [1, 1e-8]])) == [0, 1]
    assert picks([2, 1], smsm.LinearMatroid([[1, 0], [1, 1e-10]])) == [0]
    assert picks([2, 1], smsm.LinearMatroid(np.float32([[1, 0], [1, 1e-6]]))) == [0]
    assert picks([2, 1], smsm.LinearMatroid([[1, 0], [1, 1e-3]], tolerance=0.01)) == [0]
    assert picks([2, 1], smsm.LinearMatroid([[1e-200, 0], [1e200, 1e200]])) == [0, 1]


def test_groups_take_any_hashable_name():
    groups = [("a", 1), None, ("a", 1), 2.5, frozenset(), None]
    assert picks([6, 5, 4, 3, 2, 1], smsm.Partition(groups)) == [0, 1, 3, 4]


def test_draws_of_one_item_share_its_capacities():
    limit = smsm.Partition(["a", "a", "b"], {"a": 2, "b": 1})
    problem = smsm.Problem(smsm.Linear([10, 1, 1]), smsm.Bernoulli(0.5), limit, repeats=5)
    plan = smsm.solve(problem)
    assert (plan.labels, plan.value) == ([0, 0, 2], 8)


def test_partitions_that_nest_are_one_matroid():
    limit = smsm.Partition([0, 0, 1, 1, 2, 2]) & smsm.Partition([0, 0, 0, 0, 1, 1]) & 2
    assert picks([6, 5, 4, 3, 2, 1], limit, "continuous") == [0, 4]


def test_joining_constraints_with_and_is_an_error():
    with pytest.raises(TypeError, match="&"):
        smsm.Cardinality(1) and smsm.Cardinality(2)


def test_greedy_asks_a_costly_matroid_about_little_but_its_picks():
    reach = smsm.Coverage(np.random.default_rng(0).random((300, 40)) / 10)
    groups, asked = np.arange(300) % 30, []

    def one_from_each_group(items):
        asked.append(items)
        return len(set(groups[list(items)])) == len(items)

    custom, native = (
        smsm.solve(smsm.Problem(reach, smsm.Bernoulli(0.7), limit), "greedy")
        for limit in (smsm.CustomMatroid(one_from_each_group), smsm.Partition(groups))
    )
    assert custom.labels == native.labels
    # Each item is asked about alone, and then once more, when it is picked or turned down.
    assert len(asked) <= 2 * 300 + 2 * 30
