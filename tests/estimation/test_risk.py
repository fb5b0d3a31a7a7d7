"""The spread of a fixed plan's realized values."""

import numpy as np
import pytest
import smsm
from instances import Instance
from objective_cases import OBJECTIVES
from outcome_cases import INDEPENDENT
from rounds import generators, pick


@pytest.mark.parametrize("kind", OBJECTIVES)
def test_the_runs_average_to_the_expected_value(kind):
    for rng in generators(3, kind, "risk"):
        known = Instance(rng, [kind], [*INDEPENDENT, "scenarios"])
        counts = pick(rng, sorted(known.rules.plans))
        items = np.repeat(range(known.n), counts)
        spread = smsm.risk(known.problem, items, runs=2000)
        truth = known.values[counts]
        assert spread.value == pytest.approx(truth, rel=1e-6, abs=6 * spread.stderr)
        assert spread.value == pytest.approx(spread.runs.mean())


@pytest.mark.parametrize(
    "objective",
    [
        smsm.Linear([1, 2, 9]),
        smsm.CustomObjective(lambda x: x @ [1, 2, 9], 3),
        smsm.Influence([[0, 0, 0], [0, 0, 1], [0, 0, 0]]),
    ],
)
def test_the_runs_have_the_plans_own_distribution(objective):
    problem = smsm.Problem(objective, smsm.Bernoulli(0.5), repeats=2)
    items = smsm.by_label([1, 0, 1])
    runs = smsm.risk(problem, items, runs=20_000, threads=1).runs
    assert np.bincount(runs.astype(int)) / 20_000 == pytest.approx(
        [1 / 8, 1 / 8, 3 / 8, 3 / 8], abs=0.02
    )
    assert (smsm.risk(problem, items, runs=20_000, threads=3).runs == runs).all()
    assert (smsm.risk(problem, items, runs=20_000, seed=1).runs != runs).any()


def test_scenarios_keep_their_correlation():
    problem = smsm.Problem(smsm.Linear([1, 1]), smsm.Scenarios([[0, 0], [1, 1]]))
    assert set(smsm.risk(problem, smsm.solve(problem)).runs) == {0, 2}


def test_runs_that_all_agree_are_exact_only_if_nothing_is_random():
    sure = smsm.risk(smsm.Problem(smsm.Linear([3])), [0], runs=5)
    assert (sure.runs.tolist(), sure.stderr) == ([3] * 5, 0)
    assert smsm.risk(smsm.Problem(smsm.Linear([3]), smsm.Bernoulli(1e-9)), [0]).stderr > 0


def test_quantiles_and_cvar():
    spread = smsm.Estimate(4, 0, np.array([10.0, 1, 3, 2]))
    assert [spread.quantile(q) for q in (0, 0.25, 0.26, 0.75, 1)] == [1, 1, 2, 3, 10]
    assert [spread.cvar(q) for q in (0, 0.1, 0.5, 0.625, 1)] == pytest.approx([1, 1, 1.5, 1.8, 4])
    assert smsm.Estimate(0, 0, np.arange(1.0, 101)).quantile(0.07) == 7  # 0.07 * 100 > 7
    with pytest.raises(ValueError, match=r"q is 5.0; it must be from 0 to 1"):
        spread.cvar(5)
    with pytest.raises(ValueError, match="has no runs"):
        smsm.Estimate(1, 0).quantile(0.5)


def test_bad_input():
    problem = smsm.Problem(smsm.Linear([1, 2]))
    with pytest.raises(ValueError, match="runs is 0"):
        smsm.risk(problem, [0], runs=0)
    with pytest.raises(ValueError, match="more often than repeats=1"):
        smsm.risk(problem, [0, 0])
