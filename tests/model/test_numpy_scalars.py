"""NumPy's scalars stand wherever Python's do. mypy checks this file too."""

import numpy as np
import smsm

ONE, TWO, HALF, YES, NO = np.int64(1), np.uint8(2), np.float32(0.5), np.True_, np.False_


def test_in_the_parts_of_a_problem() -> None:
    points = [[0.0], [1.0], [3.0]]
    reach = smsm.Coverage.from_points(points, radius=ONE, threads=ONE, progress=NO)
    total = smsm.CustomObjective(lambda x: x.sum(axis=1), np.int32(3), vectorized=YES)
    assert (HALF * reach + total * TWO)([1, 0, 0]) == 3
    limits = TWO & smsm.Budget([1, 1, 1], TWO) & smsm.Conflicts.from_points(points, HALF)
    limits &= smsm.Partition([0, 0, 1], {0: ONE, 1: TWO}, minimum=ONE) & TWO
    assert smsm.solve(smsm.Problem(reach, None, limits, repeats=ONE)).value == 3


def test_in_the_calls() -> None:
    problem = smsm.Problem(smsm.Linear([4, 2]), smsm.Bernoulli(HALF), ONE)
    plan = smsm.solve(problem, gap=HALF, effort=TWO, fill=YES, time_limit=TWO, seed=ONE)
    assert plan.value == smsm.cheapest(problem, value=TWO, threads=ONE).value == 2
    assert [plan.value for plan in smsm.frontier(problem, [ONE])] == [2]
    assert smsm.risk(problem, [0], runs=np.int16(99)).quantile(np.float16(1)) == 4
    policy = smsm.AdaptivePolicy(problem, seed=TWO)
    assert policy.ask(ONE) == [0]
    policy.tell(np.int64(0), YES)
    assert policy.ask() is None
