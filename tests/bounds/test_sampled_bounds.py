"""Bounds that rest on a sample hold as often as they claim."""

import numpy as np
import pytest
import smsm
from chance import most_misses
from instances import Instance
from objective_cases import CLOSED_FORMS, LISTABLE, SIMULATED
from outcome_cases import FINITE
from rounds import generators, pick, rounds
from scipy import stats


def misses(plan, best_plan, best_policy):
    """Whether a bound fails, which it must not if it claims certainty."""
    assert plan.confidence >= 0.99
    missed = plan.bound < best_plan * (1 - 1e-9)
    if plan.adaptive_bound is not None:
        missed |= plan.adaptive_bound < best_policy * (1 - 1e-9)
    assert not (missed and plan.confidence == 1)
    return missed


@pytest.mark.parametrize(
    ("objectives", "outcomes", "count"),
    [(LISTABLE, FINITE, 140), (SIMULATED, FINITE, 80), (CLOSED_FORMS, ["sampler"], 60)],
    ids=["no closed form", "cascades", "custom sampler"],
)
def test_sampled_bounds_hold_at_their_confidence(objectives, outcomes, count):
    missed = []
    for rng in generators(count, objectives):
        instance = Instance(rng, objectives, outcomes)
        options = {"samples": pick(rng, [2, 10, 50, 200]), "seed": rng.integers(2**32)}
        options["time_limit"] = pick(rng, [None, None, 0, 10 ** rng.uniform(-5, -2.5)])
        if rng.random() < 0.7:
            plan = smsm.solve(instance.problem, **options)
        else:
            plan = smsm.certify(instance.problem, instance.any_plan(rng), **options)
        assert instance.rules.counts(plan.items) in instance.rules.plans
        assert (plan.adaptive_bound is not None) == instance.independent
        if misses(plan, instance.best_plan, instance.best_policy):
            missed.append((instance, options))
    assert len(missed) <= most_misses(rounds(count), 0.001), missed


def test_a_jackpot_that_no_sample_shows_is_within_the_bound():
    outcomes = smsm.Discrete([[0, 1e16], [1, 1], [0, 1]], [[1 - 1e-6, 1e-6], [1, 0], [0.5, 0.5]])
    problem = smsm.Problem(smsm.ConcaveUtility(np.eye(3), "sqrt"), outcomes, 1, repeats=2)
    assert min(smsm.solve(problem, seed=seed, samples=50).bound for seed in range(10)) >= 99.99999


@pytest.mark.slow
def test_the_luckiest_of_many_equal_items_does_not_flatter_the_value():
    problem = smsm.Problem(
        smsm.ConcaveUtility(np.eye(200), "sqrt"), smsm.Uniform(0, 1), 1, repeats=2
    )
    plans = [smsm.solve(problem, "greedy", samples=20, seed=seed) for seed in range(100)]
    error = np.sqrt(1 / 2 - 4 / 9) / np.sqrt(20 * 100)
    assert np.mean([plan.value for plan in plans]) == pytest.approx(2 / 3, abs=6.5 * error)


@pytest.mark.parametrize(
    ("outcomes", "law"),
    [
        (smsm.Uniform(0, 1), stats.uniform()),
        (smsm.Exponential(1), stats.expon()),
        (smsm.LogNormal(0, 1.5), stats.lognorm(1.5)),
        (stats.pareto(1.5), stats.pareto(1.5)),
    ],
    ids=["uniform", "exponential", "log-normal", "pareto"],
)
@pytest.mark.slow
def test_bounds_on_the_best_of_two_continuous_outcomes_hold(outcomes, law):
    truth = law.expect(lambda x: 2 * x * law.cdf(x))
    problem = smsm.Problem(smsm.FacilityLocation(np.ones((4, 1))), outcomes, 2)
    plans = [smsm.solve(problem, samples=30, seed=seed) for seed in range(30)]
    assert sum(misses(plan, truth, truth) for plan in plans) <= most_misses(30, 0.001)


@pytest.mark.parametrize("law", [stats.lognorm(8), stats.gamma(1e-6)], ids=["log-normal", "gamma"])
def test_a_bound_allows_for_a_tail_that_no_sample_reaches(law):
    problem = smsm.Problem(smsm.FacilityLocation(np.ones((3, 1))), law, 1)
    plans = [smsm.solve(problem, samples=30, seed=seed) for seed in range(15)]
    assert sum(misses(plan, law.mean(), law.mean()) for plan in plans) <= most_misses(15, 0.001)
