"""Facility location with real-valued outcomes, against integrals that do not use smsm."""

import itertools

import numpy as np
import pytest
import scipy.sparse
import smsm
from rounds import generator, generators, pick
from scipy import integrate, stats

NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)
TAILS = np.r_[1 - 10.0 ** np.arange(-9, -1), np.linspace(0.95, 0.05, 19), 10.0 ** -np.arange(2, 16)]
HISTOGRAM = stats.rv_histogram(([1, 0, 5, 2], [0.2, 0.5, 0.6, 0.65, 2]), density=False)()
COIN = stats.rv_discrete(values=([0, 1], [0.3, 0.7]))()

# What smsm is given, and the same law in scipy.
LAWS = {
    "uniform": (smsm.Uniform(0, 1), stats.uniform()),
    "narrow": (smsm.Uniform(1, 1.001), stats.uniform(1, 0.001)),
    "exponential": (smsm.Exponential(2), stats.expon(scale=2)),
    "log-normal": (smsm.LogNormal(0.3, 0.5), stats.lognorm(0.5, scale=np.exp(0.3))),
    "heavy": (smsm.LogNormal(0, 2), stats.lognorm(2)),
    "coin": (smsm.Bernoulli(0.7), COIN),
    "beta": (stats.beta(2, 5),) * 2,
    "arcsine": (stats.beta(0.5, 0.5),) * 2,
    "gamma": (stats.gamma(0.4, loc=0.1),) * 2,
    "pareto": (stats.pareto(2.5),) * 2,
    "histogram": (HISTOGRAM,) * 2,
    "counts": (stats.poisson(300),) * 2,
}


def kinks(law):
    if hasattr(law.dist, "pmf"):
        return np.arange(law.isf(1e-14) + 1)
    return np.r_[law.isf(TAILS), law.support()[0], [0.5, 0.6, 0.65, 2], min(law.support()[1], 9)]


def best_offer(benefits, laws, draws, floor=0.0):
    """E max of a floor and some offers, by Gauss's rule between all their kinks and quantiles."""
    offers = [(b, law, y) for b, law, y in zip(benefits, laws, draws, strict=True) if b * y > 0]
    if not offers:
        return floor
    edges = np.concatenate([[floor], *(b * kinks(law) for b, law, _ in offers)])
    edges = np.unique(edges[edges >= floor])
    half = np.diff(edges)[:, None] / 2
    levels = edges[:-1, None] + half * (1 + NODES)
    hazard = 0
    for b, law, y in offers:
        above = np.minimum(law.sf(levels / b), 1 - 1e-16)
        hazard -= y // 1 * np.log1p(-above) + np.log1p(-(y % 1) * above)
    return floor + (-np.expm1(-hazard) * half * WEIGHTS).sum()


def true_value(benefits, weights, laws, draws):
    return weights @ [best_offer(column, laws, draws) for column in benefits.T]


def instance(rng, names, n=4, targets=2):
    benefits = rng.uniform(0.1, 1, (n, targets)) * (rng.random((n, targets)) < 0.85)
    if rng.random() < 0.3:
        benefits = benefits.round(1)
    weights = rng.uniform(0.5, 2, targets)
    matrix = pick(rng, [np.asarray, scipy.sparse.csr_array])(benefits)
    chosen = [LAWS[pick(rng, names)] for _ in range(n)]
    outcomes = chosen[0][0] if len(names) == 1 else [given for given, _ in chosen]
    objective = smsm.FacilityLocation(matrix, weights)
    return objective, outcomes, benefits, weights, [law for _, law in chosen]


KINDS = {name: [name] for name in LAWS if name != "coin"} | {
    "mixed": [name for name in LAWS if name != "counts"]
}


@pytest.mark.parametrize("kind", KINDS)
def test_a_value_is_its_integral(kind):
    for rng in generators(2, "integral", kind):
        objective, outcomes, benefits, weights, laws = instance(rng, KINDS[kind])
        draws = rng.choice([0, 0.3, 1, 1, 2.5, 40], 4)
        found = smsm.multilinear(smsm.Problem(objective, outcomes, repeats=40), draws)
        assert found.stderr == 0
        assert found.value == pytest.approx(true_value(benefits, weights, laws, draws), rel=1e-5)


