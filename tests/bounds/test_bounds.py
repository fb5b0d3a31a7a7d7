"""Exact bounds against brute force on thousands of small instances."""

import math

import pytest
import smsm
from constraint_cases import CONSTRAINTS
from instances import Instance
from objective_cases import CLOSED_FORMS, LISTABLE
from outcome_cases import FINITE, INDEPENDENT
from rounds import generators, pick

# A bound may be short by rounding alone, and a proven optimum by the solver's tolerance.
ROUNDING = 1e-12
TOLERANCE = 1e-8


def assert_bounds_hold(instance, plan):
    assert plan.confidence == 1
    assert plan.bound >= instance.best_plan * (1 - ROUNDING)
    if instance.independent:
        assert plan.adaptive_bound >= instance.best_policy * (1 - ROUNDING)
        assert plan.adaptive_bound >= plan.bound
    else:
        assert plan.adaptive_bound is None
    assert plan.stderr == 0
    assert plan.value == pytest.approx(instance.worth(plan.items), rel=1e-10, abs=0)
    if plan.stop_reason == "optimal":
        assert_is_the_best(instance, plan)
    if instance.case.cost is not None:
        assert_cost_bounds_hold(instance, plan)


def assert_is_the_best(instance, plan):
    """Where there is a cost, the tolerance is a share of that."""
    best = instance.best_plan
    margin = TOLERANCE * abs(best if plan.cost is None else plan.cost) + 2e-14 * best
    assert best - margin <= plan.value <= plan.bound <= best + margin


def assert_is_proven(instance, plan):
    """A cost far below the value has too few digits left for a proof."""
    assert_is_the_best(instance, plan)
    if plan.cost is None or abs(plan.cost) > 1e-8 * plan.value:
        assert plan.stop_reason == "optimal"


def assert_cost_bounds_hold(instance, plan):
    least, cost = min(instance.costs.values()), instance.costs[instance.rules.counts(plan.items)]
    rounding = 2e-14 * (abs(least) + instance.best_plan)
    assert plan.cost == pytest.approx(cost, rel=1e-10, abs=rounding)
    assert plan.cost_bound <= least + ROUNDING * abs(least) + rounding
    if plan.stop_reason == "optimal":
        assert cost <= least + TOLERANCE * abs(least) + rounding


@pytest.mark.parametrize("constraint", CONSTRAINTS)
@pytest.mark.parametrize("objective", CLOSED_FORMS)
def test_no_plan_or_policy_beats_the_bounds_and_exact_finds_the_best(objective, constraint):
    for rng in generators(13, objective, constraint):
        instance = Instance(rng, [objective], INDEPENDENT, [constraint])
        problem, given = instance.problem, instance.any_plan(rng)
        auto, exact = smsm.solve(problem), smsm.solve(problem, "exact")
        graded = smsm.certify(problem, given)
        for plan in (auto, exact, graded):
            assert_bounds_hold(instance, plan)
        assert_is_proven(instance, exact)
        assert sorted(graded.items) == sorted(given)
        assert instance.is_full(auto.items)
        assert instance.is_full(exact.items)
        assert auto.value >= smsm.solve(problem, "greedy").value * (1 - ROUNDING)
        if instance.is_matroid:
            assert auto.value >= (1 - 1 / math.e - 0.01) * auto.adaptive_bound


@pytest.mark.parametrize("objective", CLOSED_FORMS)
def test_bounds_hold_with_scenarios_and_lists(objective):
    for rng in generators(25, objective, "scenarios"):
        instance = Instance(rng, [objective], ["scenarios", "scenarios", "finite_list"])
        assert_bounds_hold(instance, smsm.solve(instance.problem))
        assert_bounds_hold(instance, smsm.solve(instance.problem, "exact"))
        assert_bounds_hold(instance, smsm.certify(instance.problem, instance.any_plan(rng)))


@pytest.mark.parametrize("objective", LISTABLE)
def test_bounds_without_a_closed_form_are_exact_when_outcomes_are_sure(objective):
    for rng in generators(25, objective, "sure"):
        instance = Instance(rng, [objective], ["sure", "sure_values"])
        auto = smsm.solve(instance.problem)
        assert_bounds_hold(instance, auto)
        assert_bounds_hold(instance, smsm.certify(instance.problem, instance.any_plan(rng)))
        assert auto.value >= smsm.solve(instance.problem, "greedy").value * (1 - ROUNDING)


@pytest.mark.parametrize("objective", LISTABLE)
def test_exact_finds_the_best_without_a_closed_form(objective):
    for rng in generators(20, objective, "exact"):
        instance = Instance(rng, [objective], FINITE)
        plan = smsm.solve(instance.problem, "exact")
        assert_bounds_hold(instance, plan)
        assert_is_proven(instance, plan)


@pytest.mark.parametrize("objective", CLOSED_FORMS)
def test_bounds_hold_wherever_the_time_limit_falls(objective):
    for rng in generators(60, objective, "time"):
        instance = Instance(rng, [objective])
        limit = pick(rng, [0, 10 ** rng.uniform(-5.5, -3)])
        problem, given = instance.problem, instance.any_plan(rng)
        assert_bounds_hold(instance, smsm.solve(problem, time_limit=limit))
        assert_bounds_hold(instance, smsm.solve(problem, "exact", time_limit=limit))
        assert_bounds_hold(instance, smsm.certify(problem, given, time_limit=limit))
