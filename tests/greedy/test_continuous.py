import math

import numpy as np
import pytest
import smsm
from constraint_cases import MATROIDS, NESTED
from instances import Instance
from objective_cases import LISTABLE
from outcome_cases import FINITE
from rounds import generators, pick

GUARANTEE = 1 - 1 / math.e


def assert_is_a_mix_of_plans(instance, point):
    counts = [instance.rules.counts(basis) for basis in point.sets]
    assert set(counts) <= instance.rules.plans
    assert point.weights.min() >= 0
    assert point.weights.sum() == pytest.approx(1)
    assert point.y == pytest.approx(point.weights @ counts, abs=1e-12)


def random_point(rng, instance):
    sets = [instance.any_plan(rng) for _ in range(rng.integers(1, 6))]
    weights = rng.dirichlet(np.ones(len(sets)))
    if instance.rules.repeats > 1 or rng.random() < 0.3:
        weights = np.full(len(sets), 1 / len(sets))
    y = weights @ [instance.rules.counts(items) for items in sets]
    return smsm.Fractional(y, tuple(sets), weights, 0.0, len(sets))


@pytest.mark.parametrize("matroid", MATROIDS)
def test_continuous_greedy_keeps_its_guarantee_and_rounding_loses_nothing(matroid):
    for rng in generators(15, matroid, "continuous"):
        instance = Instance(rng, constraints=[matroid])
        point = smsm.continuous_greedy(instance.problem)
        assert_is_a_mix_of_plans(instance, point)
        assert point.value == pytest.approx(instance.world.value(point.y), rel=1e-9, abs=0)
        least = (GUARANTEE - 0.01) * instance.best_policy
        assert point.value >= least
        plan = smsm.pipage_round(instance.problem, point)
        assert instance.worth(plan.items) >= point.value * (1 - 1e-9)
        assert instance.worth(smsm.solve(instance.problem, "continuous").items) >= least


@pytest.mark.parametrize("matroid", MATROIDS)
def test_rounding_any_mix_of_plans_loses_nothing(matroid):
    for rng in generators(30, matroid, "mix"):
        instance = Instance(rng, constraints=[matroid])
        point = random_point(rng, instance)
        plan = smsm.pipage_round(instance.problem, point)
        assert instance.worth(plan.items) >= instance.world.value(point.y) * (1 - 1e-9)
        assert plan.value == pytest.approx(instance.worth(plan.items), rel=1e-10, abs=0)


@pytest.mark.parametrize("matroid", NESTED)
def test_rounding_a_plain_vector_loses_nothing(matroid):
    for rng in generators(30, matroid, "vector"):
        instance = Instance(rng, constraints=[matroid])
        y = random_point(rng, instance).y
        plan = smsm.pipage_round(instance.problem, y)
        assert instance.worth(plan.items) >= instance.world.value(y) * (1 - 1e-9)


def test_sampled_objectives_round_to_feasible_plans():
    for rng in generators(40, "sampled rounding"):
        instance = Instance(rng, LISTABLE, FINITE, MATROIDS)
        steps = pick(rng, [1, 3, 10])
        point = smsm.continuous_greedy(instance.problem, steps=steps, samples=16)
        assert point.steps == steps
        assert_is_a_mix_of_plans(instance, point)
        plan = smsm.pipage_round(instance.problem, point, samples=16)
        assert instance.rules.counts(plan.items) in instance.rules.plans


def test_the_papers_schedule_keeps_its_guarantee():
    for rng in generators(40, "epsilon"):
        instance = Instance(rng, constraints=MATROIDS)
        point = smsm.continuous_greedy(instance.problem, epsilon=0.1)
        assert_is_a_mix_of_plans(instance, point)
        assert instance.world.value(point.y) >= (GUARANTEE - 0.1) * instance.best_policy


def test_the_papers_schedule_takes_three_steps_for_each_rank_over_epsilon():
    problem = smsm.Problem(smsm.Linear([1, 2, 3, 4]), smsm.Bernoulli(0.5), 2)
    assert smsm.continuous_greedy(problem, epsilon=0.25).steps == 24


def test_a_schedule_that_costs_too_much_is_refused_with_its_count():
    problem = smsm.Problem(smsm.CustomObjective(np.sum, 100), smsm.Uniform(0, 1), 10)
    with pytest.raises(ValueError, match=r"300 steps.*evaluations"):
        smsm.continuous_greedy(problem, epsilon=0.1)


def test_continuous_greedy_escapes_the_trap_that_halves_greedy():
    objective = smsm.Coverage([[1, 0, 1], [0, 1, 0], [1, 0, 0]], [1, 1, 0.01])
    problem = smsm.Problem(objective, None, smsm.Partition(["a", "a", "b"]))
    assert smsm.solve(problem, "greedy").value == pytest.approx(1.01)
    assert smsm.solve(problem, "continuous").value == pytest.approx(2)


@pytest.mark.parametrize(
    "constraint",
    [smsm.Budget([1, 2, 3], 3), smsm.Partition([0, 0, 1]) & smsm.Partition([0, 1, 1])],
    ids=["budget", "crossing"],
)
def test_what_is_no_matroid_is_refused_with_the_methods_that_fit(constraint):
    problem = smsm.Problem(smsm.Linear([1, 2, 3]), None, constraint)
    with pytest.raises(ValueError, match=r"one matroid.*greedy"):
        smsm.solve(problem, "continuous")
    with pytest.raises(ValueError, match=r"one matroid.*greedy"):
        smsm.continuous_greedy(problem)
    with pytest.raises(ValueError, match="matroid"):
        smsm.pipage_round(problem, [0.1, 0.1, 0.1])


@pytest.mark.parametrize(
    "point",
    [
        [0.9, 0.9, 0.9],
        [1.5, 0, 0],
        [-0.5, 0, 0],
        [np.nan, 0, 0],
        [0.5, 0.5],
        smsm.Fractional(np.ones(3), (np.arange(3),), np.ones(1), 0, 1),
        smsm.Fractional(np.array([1.0, 0, 0]), (np.array([1]),), np.ones(1), 0, 1),
        smsm.Fractional(np.array([1.0, 0, 0]), (np.array([7]),), np.ones(1), 0, 1),
        smsm.Fractional(np.array([1.0, 0, 0]), (np.array([0]),), np.ones(2), 0, 1),
        smsm.Fractional(np.array([1.0, 0, 0]), (np.array([0]),), np.array([np.nan]), 0, 1),
    ],
)
def test_a_point_outside_the_polytope_is_refused(point):
    with pytest.raises(ValueError, match="point"):
        smsm.pipage_round(smsm.Problem(smsm.Linear([1, 2, 3]), None, 2), point)


def test_a_plain_vector_is_refused_on_a_matroid_that_is_not_laminar():
    problem = smsm.Problem(smsm.Linear([1, 2, 3]), None, smsm.Graphic([(0, 1), (1, 2), (2, 0)]))
    with pytest.raises(ValueError, match="Fractional"):
        smsm.pipage_round(problem, [0.5, 0.5, 0.5])
