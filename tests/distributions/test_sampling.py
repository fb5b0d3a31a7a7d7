"""The draws themselves, as an objective that records its input sees them."""

import numpy as np
import pytest
import smsm
from scipy import stats


def drawn(outcomes, n=2, **options):
    rows = []
    recorder = smsm.CustomObjective(
        lambda x: rows.append(x.copy()) or x.sum(axis=1), n, vectorized=True
    )
    smsm.evaluate(smsm.Problem(recorder, outcomes), range(n), samples=5000, **options)
    rows = np.vstack(rows)
    return rows[(rows > 0).all(axis=1)]


@pytest.mark.parametrize(
    ("outcomes", "laws"),
    [
        (smsm.Uniform([0, 2], [1, 5]), [stats.uniform(), stats.uniform(2, 3)]),
        (smsm.Exponential([1, 3]), [stats.expon(), stats.expon(scale=3)]),
        (smsm.LogNormal([0, 1], [1, 0.2]), [stats.lognorm(1), stats.lognorm(0.2, scale=np.e)]),
        (stats.beta([2, 5], 3), [stats.beta(2, 3), stats.beta(5, 3)]),
        ([stats.beta(2, 3)] * 2, [stats.beta(2, 3)] * 2),
        ([smsm.Exponential(1)] * 2, [stats.expon()] * 2),
        (smsm.CustomDistribution(lambda rng, size: rng.random((size, 2))), [stats.uniform()] * 2),
    ],
    ids=["uniform", "exponential", "log-normal", "scipy", "scipy list", "list", "custom"],
)
def test_draws_follow_their_laws_and_items_are_independent(outcomes, laws):
    rows = drawn(outcomes)
    assert len(np.unique(rows, axis=0)) >= 5000
    for column, law in zip(rows.T, laws, strict=True):
        assert stats.kstest(column, law.cdf).pvalue > 1e-9
    assert stats.spearmanr(*rows.T).pvalue > 1e-9


def test_different_seeds_share_no_draws():
    first, second = (drawn(smsm.Uniform(0, 1), seed=seed) for seed in (0, 1))
    assert np.intersect1d(first, second).size == 0


@pytest.mark.parametrize("atoms", [2, 5, 300])
def test_simulated_runs_meet_each_atom_as_often_as_its_chance(atoms):
    chances = np.linspace(1, 3, atoms) / (2 * atoms)
    problem = smsm.Problem(smsm.Linear([1]), smsm.Discrete(np.arange(atoms), chances))
    counts = np.bincount(smsm.simulate(problem, runs=30_000).runs.astype(int), minlength=atoms)
    assert stats.chisquare(counts, 30_000 * chances).pvalue > 1e-9


def test_a_sampler_is_called_in_batches():
    sizes = []
    outcomes = smsm.CustomDistribution(
        lambda rng, size: sizes.append(size) or rng.random((size, 2))
    )
    drawn(outcomes)
    assert sum(sizes) >= 5000
    assert len(sizes) < 20
