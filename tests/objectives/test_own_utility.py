"""ConcaveUtility with the user's own function."""

import pickle

import numpy as np
import pytest
import smsm
from brute_force import Independent, Rules
from outcome_cases import two_point
from scipy.interpolate import interp1d

UTILITIES = {
    "power": lambda z: z**0.3,
    "noisy near 0": lambda z: np.log(1 + z),
    "saturating": np.tanh,
    "overflowing": lambda z: (np.exp(z) - 1) / np.exp(z),
    "above 0 at 0": lambda z: np.sqrt(1 + z),
    "corner": lambda z: np.minimum(z, 0.7),
    "corners": lambda z: np.interp(z, [0, 0.3, 1.1, 2.9], [0, 1, 2, 2.5]),
    "step at 0": lambda z: z > 0,
    "linear": lambda z: 3 * z,
    "constant": np.ones_like,
}
AMOUNTS = np.random.default_rng(0).random((7, 4)) * (np.arange(28).reshape(7, 4) % 3 > 0)


@pytest.mark.parametrize("name", UTILITIES)
def test_a_value_is_right_to_seven_digits_and_never_low(name):
    g = UTILITIES[name]
    objective = smsm.ConcaveUtility([[2.0]], g, scale=4, weights=[3])
    for x in [0, *np.geomspace(1e-4, 1e3, 300)]:
        truth = 3.0 * g(np.array([x / 2]))[0]
        assert truth * (1 - 1e-11) <= objective([x]) <= truth * (1 + 2e-7)


def test_straight_pieces_are_exact():
    objective = smsm.ConcaveUtility([[1.0]], UTILITIES["corner"])
    assert [objective([x]) for x in (0.2, 0.7, 5)] == pytest.approx([0.2, 0.7, 0.7], rel=1e-12)


@pytest.mark.parametrize("p", [1, 0.6])
@pytest.mark.parametrize("name", UTILITIES)
def test_bounds_hold_for_the_function_itself(name, p):
    g, rules = UTILITIES[name], Rules(7, lambda items: len(items) <= 3)
    world = Independent(lambda x: g(x @ AMOUNTS).sum(axis=1) * 1.0, two_point(p, 1.0, 7))
    values = world.values(rules.plans)
    plan = smsm.solve(smsm.Problem(smsm.ConcaveUtility(AMOUNTS, g), smsm.Bernoulli(p), 3))
    assert plan.value == pytest.approx(values[rules.counts(plan.items)], rel=2e-7)
    assert plan.confidence == 1
    assert plan.bound >= max(values.values()) * (1 - 1e-13)
    assert plan.adaptive_bound >= world.best_policy(rules.plans) * (1 - 1e-13)


@pytest.mark.parametrize(
    ("name", "g"), [("sqrt", np.sqrt), ("log", np.log1p), ("capped", lambda z: np.minimum(z, 1))]
)
def test_the_bound_is_as_tight_as_a_named_utility_s(name, g):
    rng = np.random.default_rng(1)
    a = rng.random((100, 20)) * (rng.random((100, 20)) < 0.2)
    own, named = (
        smsm.solve(smsm.Problem(smsm.ConcaveUtility(a, u), smsm.Bernoulli(0.6), 8), effort=0.1)
        for u in (g, name)
    )
    assert own.adaptive_bound == pytest.approx(named.adaptive_bound, rel=0.005)


@pytest.mark.parametrize(
    ("g", "message"),
    [
        (lambda z: z**2, r"not concave: g\(1.5\) = 2.25 lies below"),
        (lambda z: z**1.001, "not concave"),
        (lambda z: 1 / (1 + np.exp(2 - 2 * z)), "not concave"),
        (np.floor, "not concave"),
        (lambda z: z * (2 - z), r"falls from g\(1.0\) = 1.0 to g\(3.0\) = -3.0"),
        (np.log, r"g\(0.0\) = -inf"),
        (lambda z: np.sqrt(2 - z), "nan"),
        (lambda z: -np.exp(-z), r"g\(0.0\) = -1.0; it must be at least 0"),
        (np.sum, "a number for each"),
        (lambda z: min(z, 1), "np.vectorize"),
    ],
)
def test_a_wrong_function_is_refused_with_the_point(g, message):
    with pytest.raises(ValueError, match=message):
        smsm.ConcaveUtility([[1], [2]], g)


@pytest.mark.parametrize("g", [lambda z: z * (8 - z), interp1d([0, 1, 4], [0, 7, 16])])
def test_a_function_need_be_sound_only_where_totals_can_go(g):
    objective = smsm.ConcaveUtility([[1], [2]], g)
    assert objective([1, 1]) == pytest.approx(g(3.0), rel=2e-7)
    with pytest.raises(ValueError, match="outcomes from 0 to 1"):
        smsm.Problem(objective, smsm.Uniform(0, 2))


def test_a_function_may_work_in_float32():
    objective = smsm.ConcaveUtility(AMOUNTS, lambda z: np.sqrt(z.astype(np.float32)))
    assert objective(np.ones(7)) == pytest.approx(np.sqrt(AMOUNTS.sum(axis=0)).sum(), rel=1e-6)


def test_the_function_is_not_called_after_it_is_tabulated():
    calls = []
    objective = smsm.ConcaveUtility(AMOUNTS, lambda z: calls.append(1) or np.sqrt(z))
    calls.clear()
    smsm.solve(smsm.Problem(objective.with_weights([1, 2, 3, 4]), smsm.Uniform(0, 1), 2), "greedy")
    assert not calls


def test_it_can_be_pickled():
    objective = smsm.ConcaveUtility(AMOUNTS, np.tanh)
    assert pickle.loads(pickle.dumps(objective))(np.ones(7)) == objective(np.ones(7))