@pytest.mark.parametrize("name", [name for name in LAWS if name != "counts"])
def test_a_value_is_its_integral_over_thousands_of_offers(name):
    rng = generator("thousands", name)
    benefits, units = rng.uniform(0.1, 1, (5, 2)), rng.lognormal(0, 1, 300)
    (outcomes, law), draws = LAWS[name], [0.3, 1, 1, 2.5, 40]
    objective = smsm.FacilityLocation(np.kron(benefits, units))
    found = smsm.multilinear(smsm.Problem(objective, outcomes, repeats=40), draws)
    truth = units.sum() * true_value(benefits, np.ones(2), [law] * 5, draws)
    # At a step, the error can be three times the difference between the two rules.
    assert found.value == pytest.approx(truth, rel=3e-5 if name == "narrow" else 1e-5)


@pytest.mark.parametrize("kind", KINDS)
def test_bounds_hold_and_are_tight(kind):
    for rng in generators(1, "bounds", kind):
        objective, outcomes, benefits, weights, laws = instance(rng, KINDS[kind])
        repeats = pick(rng, [1, 2])
        pairs = (itertools.combinations, itertools.combinations_with_replacement)[repeats - 1]
        values = {
            pair: true_value(benefits, weights, laws, np.bincount(pair, minlength=4))
            for pair in pairs(range(4), 2)
        }
        best = max(values.values())
        plan = smsm.solve(smsm.Problem(objective, outcomes, 2, repeats=repeats))
        assert (plan.stderr, plan.confidence) == (0, 1)
        assert plan.value == pytest.approx(values[tuple(sorted(plan.items))], rel=1e-5)
        assert plan.gains.sum() == pytest.approx(plan.value)
        assert best * (1 - 1e-8) <= plan.bound <= best * 1.001
        assert plan.bound <= plan.adaptive_bound


def test_the_bound_on_policies_is_above_the_best_policy():
    benefits, law = np.array([[1, 0], [0.9, 0.1], [0.1, 0.6]]), stats.expon()

    def after(first, x):
        # The excess of an exponential offer b X over m is b exp(-m / b).
        floors = benefits[first] * x
        excesses = benefits * np.exp(-floors / np.maximum(benefits, 1e-9))
        return floors.sum() + np.delete(excesses.sum(axis=1), first).max()

    best = max(integrate.quad(lambda x, j=j: after(j, x) * law.pdf(x), 0, 40)[0] for j in range(3))
    plan = smsm.solve(smsm.Problem(smsm.FacilityLocation(benefits), smsm.Exponential(1), 2))
    assert plan.bound < best <= plan.adaptive_bound <= 1.3 * best


@pytest.mark.parametrize("name", ["uniform", "log-normal", "beta"])
def test_a_policy_weighs_the_true_gains(name):
    rng = generator("policy", name)
    objective, outcomes, benefits, weights, laws = instance(rng, [name], n=5, targets=3)
    policy = smsm.AdaptivePolicy(smsm.Problem(objective, outcomes, 4))
    policy.tell(1, 0.4)
    floors = 0.4 * benefits[1]
    assert policy.value == pytest.approx(weights @ floors, rel=1e-12)

    def worth(items):
        draws = np.bincount(items, minlength=5)
        means = [best_offer(b, laws, draws, m) for b, m in zip(benefits.T, floors, strict=True)]
        return weights @ means

    others = [0, 2, 3, 4]
    gains = [worth([item]) - policy.value for item in others]
    assert np.asarray(policy.gains())[others] == pytest.approx(gains, rel=1e-5, abs=1e-6)
    first = others.pop(np.argmax(gains))
    assert list(policy.ask(2)) == [first, max(others, key=lambda item: worth([first, item]))]


def best_of_past(benefits, past):
    """The exact value for equally likely past outcomes, with a column of those for each row."""
    total = 0
    for column in benefits.T:
        offers = np.sort(past * column, axis=0)
        levels = np.unique(offers)
        below = np.prod([np.searchsorted(own, levels, "right") / len(own) for own in offers.T], 0)
        total += levels @ np.diff(below, prepend=0)
    return total


@pytest.mark.slow
def test_many_atoms_have_their_exact_value_and_a_bound_above_every_pair():
    rng = generator("atoms")
    benefits, past = rng.random((12, 160)), rng.lognormal(0, 0.6, (300, 12))
    problem = smsm.Problem(smsm.FacilityLocation(benefits), smsm.Empirical(past), 2)
    plan = smsm.solve(problem)
    assert plan.value == pytest.approx(
        best_of_past(benefits[plan.items], past[:, plan.items]), rel=1e-11
    )
    pairs = map(list, itertools.combinations(range(12), 2))
    best = max(best_of_past(benefits[pair], past[:, pair]) for pair in pairs)
    assert best <= plan.bound <= 1.001 * best


