"""Arithmetic gives -0.0 as easily as 0.0, and it divides to minus infinity. It must act as 0."""

import numpy as np
import pytest
import smsm


def table(zero):
    return np.array([[0.5, zero, 0.25], [zero, 1, zero], [zero, zero, zero]])


def with_outcomes(outcomes):
    return smsm.Problem(smsm.FacilityLocation(table(0)), outcomes, 2)


def with_objective(objective):
    return smsm.Problem(objective, smsm.Bernoulli(0.5), 2)


def with_constraint(constraint):
    return smsm.Problem(smsm.Coverage(table(0)), None, constraint)


PROBLEMS = {
    "limit": lambda z: with_constraint(smsm.Budget([1, 2, 0], z)),
    "costs": lambda z: with_constraint(smsm.Budget([z, 2, z], 1)),
    "vectors": lambda z: with_constraint(smsm.LinearMatroid(table(z))),
    "slots": lambda z: with_constraint(smsm.Transversal(table(z))),
    "coverage": lambda z: with_objective(smsm.Coverage(table(z), [1, z, 2])),
    "benefits": lambda z: with_objective(smsm.FacilityLocation(table(z), [1, z, 2])),
    "distances": lambda z: with_objective(smsm.FacilityLocation.from_costs(table(z), [2, z, 1])),
    "amounts": lambda z: with_objective(smsm.ConcaveUtility(table(z), "exponential")),
    "roots": lambda z: with_objective(smsm.ConcaveUtility(table(z), "sqrt")),
    "variances": lambda z: with_objective(smsm.InformationGain(np.diag([1, z, 2]))),
    "arcs": lambda z: with_objective(smsm.Influence(table(1), probability=z)),
    "multiple": lambda z: with_objective(smsm.Linear([1, z, 2]) + z * smsm.Linear([1, 5, 1])),
    "chances": lambda z: with_outcomes(smsm.Bernoulli([z, 0.5, 1], [1, 1, z])),
    "atoms": lambda z: with_outcomes(smsm.Discrete([z, 1, 2], [0.5, 0.5, z])),
    "samples": lambda z: with_outcomes(smsm.Empirical(table(z))),
    "scenarios": lambda z: with_outcomes(smsm.Scenarios(table(z), [0.5, z, 0.5])),
    "ends": lambda z: with_outcomes(smsm.Uniform(z, [z, 1, 2])),
    "means": lambda z: with_outcomes(smsm.Exponential([z, 1, 2])),
    "sigmas": lambda z: with_outcomes(smsm.LogNormal(z, [z, 1, z])),
}


@pytest.mark.parametrize("method", ["greedy", "auto"])
@pytest.mark.parametrize("name", PROBLEMS)
def test_it_gives_the_same_plan_as_zero(name, method):
    negative, positive = (smsm.solve(PROBLEMS[name](zero), method) for zero in (-0.0, 0.0))
    assert negative == positive


def test_a_budget_of_negative_zero_buys_nothing():
    assert smsm.solve(with_constraint(smsm.Budget([1, 2, 3], -0.0))).labels == []
