"""Standard errors allow for what a sample is likely to miss."""

import numpy as np
import pytest
import scipy.sparse
import smsm
from brute_force import Independent
from chance import most_misses
from outcome_cases import two_point
from rounds import generators, pick, rounds
from scipy import stats


def assert_intervals_cover(estimate, truth, seeds=200):
    """The 95% interval fails no more often than it may, and four errors hardly ever."""
    found = [estimate(seed) for seed in range(rounds(seeds))]
    errors, stderrs = np.array([(abs(one.value - truth), one.stderr) for one in found]).T
    assert (errors > 1.96 * stderrs).sum() <= most_misses(len(found), 0.05)
    assert (errors > 4 * stderrs).sum() <= most_misses(len(found), 0.001)
    return stderrs


def roots(outcomes, n=20):
    """Where draws may be repeated, a concave utility is sampled."""
    repeats = 1 if isinstance(outcomes, smsm.Scenarios) else 2
    return smsm.Problem(smsm.ConcaveUtility(np.eye(n), "sqrt"), outcomes, repeats=repeats)


@pytest.mark.parametrize("chance", [1e-12, 1e-5, 1e-3, 5e-3])
def test_a_stated_jackpot_is_valued_closely(chance):
    problem = roots([smsm.Bernoulli(chance, (10 / chance) ** 2)] + [smsm.Bernoulli(0.5)] * 19)
    estimate = lambda seed: smsm.evaluate(problem, range(20), samples=400, seed=seed)
    assert assert_intervals_cover(estimate, 19.5, 100).max() < 0.6


def test_many_rare_successes_add_up():
    problem = roots(smsm.Bernoulli(1e-9, np.arange(1, 61) ** 2), 60)
    estimate = lambda seed: smsm.evaluate(problem, range(60), samples=1000, seed=seed)
    assert assert_intervals_cover(estimate, 1830e-9, 100).max() < 200e-9


def test_strata_agree_with_brute_force():
    """Rare atoms of all sizes share targets, and items are repeated or picked in part."""
    for rng in generators(40, "strata"):
        a, name = rng.random((5, 3)), pick(rng, ["sqrt", "log"])
        p = np.column_stack([np.ones(5), rng.random(5), 10 ** rng.uniform(-9, -2, (5, 2))])
        p /= p.sum(axis=1, keepdims=True)
        values, y = np.column_stack([np.zeros(5), np.ones(5), p[:, 2:] ** -2]), 2 * rng.random(5)
        g = np.sqrt if name == "sqrt" else np.log1p
        world = Independent(
            lambda x, a=a, g=g: g(x @ a).sum(axis=1), list(zip(values, p, strict=True))
        )
        problem = smsm.Problem(smsm.ConcaveUtility(a, name), smsm.Discrete(values, p), repeats=2)
        found = smsm.multilinear(problem, y, samples=2000)
        assert abs(found.value - world.value(y)) < 5 * found.stderr < 0.4 * world.value(y)


def test_a_rare_failure_is_allowed_for():
    p = [0.9975] + [0.5] * 19
    problem = roots(smsm.Bernoulli(p, [1e6] + [1] * 19))
    assert_intervals_cover(lambda s: smsm.evaluate(problem, range(20), samples=400, seed=s), 1007)


@pytest.mark.parametrize(
    ("outcomes", "truth"),
    [
        (smsm.LogNormal(0, 6), np.exp(4.5)),
        (smsm.LogNormal(0, 3), np.exp(9 / 8)),
        (stats.lognorm(5), np.exp(25 / 8)),
    ],
    ids=["heavier", "heavy", "scipy"],
)
def test_a_heavy_tail_is_allowed_for(outcomes, truth):
    problem = roots(outcomes, 1)
    assert_intervals_cover(lambda seed: smsm.evaluate(problem, [0], samples=400, seed=seed), truth)


def test_a_rare_scenario_is_allowed_for():
    rows = np.random.default_rng(0).random((1000, 3))
    rows[0] = 1e6
    problem, truth = roots(smsm.Scenarios(rows), 3), np.sqrt(rows).sum(axis=1).mean()
    assert_intervals_cover(lambda s: smsm.evaluate(problem, range(3), samples=400, seed=s), truth)


@pytest.mark.parametrize(("samples", "seeds", "most"), [(None, 4, 0.4), (400, 100, 20)])
def test_a_rare_cascade_is_allowed_for(samples, seeds, most):
    graph = scipy.sparse.lil_array((1101, 1101))
    graph[0, 100], graph[1, 101], graph[100, 102:] = 0.002, 0.5, 1
    problem = smsm.Problem(smsm.Influence(graph.tocsr()))
    estimate = lambda seed: smsm.evaluate(problem, range(100), samples=samples, seed=seed)
    assert assert_intervals_cover(estimate, 102.5, seeds).max() < most


def test_a_large_quiet_network_does_not_widen_the_error():
    graph = scipy.sparse.eye(20_000, k=1, format="csr") / 2
    found = smsm.evaluate(smsm.Problem(smsm.Influence(graph)), range(0, 10_000, 100))
    assert abs(found.value - 200) < 5 * found.stderr < 3


def test_simulated_runs_allow_for_a_jackpot():
    problem = smsm.Problem(smsm.Linear([1, 1]), smsm.Bernoulli([1e-3, 0.5], [1e4, 1]))
    assert_intervals_cover(lambda seed: smsm.simulate(problem, runs=400, seed=seed), 10.5)


@pytest.mark.parametrize("method", ["greedy", "auto"])
def test_rare_successes_are_told_apart(method):
    for rng in generators(15, "rare successes"):
        a, p = rng.random((6, 4)), 10 ** rng.uniform(-12, -4, 6)
        world = Independent(lambda x, a=a: np.sqrt(x @ a).sum(axis=1), two_point(p, 1.0, 6))
        # The least likely item is free, and so the best for its cost.
        limit = smsm.Budget(np.where(p == p.min(), 0, 9), 13) & 1
        problem = smsm.Problem(smsm.ConcaveUtility(a, "sqrt"), smsm.Bernoulli(p), limit, repeats=2)
        best = np.argmax([world.value(y) for y in np.eye(6)])
        assert smsm.solve(problem, method).labels == [best]
