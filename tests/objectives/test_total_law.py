"""Concave utilities under independent outcomes, against independent calculations."""

import numpy as np
import pytest
import scipy.sparse
import smsm
from objective_cases import UTILITIES
from scipy import integrate, signal, stats

OWN = {"own": lambda z: np.tanh(z) + 1}


def utility(name, a, **options):
    return smsm.ConcaveUtility(a, OWN.get(name, name), **options), (UTILITIES | OWN)[name]


@pytest.mark.parametrize("name", [*UTILITIES, *OWN])
def test_whole_totals_are_exact(name):
    rng = np.random.default_rng(0)
    a, p = rng.integers(0, 4, (60, 3)), rng.random(60)
    objective, g = utility(name, a, scale=40)
    truth = 0
    for column in a.T:
        law = [1.0]
        for amount, chance in zip(column, p, strict=True):
            law = np.convolve(law, np.bincount([0, amount], [1 - chance, chance]))
        truth += law @ g(np.arange(len(law)) / 40)
    found = smsm.evaluate(smsm.Problem(objective, smsm.Bernoulli(p)), range(60))
    assert found.stderr == 0
    assert found.value == pytest.approx(truth, rel=1e-6 if name in OWN else 1e-11)


@pytest.mark.parametrize("name", [*UTILITIES, *OWN])
@pytest.mark.parametrize("law", [stats.beta(2, 3), stats.uniform(0.2, 1)], ids=["beta", "uniform"])
def test_real_totals_have_five_digits(name, law):
    a, step = np.random.default_rng(1).uniform(0.1, 0.6, (7, 2)), 1e-4
    objective, g = utility(name, a)
    truth = 0
    for column in a.T:
        total = [1.0]
        for amount in column:
            edges = (np.arange(8000) - 0.5) * step
            total = signal.fftconvolve(total, np.diff(law.cdf(edges / amount)))
        truth += total @ g(step * np.arange(len(total)))
    found = smsm.evaluate(smsm.Problem(objective, law), range(7))
    assert found.stderr == 0
    assert found.value == pytest.approx(truth, rel=2e-5)


@pytest.mark.parametrize("sigma", [0.5, 3, 6, 9])
@pytest.mark.parametrize("name", ["sqrt", "capped", "share"])
def test_a_heavy_tail_is_followed(name, sigma):
    objective, g = utility(name, [[1]])
    density = lambda z: g(np.exp(sigma * z)) * stats.norm.pdf(z)
    truth = integrate.quad(density, -12, 15, points=[0])[0]
    plan = smsm.solve(smsm.Problem(objective, smsm.LogNormal(0, sigma)))
    assert plan.value == pytest.approx(truth, rel=1e-3 if sigma > 3 else 1e-4)
    assert plan.bound >= truth * (1 - 1e-9)


def test_covering_twice_is_bounded_closely():
    rng = np.random.default_rng(2)
    points, needed = rng.random((200, 2)), rng.integers(1, 4, 200)
    near = np.linalg.norm(points[:, None] - points, axis=2) < 0.15
    objective = smsm.ConcaveUtility(near, "capped", scale=needed)
    plan = smsm.solve(smsm.Problem(objective, smsm.Bernoulli(0.8), 20))
    counts = near[plan.items].sum(axis=0)
    truth = sum((stats.binom.sf(k, counts, 0.8) * (k < needed) / needed).sum() for k in range(3))
    assert plan.value == pytest.approx(truth, rel=1e-12)
    assert plan.gap < 0.015


@pytest.mark.parametrize("utility", ["share", "sqrt", "capped"])
def test_a_large_dense_matrix_gives_what_the_sparse_one_does(utility):
    rng = np.random.default_rng(0)
    amounts = rng.random((700, 1000)) ** 8
    plans = [
        smsm.solve(smsm.Problem(smsm.ConcaveUtility(a, utility), smsm.Bernoulli(0.7), 6), "greedy")
        for a in (amounts, scipy.sparse.csr_array(amounts))
    ]
    assert plans[0].labels == plans[1].labels
    assert plans[0].gains == pytest.approx(plans[1].gains)
