import networkx as nx
import numpy as np
import pytest
import scipy.sparse
import smsm
from chance import assert_estimates


def spread(objective, seeds, outcomes=None):
    return smsm.evaluate(smsm.Problem(objective, outcomes), seeds, samples=20_000)


@pytest.mark.parametrize(("model", "both"), [("ic", 0.75), ("lt", 1)])
def test_arcs_into_one_node_each_get_a_try_or_add_their_weights(model, both):
    graph = nx.DiGraph([(0, 2), (1, 2)])
    graph = nx.to_scipy_sparse_array(graph, [0, 1, 2]) / 2
    assert_estimates(spread(smsm.Influence(graph, model), [0, 1]), 2 + both)


@pytest.mark.parametrize(("model", "both"), [("ic", 0.51), ("lt", 0.6)])
def test_parallel_edges_each_get_a_try_or_add_their_weights(model, both):
    graph = nx.MultiDiGraph([("a", "b"), ("a", "b"), ("a", "a")])
    assert_estimates(spread(smsm.Influence(graph, model, probability=0.3), [0]), 1 + both)


def test_an_undirected_edge_is_two_arcs_and_nodes_are_the_labels():
    graph = nx.Graph([("leaf", "hub"), ("other", "hub"), ("third", "hub")])
    graph.add_node("alone")
    plan = smsm.solve(smsm.Problem(smsm.Influence(graph, probability=0.5), None, 1))
    assert plan.labels == ["hub"]
    assert_estimates(plan, 2.5)


@pytest.mark.parametrize("given", [np.array, scipy.sparse.csr_array, nx.DiGraph])
def test_in_degree_chances_ignore_self_loops(given):
    arcs = np.array([[0, 0, 1], [0, 0, 1], [0, 0, 1]])
    assert_estimates(spread(smsm.Influence(given(arcs), probability="in-degree"), [0]), 1.5)


def test_chances_come_from_the_named_attribute():
    graph = nx.DiGraph([(0, 1, {"weight": 0.2, "trust": 0.9})])
    assert_estimates(spread(smsm.Influence(graph), [0]), 1.2)
    assert_estimates(spread(smsm.Influence(graph, probability="trust"), [0]), 1.9)


def test_a_seed_that_declines_can_still_be_reached():
    cycle = smsm.Influence([[0, 1], [1, 0]])
    assert_estimates(spread(cycle, [0, 1], smsm.Bernoulli(0.5)), 1.5)


@pytest.mark.parametrize("kind", [np.float32, np.float64])
def test_threshold_weights_may_pass_one_by_rounding(kind):
    arcs = np.zeros((10, 10), kind)
    arcs[:9, 9] = np.nextafter(kind(1 / 9), kind(1))
    assert spread(smsm.Influence(arcs, "lt"), range(9)).value == pytest.approx(10, abs=1e-3)


def test_a_long_chain_does_not_overflow_the_stack():
    chain = smsm.Influence(scipy.sparse.eye(200_000, k=1))
    assert smsm.evaluate(smsm.Problem(chain), [0], samples=2).value == 200_000


@pytest.mark.parametrize("p", [0.001, 0.05, 0.6])
def test_a_hub_of_many_arcs_reaches_its_share_of_them(p):
    star = smsm.Influence(nx.star_graph(500), probability=p)
    plan = smsm.solve(smsm.Problem(star, None, 1, include=[0]), samples=3000)
    assert_estimates(plan, 1 + 500 * p)


def test_the_hubs_of_separate_stars_are_found_and_the_bound_is_near():
    graph = nx.disjoint_union_all(nx.star_graph(size) for size in (40, 3, 30, 2, 20))
    plan = smsm.solve(smsm.Problem(smsm.Influence(graph, probability=0.3), smsm.Bernoulli(0.9), 3))
    assert sorted(plan.labels) == [0, 45, 79]
    assert_estimates(plan, 0.9 * (3 + 0.3 * 90))
    assert plan.gap < 0.1


def test_no_bound_is_above_the_number_of_nodes():
    plan = smsm.solve(smsm.Problem(smsm.Influence(np.ones((4, 4))), None, 2))
    assert plan.bound == plan.adaptive_bound == pytest.approx(4)


@pytest.mark.parametrize(("arcs", "p"), [(1, 0.4), (2, 0.5), (3, 0.55), (3, 0.9), (40, 0.05)])
def test_sampled_sets_let_equally_likely_arcs_fire_independently(arcs, p):
    """A policy's gains come from reverse-reachable sets, here those of 200 fans into a sink."""
    fan = np.zeros((arcs + 1, arcs + 1))
    fan[:arcs, arcs] = p
    graph = scipy.sparse.block_diag([fan] * 200, format="csr")
    samples = 100 * graph.shape[0]
    policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Influence(graph)), samples=samples)
    firsts = np.arange(200) * (arcs + 1)
    error = 6.5 * 0.5 / np.sqrt(200 * 100)
    assert policy.gains()[firsts + arcs - 1].mean() == pytest.approx(1 + p, abs=error)
    if arcs > 1:
        for first in firsts:
            policy.tell(first, 1)
        assert policy.gains()[firsts + 1].mean() == pytest.approx(1 + p * (1 - p), abs=error)


@pytest.mark.parametrize("p", [1, 0.6])
def test_a_search_among_the_few_nodes_that_matter_still_bounds_every_plan(p):
    """Each pair of hubs shares its leaves, so that the best plan takes one hub of each."""
    sizes = [60, 58, 56, 54, 28, 26, 3, 3]
    blocks = [np.outer(np.arange(size + 2) < 2, np.arange(size + 2) >= 2) for size in sizes]
    graph = scipy.sparse.block_diag(blocks, format="csr") * 0.9
    plan = smsm.solve(smsm.Problem(smsm.Influence(graph), smsm.Bernoulli(p), 4))
    best = p * (4 + 0.9 * sum(sizes[:4]))
    assert plan.value == pytest.approx(best, rel=0.02)
    assert best <= plan.bound <= 1.04 * best
    assert plan.bound <= plan.adaptive_bound <= 1.03 * best / p
