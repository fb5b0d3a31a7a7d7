"""One battery of checks over every constraint."""

import itertools
import pickle

import numpy as np
import pytest
import smsm
from brute_force import Rules, as_items
from constraint_cases import CONSTRAINTS, MATROIDS
from rounds import generators, pick


def accepts(objective, constraint, items, repeats=1):
    try:
        smsm.Problem(objective, None, constraint, include=items, repeats=repeats)
    except ValueError as error:
        assert "breaks the constraint" in str(error)  # noqa: PT017
        return False
    return True


@pytest.mark.parametrize("kind", CONSTRAINTS)
def test_exactly_the_feasible_sets_are_accepted_in_any_order(kind):
    for rng in generators(5, kind, "sets"):
        n, repeats = pick(rng, [(6, 1), (4, 2)])
        constraint, allows = CONSTRAINTS[kind](rng, n)
        objective = smsm.Linear(np.ones(n))
        for counts in itertools.product(range(repeats + 1), repeat=n):
            items = rng.permutation(as_items(counts)).astype(int).tolist()
            assert accepts(objective, constraint, items, repeats) == allows(items), items


@pytest.mark.parametrize("kind", CONSTRAINTS)
def test_the_heaviest_feasible_set_is_found(kind):
    for rng in generators(5, kind, "heaviest"):
        constraint, allows = CONSTRAINTS[kind](rng, 9)
        worth, rules = rng.integers(0, 20, 9), Rules(9, allows)
        best = max(worth @ counts for counts in rules.plans)
        problem = smsm.Problem(smsm.Linear(worth), None, constraint)
        for method in ["exact", "auto", "greedy", "continuous"][: 4 if kind in MATROIDS else 1]:
            plan = smsm.solve(problem, method)
            assert plan.value == best
            assert rules.counts(plan.items) in rules.plans
            assert not rules.open_items(rules.counts(plan.items))


@pytest.mark.parametrize("kind", CONSTRAINTS)
def test_plans_stay_feasible_through_a_long_search(kind):
    for rng in generators(2, kind, "long"):
        constraint, allows = CONSTRAINTS[kind](rng, 25)
        objective = smsm.FacilityLocation(rng.random((25, 30)) ** 4)
        items = smsm.solve(smsm.Problem(objective, smsm.Bernoulli(0.7), constraint)).labels
        assert allows(items)
        assert not any(allows([*items, item]) for item in range(25) if item not in items)


@pytest.mark.parametrize("kind", CONSTRAINTS)
def test_check_finds_nothing_wrong(kind):
    for rng in generators(3, kind, "check"):
        problem = smsm.Problem(smsm.Linear(np.ones(6)), None, CONSTRAINTS[kind](rng, 6)[0])
        assert smsm.check(problem) is None


@pytest.mark.parametrize(
    "kind",
    [
        "partition",
        "laminar",
        "graphic",
        "transversal",
        "linear",
        "budget",
        "partition & cardinality",
        "two budgets",
        "conflicts",
    ],
)
def test_a_pickled_constraint_allows_the_same_sets(kind):
    for rng in generators(2, kind, "pickle"):
        constraint, allows = CONSTRAINTS[kind](rng, 5)
        copy, objective = pickle.loads(pickle.dumps(constraint)), smsm.Linear(np.ones(5))
        for items in map(as_items, itertools.product(range(2), repeat=5)):
            assert accepts(objective, copy, items) == allows(items)
