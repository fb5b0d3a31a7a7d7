"""Sensors: instances too large for the tree, so that the concave relaxations give the bound."""

import itertools

import numpy as np
import pytest
import scipy.sparse
import smsm
from brute_force import Independent, Rules
from rounds import generator, generators, pick


def field(rng, n, width):
    points = rng.random((n, 2))
    return np.exp(-((points[:, None] - points) ** 2).sum(axis=2) / width)


def information(covariance, noise, x):
    scaled = np.sqrt(x[:, :, None] * x[:, None, :]) * covariance / noise
    return np.linalg.slogdet(np.eye(len(covariance)) + scaled)[1] / 2


@pytest.mark.parametrize("values", [[0, 1], [0.1, 3], [0, 0.2, 5]])
def test_the_bounds_hold_for_plans_and_policies_of_unreliable_sensors(values):
    for rng in generators(4, values):
        covariance, noise = field(rng, 6, pick(rng, [0.02, 0.5])), pick(rng, [0.01, 1, 30])
        chances, repeats = rng.dirichlet(np.ones(len(values)), 6), pick(rng, [1, 1, 2])
        world = Independent(
            lambda x, covariance=covariance, noise=noise: information(covariance, noise, x),
            [(values, row) for row in chances],
        )
        plans = Rules(6, lambda items: len(items) <= 3, repeats=repeats).plans
        outcomes = smsm.Discrete(np.tile(values, (6, 1)), chances)
        problem = smsm.Problem(
            smsm.InformationGain(covariance, noise), outcomes, 3, repeats=repeats
        )
        plan = smsm.certify(problem, [0], effort=0.1)
        assert plan.bound >= max(world.values(plans).values())
        assert plan.adaptive_bound >= world.best_policy(plans)


@pytest.mark.parametrize("given", [np.array, np.float32, scipy.sparse.csr_array])
@pytest.mark.parametrize(("picks", "width", "gap"), [(15, 0.1, 0.06), (45, 0.01, 0.02)])
def test_the_gap_is_small_whether_few_or_most_sensors_are_picked(given, picks, width, gap):
    objective = smsm.InformationGain(given(field(generator(picks), 80, width)), 0.01)
    assert smsm.solve(smsm.Problem(objective, constraint=picks), gap=gap, effort=1).gap <= gap


def test_a_plan_of_sensors_is_the_best_of_all_that_can_be_listed():
    for rng in generators(3):
        covariance = field(rng, 14, 0.1)
        x = np.array([np.isin(range(14), s) for s in itertools.combinations(range(14), 6)]) * 1.0
        best = information(covariance, 0.1, x).max()
        problem = smsm.Problem(smsm.InformationGain(covariance, 0.1), constraint=6)
        assert smsm.solve(problem, "exact").value == pytest.approx(best, rel=1e-12)
        assert smsm.certify(problem, range(6), effort=0.01).bound >= best * (1 - 1e-14)


@pytest.mark.slow
def test_a_thin_fractional_point_has_the_value_of_its_samples():
    rng = generator()
    covariance, y = field(rng, 30, 0.1), rng.uniform(0, 0.3, 30)
    sampled = information(covariance, 0.1, (rng.random((8000, 30)) < 0.7 * y) * 1.0)
    problem = smsm.Problem(smsm.InformationGain(covariance, 0.1), smsm.Bernoulli(0.7))
    estimate = smsm.multilinear(problem, y)
    margin = 6.5 * np.hypot(estimate.stderr, sampled.std() / np.sqrt(len(sampled)))
    assert estimate.value == pytest.approx(sampled.mean(), abs=margin)


@pytest.mark.parametrize("noise", [1e-6, 1e-10])
def test_a_singular_covariance_with_little_noise_keeps_its_bound(noise):
    plans = np.array(list(itertools.combinations(range(12), 7)))
    for rng in generators(10, noise):
        factors = rng.normal(size=(12, rng.integers(2, 7)))
        factors[2:, 0] = 0
        squares = np.linalg.svd(factors[plans], compute_uv=False) ** 2
        best = np.log1p(squares / noise).sum(axis=1).max() / 2
        objective = smsm.InformationGain(factors @ factors.T, noise)
        plan = smsm.solve(smsm.Problem(objective, constraint=7), "exact")
        assert plan.bound == pytest.approx(best, rel=1e-15 / noise)