@pytest.mark.parametrize("name", ["uniform", "log-normal"])
@pytest.mark.slow
def test_a_larger_problem_has_a_true_value_and_a_small_gap(name):
    rng = generator("larger", name)
    points = rng.random((150, 2))
    benefits = np.exp(-30 * ((points[:, None] - points) ** 2).sum(axis=2))
    outcomes, law = LAWS[name]
    weights = np.arange(150) % 10 == 0
    problem = smsm.Problem(smsm.FacilityLocation(benefits), outcomes, 15)
    plan = smsm.solve(problem)
    assert plan.gap <= 0.03
    some = smsm.Problem(smsm.FacilityLocation(benefits, weights), outcomes)
    truth = sum(best_offer(b, [law] * 15, [1] * 15) for b in benefits[plan.items].T[weights])
    assert smsm.evaluate(some, plan.items).value == pytest.approx(truth, rel=1e-5)


@pytest.mark.parametrize("method", ["greedy", "continuous"])
@pytest.mark.slow
def test_the_threads_do_not_change_a_plan(method):
    rng = generator("threads")
    for outcomes in smsm.LogNormal(0, 0.5), smsm.Uniform(0, rng.uniform(1, 2, 30)):
        problem = smsm.Problem(smsm.FacilityLocation(rng.random((30, 20))), outcomes, 3)
        assert smsm.solve(problem, method, threads=1) == smsm.solve(problem, method, threads=3)


@pytest.mark.parametrize("unit", [1e-150, 1e150])
def test_the_unit_does_not_matter(unit):
    benefits = generator("unit").random((6, 3))
    plans = [
        smsm.solve(smsm.Problem(smsm.FacilityLocation(u * benefits), smsm.Exponential(1), 3))
        for u in (1, unit)
    ]
    assert plans[1].value == pytest.approx(unit * plans[0].value, rel=1e-9, abs=0)
    assert plans[1].bound == pytest.approx(unit * plans[0].bound, rel=1e-4, abs=0)


@pytest.mark.parametrize("sigma", [0, 1e-6, 3, 10])
def test_the_best_of_two_log_normal_items_has_its_known_mean(sigma):
    problem = smsm.Problem(smsm.FacilityLocation([[1], [1]]), smsm.LogNormal(-1, sigma))
    truth = 2 * np.exp(sigma**2 / 2 - 1) * stats.norm.cdf(sigma / np.sqrt(2))
    plan = smsm.solve(problem)
    assert plan.value == pytest.approx(truth, rel=1e-7)
    assert truth * (1 - 1e-12) <= plan.bound <= 1.001 * truth


def test_sums_and_scipy_parameters_by_item():
    rng = generator("sum")
    benefits, values, shapes = rng.random((4, 2)), rng.random(4), rng.uniform(0.5, 4, 4)
    objective = 2 * smsm.FacilityLocation(benefits) + smsm.Linear(values)
    plan = smsm.solve(smsm.Problem(objective, stats.beta(shapes, 2), 3))
    draws = np.bincount(plan.items, minlength=4)
    laws = [stats.beta(shape, 2) for shape in shapes]
    truth = true_value(benefits, np.full(2, 2), laws, draws) + values * draws @ (
        shapes / (shapes + 2)
    )
    assert plan.value == pytest.approx(truth, rel=1e-6)
    assert (plan.stderr, plan.confidence) == (0, 1)


def test_a_law_whose_tail_belies_its_mean_is_sampled():
    class Mistaken(stats.rv_continuous):
        def _cdf(self, x):
            return x

        def _ppf(self, q):
            return q

        def _stats(self):
            return 0.4, 1 / 12, 0, 0

    problem = smsm.Problem(smsm.FacilityLocation([[1], [1]]), Mistaken(a=0, b=1)())
    found = smsm.evaluate(problem, [0, 1])
    assert 0 < abs(found.value - 2 / 3) <= 6 * found.stderr


def test_an_item_that_almost_never_works_beside_a_continuous_one():
    outcomes = [smsm.Bernoulli(1e-12), smsm.Uniform(0, 1)]
    plan = smsm.solve(smsm.Problem(smsm.FacilityLocation([[1, 2], [3, 1]]), outcomes, 1))
    assert (plan.labels, round(plan.value, 6)) == ([1], 2)
