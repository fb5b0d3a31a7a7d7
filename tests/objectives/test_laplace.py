"""Expected square roots and logarithms are integrated, not sampled."""

import numpy as np
import pytest
import smsm
from brute_force import Independent
from chance import assert_estimates
from objective_cases import UTILITIES
from outcome_cases import two_point
from rounds import generators
from scipy import special, stats


@pytest.mark.parametrize("name", ["sqrt", "log"])
def test_values_match_brute_force_at_any_scale(name):
    for rng in generators(4, "laplace", name):
        n = 17  # Too many joint outcomes to be listed.
        a = rng.random((n, 2)) * rng.choice(rng.choice([0, 1e-12, 1e-3, 1, 1e17], 3), (n, 2))
        p, y = rng.choice([1e-12, 0.1, 0.5, 1 - 1e-9], n), rng.uniform(0.1, 2, n)
        world = Independent(lambda x, a=a: UTILITIES[name](x @ a).sum(axis=1), two_point(p, 1.0, n))
        problem = smsm.Problem(smsm.ConcaveUtility(a, name), smsm.Bernoulli(p), repeats=2)
        found = smsm.multilinear(problem, y)
        assert (found.value, found.stderr) == (pytest.approx(world.value(y), rel=1e-13, abs=0), 0)


@pytest.mark.parametrize(
    ("name", "outcomes", "n", "truth"),
    [
        ("sqrt", smsm.Uniform(0, 4), 1, 4 / 3),
        ("log", smsm.Uniform(0, 1), 1, 2 * np.log(2) - 1),
        ("sqrt", smsm.Exponential(1), 30, special.poch(30, 0.5)),
        ("log", smsm.Exponential(1), 1, np.e * special.exp1(1)),
        ("sqrt", stats.gamma(0.1), 3, special.poch(0.3, 0.5)),
    ],
)
def test_values_match_known_integrals(name, outcomes, n, truth):
    problem = smsm.Problem(smsm.ConcaveUtility(np.ones((n, 1)), name), outcomes)
    for found in smsm.evaluate(problem, range(n)), smsm.solve(problem, "greedy"):
        assert (found.value, found.stderr) == (pytest.approx(truth, rel=1e-13), 0)


def test_a_sum_with_a_part_that_must_be_sampled_is_sampled():
    total = smsm.ConcaveUtility([[1]], "sqrt") + smsm.CustomObjective(np.sum, 1)
    found = smsm.evaluate(smsm.Problem(total, smsm.Uniform(0, 1)), [0])
    assert 0 < abs(found.value - 7 / 6) < 6 * found.stderr


@pytest.mark.parametrize("name", UTILITIES)
@pytest.mark.parametrize("law", [stats.beta(2, 3), stats.uniform(0, 3), stats.lognorm(0.5)])
def test_a_sum_integrates_only_the_utilities_and_laws_that_it_can(name, law):
    total = smsm.FacilityLocation([[1]]) + smsm.ConcaveUtility([[2]], name)
    truth = law.expect(lambda x: x + UTILITIES[name](2 * x))
    problem = smsm.Problem(total, law)
    for found in smsm.evaluate(problem, [0]), smsm.solve(problem, "greedy"):
        assert_estimates(found, truth, rel=1e-5)
