"""Random distributions of every kind, each beside a description that does not use smsm."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
import smsm
from brute_force import Correlated, Independent
from rounds import pick
from scipy import special, stats


@dataclass
class Finite:
    outcomes: object
    laws: list  # Each item's values and their chances.
    stated: bool = True  # Whether smsm is told them.

    def world(self, f):
        return Independent(f, self.laws)

    def cut(self, cells):
        return self.laws

    def draw(self, rng, size):
        return np.column_stack([rng.choice(values, size, p=p) for values, p in self.laws])


@dataclass
class Joint:
    outcomes: object
    rows: np.ndarray
    chances: np.ndarray
    stated = True

    def world(self, f):
        return Correlated(f, self.rows, self.chances)

    def draw(self, rng, size):
        return self.rows[rng.choice(len(self.rows), size, p=self.chances)]


@dataclass
class Continuous:
    outcomes: object
    draw: Callable
    cut: Callable  # From a number of cells to finite laws that are close to these.
    stated = False


def cut_at(quantile, n, cells):
    """Each cell becomes an atom at its mean. Cells are finer toward both ends."""
    edges = np.sin(np.linspace(0, np.pi / 2, 32 * cells + 1)) ** 2
    widths = np.diff(edges)
    values = np.broadcast_to(quantile((edges[1:] - widths / 2)[:, None]), (len(widths), n))
    chances = widths.reshape(cells, -1).sum(axis=1)
    means = (values.T * widths).reshape(n, cells, -1).sum(axis=2) / chances
    return [(np.minimum(row, top), chances) for row, top in zip(means, values[-1], strict=True)]


def continuous(outcomes, n, draw, quantile):
    return Continuous(outcomes, draw, partial(cut_at, quantile, n))


def levels(rng, shape, highest):
    values = rng.integers(0, 5, shape) / 4 if rng.random() < 0.5 else rng.random(shape)
    return values * min(highest, pick(rng, [1, 1, 4]))


def two_point(p, value, n):
    p, value = np.broadcast_to(p, n), np.broadcast_to(value, n)
    return [([0, value[j]], [1 - p[j], p[j]]) for j in range(n)]


def sure(rng, n, highest):
    return Finite(pick(rng, [None, smsm.Bernoulli(1)]), [([1.0], [1.0])] * n)


def sure_values(rng, n, highest):
    values = levels(rng, n, highest)
    return Finite(smsm.Bernoulli(1, values), [([value], [1.0]) for value in values])


def equal(rng, n, highest):
    p, value = pick(rng, [0.1, 0.5, 0.8, rng.uniform(0.1, 0.9)]), pick(rng, [1, 1, 1, 0.5])
    return Finite(smsm.Bernoulli(p, value), two_point(p, value, n))


def unequal(rng, n, highest):
    p, value = rng.uniform(0.1, 0.9, n), pick(rng, [1.0, levels(rng, n, highest)])
    return Finite(smsm.Bernoulli(p, value), two_point(p, value, n))


def zero_or_one(rng, n, highest):
    p = pick(rng, [0.0, *rng.choice([0, 0.5, 1], (5, n))])
    return Finite(smsm.Bernoulli(p), two_point(p, 1.0, n))


def rare(rng, n, highest):
    """Outcomes that almost never or almost always come, and jackpots."""
    chances = [1e-12, 1e-6, 1e-3, 0.5, 0.999, 1 - 1e-9]
    p = pick(rng, [rng.choice(chances), rng.choice(chances, n)])
    value = np.minimum(highest, pick(rng, [1.0, 1 / p]))
    return Finite(smsm.Bernoulli(p, value), two_point(p, value, n))


def discrete(rng, n, highest):
    """Atoms come in any order, and may repeat or have no chance."""
    shape = pick(rng, [(3,), (n, 3), (n, 2)])
    values = levels(rng, shape, highest)
    p = rng.integers(0, 4, shape) + np.eye(shape[-1])[0]
    p /= p.sum(axis=-1, keepdims=True)
    laws = zip(*(np.broadcast_to(table, (n, shape[-1])) for table in (values, p)), strict=True)
    return Finite(smsm.Discrete(values, p), list(laws))


def empirical(rng, n, highest):
    samples = levels(rng, (3, n), highest)[[0, 1, 2, 0]]
    return Finite(smsm.Empirical(samples), [(column, [0.25] * 4) for column in samples.T])


def finite_list(rng, n, highest):
    parts = [pick(rng, [equal, zero_or_one, discrete, scipy_finite])(rng, 1, 1) for _ in range(n)]
    return Finite([part.outcomes for part in parts], [part.laws[0] for part in parts])


def scipy_finite(rng, n, highest):
    p = rng.uniform(0.2, 0.8)
    if highest == 1:
        return Finite(stats.bernoulli(p), two_point(p, 1.0, n))
    return Finite(stats.binom(2, p), [([0, 1, 2], [(1 - p) ** 2, 2 * p * (1 - p), p**2])] * n)


def scenarios(rng, n, highest):
    count = rng.integers(1, 7)
    rows = pick(rng, [levels(rng, (count, n), highest), rng.integers(0, 2, (count, n)) * 1.0])
    if rng.random() < 0.5:
        return Joint(smsm.Scenarios(rows), rows, np.full(count, 1 / count))
    chances = rng.integers(0, 4, count) + np.eye(count)[0]
    chances /= chances.sum()
    return Joint(smsm.Scenarios(rows, chances), rows, chances)


def sampler(rng, n, highest):
    """Finite, which smsm cannot know."""
    p, value = rng.uniform(0.2, 0.8, n), levels(rng, n, highest)
    outcomes = smsm.CustomDistribution(lambda rng, size: (rng.random((size, n)) < p) * value)
    return Finite(outcomes, two_point(p, value, n), stated=False)


def uniform(rng, n, highest):
    low, high = np.sort(levels(rng, (2, n), highest), axis=0)
    draw = lambda rng, size: rng.uniform(low, high, (size, n))
    return continuous(smsm.Uniform(low, high), n, draw, lambda u: low + u * (high - low))


def exponential(rng, n, highest):
    mean = rng.uniform(0.2, 3, n)
    draw = lambda rng, size: rng.exponential(mean, (size, n))
    return continuous(smsm.Exponential(mean), n, draw, lambda u: -mean * np.log1p(-u))


def log_normal(rng, n, highest):
    mu, sigma = rng.normal(0, 0.5, n), rng.uniform(0.1, 0.7)
    draw = lambda rng, size: rng.lognormal(mu, sigma, (size, n))
    quantile = lambda u: np.exp(mu + sigma * special.ndtri(u))
    return continuous(smsm.LogNormal(mu, sigma), n, draw, quantile)


def scipy_beta(rng, n, highest):
    a = rng.uniform(1, 4, n)
    draw = lambda rng, size: rng.beta(a, 2, (size, n))
    return continuous(stats.beta(a, 2), n, draw, partial(special.betaincinv, a, 2))


def scipy_gamma(rng, n, highest):
    draw = lambda rng, size: rng.gamma(2, 0.7, (size, n))
    return continuous(stats.gamma(2, scale=0.7), n, draw, lambda u: 0.7 * special.gammaincinv(2, u))


def mixed_list(rng, n, highest):
    parts = [(uniform, discrete, scipy_beta, sampler)[j % 4](rng, 1, highest) for j in range(n)]
    draw = lambda rng, size: np.hstack([part.draw(rng, size) for part in parts])
    cut = lambda cells: [part.cut(cells)[0] for part in parts]
    return Continuous([part.outcomes for part in parts], draw, cut)


def _by_name(*kinds):
    return {kind.__name__: kind for kind in kinds}


INDEPENDENT = _by_name(sure, sure_values, equal, unequal, zero_or_one, rare, discrete, empirical)
FINITE = INDEPENDENT | _by_name(finite_list, scipy_finite, scenarios)
UNBOUNDED = _by_name(exponential, log_normal, scipy_gamma)
OUTCOMES = FINITE | UNBOUNDED | _by_name(sampler, uniform, scipy_beta, mixed_list)
