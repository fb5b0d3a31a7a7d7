"""Random expressions against the function itself, and their bounds against brute force."""

import itertools
import pickle

import numpy as np
import pytest
import smsm
from expressions import expression
from rounds import generators, pick


def values_on_a_grid(function, n, levels):
    points = np.array(list(itertools.product(levels, repeat=n)))
    return points, np.array([function(x) for x in points]).reshape((len(levels),) * n)


def require_equal(objective, points, values):
    found = [objective(x) for x in points]
    assert found == pytest.approx(values.ravel(), abs=1e-6 * np.ptp(values) + 1e-10)


def test_what_is_sound_is_followed():
    for rng in generators(150, "sound"):
        n = pick(rng, [1, 2, 3, 5])
        function = expression(rng, n)
        objective = pickle.loads(pickle.dumps(smsm.trace(function, n)))
        require_equal(objective, *values_on_a_grid(function, n, [0, rng.random(), 1][: 7 - n]))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_what_is_accepted_is_the_function_and_is_monotone_and_submodular():
    accepted = []
    for rng in generators(400, "wild"):
        function = expression(rng, 3, wild=0.3)
        try:
            objective = smsm.trace(function, 3)
        except smsm.TraceError:
            accepted.append(False)
            continue
        accepted.append(True)
        points, values = values_on_a_grid(function, 3, np.linspace(0, 1, 4))
        require_equal(objective, points, values)
        rounding = 1e-9 * (1 + np.abs(values).max())
        for first, second in itertools.permutations(range(3), 2):
            gains = np.diff(values, axis=first)
            assert gains.min() >= -rounding
            assert np.diff(gains, axis=second).max() <= rounding
    assert 0.1 < np.mean(accepted) < 0.9


@pytest.mark.parametrize("failing", [False, True])
def test_bounds_hold_on_problems_too_large_to_list(failing):
    n, picks = 14, 3
    works = np.array(list(itertools.product([0, 1] if failing else [1], repeat=picks)))
    for rng in generators(10, "bounds", failing):
        function = expression(rng, n)
        chances = rng.integers(1, 5, n) / 4 if failing else np.ones(n)

        def worth(items, function=function, chances=chances):
            shares = np.where(works, chances[items], 1 - chances[items]).prod(axis=1)
            return shares @ [function(row @ np.eye(n)[items]) for row in works]

        best = max(worth(list(items)) for items in itertools.combinations(range(n), picks))
        problem = smsm.Problem(smsm.trace(function, n), smsm.Bernoulli(chances), picks)
        for plan in smsm.solve(problem, effort=0.05), smsm.certify(problem, [0, 1, 2]):
            assert plan.value == pytest.approx(worth(plan.items), abs=6 * plan.stderr + 1e-5)
            assert plan.bound >= best - 1e-9
