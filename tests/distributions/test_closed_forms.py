"""Means of best draws and Laplace transforms, against numerical integration."""

from functools import cache

import numpy as np
import pytest
import smsm
from chance import assert_estimates
from scipy import integrate, stats

LAWS = {
    "uniform": (smsm.Uniform(0.5, 3), stats.uniform(0.5, 2.5)),
    "uniform from 0": (smsm.Uniform(0, 1), stats.uniform()),
    "narrow uniform": (smsm.Uniform(1, 1 + 1e-7), stats.uniform(1, 1e-7)),
    "exponential": (smsm.Exponential(2), stats.expon(scale=2)),
    "log-normal": (smsm.LogNormal(0.3, 0.8), stats.lognorm(0.8, scale=np.exp(0.3))),
    "scipy uniform": (stats.uniform(1, 2),) * 2,
    "scipy shifted exponential": (stats.expon(1, 2),) * 2,
    "scipy gamma": (stats.gamma(2.5, scale=0.4),) * 2,
    "scipy chi2": (stats.chi2(3),) * 2,
    "scipy beta": (stats.beta(2, 5),) * 2,
}
EXACT_TRANSFORMS = ("uniform", "narrow uniform", "exponential", "scipy gamma", "scipy chi2")
SCORES = np.linspace(-9, 12, 8001)


@cache
def quantiles(law):
    found = np.where(SCORES < 0, law.ppf(stats.norm.cdf(SCORES)), law.isf(stats.norm.sf(SCORES)))
    # Older scipy takes some from 1 - q, and so gives infinity far out in a tail.
    return np.minimum(found, found[np.isfinite(found)].max())


def expect_best(g, law, draws):
    """E g(the best of `draws`), integrated over the normal score of the best's quantile."""
    density = draws * np.exp((draws - 1) * stats.norm.logcdf(SCORES)) * stats.norm.pdf(SCORES)
    return integrate.simpson(g(quantiles(law)) * density, x=SCORES)


@pytest.mark.parametrize("draws", [1, 2, 7])
@pytest.mark.parametrize("name", LAWS)
def test_the_mean_of_the_best_draw_is_its_integral(name, draws):
    outcomes, law = LAWS[name]
    found = smsm.evaluate(smsm.Problem(smsm.Linear([1]), outcomes, repeats=draws), [0] * draws)
    assert_estimates(found, expect_best(lambda x: x, law, draws), rel=1e-8)
    assert found.stderr == 0 or ("scipy" in name and draws > 1)


@pytest.mark.parametrize("draws", [2, 60, 5000])
@pytest.mark.parametrize("name", ["uniform", "exponential", "log-normal"])
def test_the_mean_of_the_best_of_many_draws_is_its_integral(name, draws):
    outcomes, law = LAWS[name]
    problem = smsm.Problem(smsm.Linear([1]), outcomes, repeats=10**6)
    low, high = (expect_best(lambda x: x, law, count) for count in (draws, draws + 1))
    assert_estimates(smsm.multilinear(problem, [draws + 0.25]), 0.75 * low + 0.25 * high, 1e-8)


@pytest.mark.parametrize("sigma", [0, 1e-6, 2, 4])
def test_the_best_of_two_log_normal_draws_has_its_known_mean(sigma):
    problem = smsm.Problem(smsm.Linear([1]), smsm.LogNormal(-1, sigma), repeats=2)
    truth = 2 * np.exp(sigma**2 / 2 - 1) * stats.norm.cdf(sigma / np.sqrt(2))
    assert_estimates(smsm.evaluate(problem, [0, 0]), truth, rel=1e-8)


@pytest.mark.parametrize("draws", [1, 3, 40])
@pytest.mark.parametrize("name", LAWS)
def test_exponential_utility_is_the_integral_of_its_definition(name, draws):
    outcomes, law = LAWS[name]
    for rate in (1e-12, 1e-4, 0.3, 2, 40, 1e4):
        objective = smsm.ConcaveUtility([[rate]], "exponential")
        problem = smsm.Problem(objective, outcomes, repeats=draws)
        found = smsm.evaluate(problem, [0] * draws, samples=2000)
        truth = expect_best(lambda x, rate=rate: -np.expm1(-rate * x), law, draws)
        if name in EXACT_TRANSFORMS and draws == 1:
            assert found.stderr == 0
        # At a high rate, the loss comes from outcomes that are too rare for a sample to show.
        if found.stderr == 0 or rate <= 0.3:
            convolved = draws == 1 and name not in EXACT_TRANSFORMS
            assert_estimates(found, truth, rel=1e-5 if convolved else 1e-8)


@pytest.mark.parametrize(
    "law",
    [
        stats.poisson(3),
        stats.poisson(400),
        stats.geom(0.3),
        stats.geom(0.01),
        stats.binom(10, 0.3, loc=2),
        stats.randint(2, 9),
        stats.rv_discrete(values=([1, 4, 6], [0.2, 0.5, 0.3]))(loc=1),
    ],
    ids=lambda law: law.dist.name,
)
def test_the_best_of_two_scipy_counts_is_its_sum(law):
    truth = (1 - law.cdf(np.arange(5000)) ** 2).sum()
    problem = smsm.Problem(smsm.FacilityLocation([[1], [1]]), law)
    assert_estimates(smsm.evaluate(problem, [0, 1]), truth)
