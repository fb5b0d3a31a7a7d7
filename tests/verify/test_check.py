import numpy as np
import pytest
import smsm
from instances import Instance
from objective_cases import OBJECTIVES
from rounds import generators


def test_sound_problems_pass():
    for rng in generators(40, "sound"):
        outcomes = ["sure", "unequal", "discrete", "uniform", "scenarios", "sampler"]
        assert smsm.check(Instance(rng, OBJECTIVES, outcomes).problem) is None


@pytest.mark.parametrize("unit", [1e-12, 1, 1e12])
@pytest.mark.parametrize(
    ("f", "fault"),
    [
        (lambda x: x.sum() - 1.5 * x[5], "not monotone"),
        (lambda x: x.sum() - 0.1 * x.sum() ** 2, "not monotone"),
        (lambda x: x.sum() ** 2, "not submodular"),
        (lambda x: x.sum() + 0.01 * x[2] * x[6], "not submodular"),
        (lambda x: x.sum() + x[0] * x[1] * x[2], "not submodular"),
    ],
)
def test_a_broken_objective_is_caught_in_any_unit(f, fault, unit):
    objective = smsm.CustomObjective(lambda x: unit * f(x), 8)
    with pytest.raises(smsm.AssumptionError, match=fault):
        smsm.check(smsm.Problem(objective))


def test_a_broken_part_of_a_sum_is_caught():
    total = smsm.Linear([1, 2]) + smsm.CustomObjective(np.prod, 2)
    with pytest.raises(smsm.AssumptionError, match="not submodular"):
        smsm.check(smsm.Problem(total))


def test_an_objective_is_tested_at_the_outcomes_that_can_occur():
    objective = smsm.CustomObjective(lambda x: (x * (2 - x)).sum(), 3)
    smsm.check(smsm.Problem(objective, smsm.Uniform(0, 1)))
    with pytest.raises(smsm.AssumptionError, match="not monotone"):
        smsm.check(smsm.Problem(objective, smsm.Uniform(0, 3)))


@pytest.mark.parametrize(
    "is_independent",
    [
        lambda items: len(items) != 1,
        lambda items: len(items) > 0,
        lambda items: (items + 1).sum() <= 6,
        lambda items: len({*items, *(items + 1)}) == 2 * len(items),
    ],
    ids=["not hereditary", "no empty set", "knapsack", "matching"],
)
def test_what_is_no_matroid_is_caught(is_independent):
    problem = smsm.Problem(smsm.Linear(np.ones(6)), None, smsm.CustomMatroid(is_independent))
    with pytest.raises(smsm.AssumptionError, match="matroid"):
        smsm.check(problem)


def test_a_covariance_whose_every_pair_is_sound_is_still_tested_whole():
    covariance = np.full((5, 5), -0.3) + 1.3 * np.eye(5)
    problem = smsm.Problem(smsm.InformationGain(covariance), None, 2)
    assert len(smsm.solve(problem, "greedy").items) == 2
    with pytest.raises(smsm.AssumptionError, match="semidefinite"):
        smsm.check(problem)
