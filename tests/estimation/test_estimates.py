"""Standard errors and tolerances mean what they say."""

import numpy as np
import pytest
import smsm
from chance import most_misses
from scipy import stats

# With the same outcomes, FacilityLocation would need no sample.
HIGHEST = smsm.CustomObjective(lambda x: x.max(axis=1), 3, vectorized=True)
BEST_OF_THREE = smsm.Problem(HIGHEST, smsm.Uniform(0, 1))
CHAIN = smsm.Problem(smsm.Influence(np.eye(3, k=1) / 2), None, 1)
COINS = smsm.Problem(smsm.Linear(np.ones(8)), smsm.Bernoulli(0.5))
ONE_OR_TWO = smsm.Problem(
    smsm.Linear([1]), smsm.CustomDistribution(lambda rng, size: rng.integers(1, 3, (size, 1)))
)


@pytest.mark.parametrize(
    ("estimate", "truth"),
    [
        (lambda seed: smsm.evaluate(BEST_OF_THREE, [0, 1, 2], samples=400, seed=seed), 3 / 4),
        (lambda seed: smsm.multilinear(BEST_OF_THREE, [1, 0.5, 0], samples=400, seed=seed), 7 / 12),
        (lambda seed: smsm.solve(BEST_OF_THREE, "greedy", samples=400, seed=seed), 3 / 4),
        (lambda seed: smsm.evaluate(CHAIN, [0], samples=400, seed=seed), 7 / 4),
        (lambda seed: smsm.solve(CHAIN, "greedy", samples=400, seed=seed), 7 / 4),
        (lambda seed: smsm.simulate(COINS, runs=400, seed=seed), 4),
    ],
    ids=["evaluate", "multilinear", "plan", "cascade", "cascade plan", "simulate"],
)
@pytest.mark.slow
def test_errors_in_units_of_the_standard_error_are_standard_normal(estimate, truth):
    found = [estimate(seed) for seed in range(400)]
    scores = np.array([(one.value - truth) / one.stderr for one in found])
    assert abs(scores.mean()) < 0.4
    assert 0.75 < scores.std() < 1.3
    assert (abs(scores) > 1.96).sum() <= most_misses(400, 0.055)


@pytest.mark.parametrize(
    ("problem", "items", "truth"),
    [(BEST_OF_THREE, [0, 1, 2], 0.75), (CHAIN, [0], 1.75), (ONE_OR_TWO, [0], 1.5)],
    ids=["uniform", "cascade", "custom"],
)
@pytest.mark.slow
def test_evaluate_is_within_its_tolerance_as_often_as_it_claims(problem, items, truth):
    options = {"tolerance": 0.03, "confidence": 0.99}
    errors = [smsm.evaluate(problem, items, seed=s, **options).value - truth for s in range(20)]
    assert (np.abs(errors) > 0.03).sum() <= most_misses(20, 0.01)


@pytest.mark.slow
def test_a_small_tolerance_gets_a_standard_error_that_is_small_enough():
    """Sample sizes that grow only as 1 / tolerance miss their interval more often than not."""
    found = smsm.evaluate(ONE_OR_TWO, [0], tolerance=0.002)
    assert found.stderr <= 0.002 / stats.norm.isf(0.025)


@pytest.mark.slow
def test_a_tolerance_allows_for_an_outcome_that_the_first_samples_miss():
    arcs = np.zeros((200, 200))
    arcs[0, 1], arcs[1, 2:] = 5e-4, 1
    problem = smsm.Problem(smsm.Influence(arcs))
    values = [smsm.evaluate(problem, [0], tolerance=0.08, seed=s).value for s in range(20)]
    assert sum(abs(value - 1.0995) > 0.08 for value in values) <= most_misses(20, 0.05)


def test_samples_that_all_agree_are_not_called_exact():
    problem = smsm.Problem(smsm.Influence([[0, 1e-9], [0, 0]]))
    assert smsm.evaluate(problem, [0], samples=100).stderr > 0


def test_a_tolerance_out_of_reach_is_refused_with_the_sample_size():
    with pytest.raises(ValueError, match=r"tolerance.*samples"):
        smsm.evaluate(BEST_OF_THREE, [0, 1], tolerance=1e-9)


def test_an_interval_is_the_normal_one():
    assert smsm.Estimate(3, 2).interval(0.9) == pytest.approx(stats.norm(3, 2).interval(0.9))
    assert smsm.Estimate(3, 0).interval() == (3, 3)


def test_runs_that_all_agree_are_not_called_exact():
    assert smsm.simulate(smsm.Problem(smsm.Linear([1, 2]), smsm.Bernoulli(1e-9, 1e9))).stderr > 0
