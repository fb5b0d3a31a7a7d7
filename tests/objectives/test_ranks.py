"""Facility location in which a target's second and later offers count too."""

import pickle

import numpy as np
import pytest
import smsm
from scipy import integrate, stats


def test_each_rank_has_its_weight():
    f = smsm.FacilityLocation([[4], [2], [8]], [10], ranks=[1, 0.5])
    assert (f([1, 1, 1]), f([1, 1, 0.25]), f([0, 1, 0])) == (100, 50, 20)
    assert pickle.loads(pickle.dumps(f))([1, 1, 1]) == 100
    assert f.with_weights([1])([1, 1, 1]) == 10


@pytest.mark.parametrize("ranks", [[0.5, 1], [], [1, -1], [1, np.nan]])
def test_bad_ranks_are_refused(ranks):
    with pytest.raises(ValueError, match="ranks"):
        smsm.FacilityLocation([[1]], ranks=ranks)


@pytest.mark.parametrize("law", [stats.uniform(), stats.expon(), stats.lognorm(1.5)])
def test_real_outcomes_need_no_sample(law):
    benefits = np.array([1, 0.7, 0.4])

    def weight_above(level):
        p = law.sf(level / benefits)
        none, one = np.prod(1 - p), sum(p[j] * np.prod(np.delete(1 - p, j)) for j in range(3))
        return (1 - none) + 0.5 * (1 - none - one)

    truth = sum(integrate.quad(weight_above, *ends, limit=200)[0] for ends in [(0, 1), (1, np.inf)])
    plan = smsm.solve(smsm.Problem(smsm.FacilityLocation(benefits[:, None], ranks=[1, 0.5]), law))
    assert plan.stderr == 0
    assert plan.value == pytest.approx(truth, rel=5e-5)
    assert plan.bound >= truth


def test_failing_sites_are_bounded_closely():
    points = np.random.default_rng(0).random((150, 2))
    benefits = np.maximum(1 - 4 * np.linalg.norm(points[:, None] - points, axis=2), 0)
    objective = smsm.FacilityLocation(benefits, ranks=[1, 0.5])
    plan = smsm.solve(smsm.Problem(objective, smsm.Bernoulli(0.8), 10))
    assert plan.stderr == 0
    assert plan.gap < 0.01
