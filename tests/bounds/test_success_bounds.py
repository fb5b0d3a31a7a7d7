"""The bound on policies whose successes are limited, against its linear program."""

import numpy as np
import pytest
import smsm
from rounds import generators
from scipy.optimize import linprog


@pytest.mark.parametrize("tries", [12, 25, 80])
@pytest.mark.parametrize("limit", ["count", "budget", "groups"])
def test_it_is_just_above_the_linear_program(limit, tries):
    n = 80
    for rng in generators(2, "successes", limit, tries):
        worth, chances = rng.lognormal(0, 0.5, n), rng.integers(0, 11, n) / 10
        pay, groups = rng.uniform(1, 3, n), np.arange(n) % 4
        successes, rows, most = {
            "count": (8, np.ones((1, n)), [8]),
            "budget": (smsm.Budget(pay, 15), pay[None], [15]),
            "groups": (smsm.Partition(groups, 2), np.eye(4)[groups].T, [2] * 4),
        }[limit]
        program = linprog(
            -worth * chances, np.r_[rows * chances, np.ones((1, n))], [*most, tries], bounds=(0, 1)
        )
        problem = smsm.Problem(
            smsm.Linear(worth), smsm.Bernoulli(chances), tries, successes=successes
        )
        bound = smsm.solve(problem, effort=0.2).adaptive_bound
        assert -program.fun * (1 - 1e-9) <= bound <= -program.fun * 1.005
