"""Exact answers assume nothing about a callback, and refuse what is too large."""

import numpy as np
import pytest
import smsm
from brute_force import Rules
from constraint_cases import CONSTRAINTS
from outcome_cases import FINITE
from rounds import generators, pick


def test_a_callback_that_is_neither_monotone_nor_submodular_is_solved_exactly():
    for rng in generators(80, "arbitrary"):
        n, waves = rng.integers(1, 6), rng.normal(0, 3, (5, 2))
        f = lambda x, a=waves[:n]: np.sin(x @ a[:, 0]) + np.cos(x @ a[:, 1]) - 1.5
        law = pick(rng, FINITE.values())(rng, n, 4)
        constraint, allows = pick(rng, CONSTRAINTS.values())(rng, n)
        world, rules = law.world(f), Rules(n, allows)
        problem = smsm.Problem(smsm.CustomObjective(f, n), law.outcomes, constraint)
        values, plan = world.values(rules.plans), smsm.solve(problem, "exact")
        assert values[rules.counts(plan.items)] == pytest.approx(max(values.values()), abs=1e-12)
        assert plan.value == pytest.approx(max(values.values()), abs=1e-12)
        best = world.best_policy(rules.plans)
        assert smsm.optimal_adaptive_value(problem) == pytest.approx(best, abs=1e-12)


def test_the_best_policy_stops_when_going_on_would_hurt():
    exactly_one = smsm.CustomObjective(lambda x: float(x.sum() == 1), 3)
    assert smsm.optimal_adaptive_value(smsm.Problem(exactly_one, smsm.Bernoulli(0.5))) == 0.875


@pytest.mark.parametrize(
    "call", [smsm.optimal_adaptive_value, lambda problem: smsm.solve(problem, "exact")]
)
class TestRefusals:
    def test_a_large_instance_is_refused_with_its_size_before_any_call(self, call):
        calls = []
        objective = smsm.CustomObjective(lambda x: calls.append(1) or x.sum(), 60)
        with pytest.raises(ValueError, match=r"too large.*60 items.*limit"):
            call(smsm.Problem(objective, smsm.Bernoulli(0.5), 30))
        assert not calls

    def test_a_million_draws_of_one_item_are_refused(self, call):
        problem = smsm.Problem(smsm.CustomObjective(np.sum, 1), smsm.Bernoulli(0.5), repeats=10**6)
        with pytest.raises(ValueError, match="too large"):
            call(problem)

    def test_continuous_outcomes_are_refused(self, call):
        with pytest.raises(ValueError, match="finitely many"):
            call(smsm.Problem(smsm.InformationGain(np.eye(2), 1), smsm.Uniform(0, 1), 1))

    def test_a_cascade_is_refused(self, call):
        with pytest.raises(ValueError, match="simulated"):
            call(smsm.Problem(smsm.Influence(np.eye(3, k=1) / 2), None, 1))


def test_a_vectorized_function_is_called_in_batches():
    sizes, batches = np.arange(1.0, 13), []

    def worth(x):
        batches.append(len(x))
        return np.sqrt(x @ sizes)

    problem = smsm.Problem(smsm.CustomObjective(worth, 12, vectorized=True), smsm.Bernoulli(0.5), 4)
    assert smsm.solve(problem, "exact").labels == [11, 10, 9, 8]
    assert len(batches) < 50 < 1000 < sum(batches)
