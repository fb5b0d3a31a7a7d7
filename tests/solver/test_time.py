"""Deadlines and Ctrl-C, by a clock that a busy machine does not move."""

import os
import signal
import sys
import threading
import time

import numpy as np
import pytest
import smsm
from scipy import stats
from slow_calls import SLOW, slow_problem

pytestmark = pytest.mark.process

OVERRUN = 0.15  # Seconds past a limit.
CTRL_C_SECONDS = 1.5


class Clock:
    """The lesser of the time that passed and the time that this process worked."""

    def __init__(self, waits=False):
        self.began, self.worked, self.waits = time.monotonic(), time.process_time(), waits

    def seconds(self):
        passed = time.monotonic() - self.began
        return passed if self.waits else min(passed, time.process_time() - self.worked)


def assert_on_time(clock, limit, problem, plan):
    """The plan still has to be valued, which takes what `evaluate` takes on the least sample."""
    seconds, valuing = clock.seconds(), Clock(clock.waits)
    smsm.evaluate(problem, plan.items, samples=8)
    assert seconds < limit + OVERRUN + 3 * valuing.seconds()


@pytest.mark.parametrize("method", ["auto", "greedy", "continuous", "certify"])
@pytest.mark.parametrize("name", SLOW)
def test_every_method_returns_a_feasible_plan_soon_after_its_time_limit(name, method):
    problem, clock = slow_problem(name), Clock(waits=name == "callback")
    if method == "certify":
        plan = smsm.certify(problem, range(20), time_limit=0.05)
    else:
        plan = smsm.solve(problem, method, time_limit=0.05)
    assert_on_time(clock, 0.05, problem, plan)
    assert len(plan.gains) == len(plan.items) > 0
    problem.replace(include=plan.items)
    if method in ("auto", "certify"):
        assert plan.adaptive_bound >= plan.bound >= plan.value > 0


@pytest.mark.parametrize("name", ["dense", "sparse", "linear matroid"])
def test_exact_says_when_time_ran_out(name):
    problem, clock = slow_problem(name), Clock()
    plan = smsm.solve(problem, "exact", time_limit=0.1)
    assert_on_time(clock, 0.1, problem, plan)
    assert plan.stop_reason == "time_limit"
    assert plan.bound > plan.value


def test_listing_every_plan_stops_at_the_time_limit():
    objective = smsm.CustomObjective(lambda x: time.sleep(0.001) or np.sqrt(x.sum()), 18)
    clock = Clock(waits=True)
    assert smsm.solve(smsm.Problem(objective), "exact", time_limit=0.1).stop_reason == "time_limit"
    assert clock.seconds() < 0.1 + OVERRUN


def test_a_scipy_law_for_each_item_is_prepared_before_the_search():
    rng = np.random.default_rng(0)
    laws = [stats.beta(a, 2) for a in rng.uniform(1, 3, 200)]
    problem, clock = smsm.Problem(smsm.FacilityLocation(rng.random((200, 100))), laws, 5), Clock()
    smsm.solve(problem, time_limit=0.05)
    assert clock.seconds() < 0.05 + OVERRUN


def test_many_points_of_a_frontier_share_one_limit():
    points = np.random.default_rng(0).random((2000, 2))
    problem, clock = smsm.Problem(smsm.FacilityLocation.from_points(points)), Clock()
    plans = smsm.frontier(problem, range(1, 150), time_limit=0.05)
    assert clock.seconds() < 0.05 + OVERRUN
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    for plan in plans[::20]:
        assert len(plan.items) == plan.limit
        assert plan.cost == pytest.approx(distances[plan.items].min(axis=0).sum())


def test_nothing_comes_before_greedy():
    """The few remote points decide the cost, and a random choice of candidates lacks them."""
    points = np.random.default_rng(0).normal(size=(1500, 2))
    points[:10] *= 300
    problem = smsm.Problem(smsm.FacilityLocation.from_points(points), constraint=20)
    first_value = smsm.solve(problem, time_limit=60, effort=1e-9).history[0][1]
    assert first_value == pytest.approx(smsm.solve(problem, "greedy").value, rel=1e-12)


LONG_CALLS = {
    "auto": lambda problem: smsm.solve(problem, threads=2),
    "continuous": lambda problem: smsm.continuous_greedy(problem, steps=2000),
    "simulate": lambda problem: smsm.simulate(problem, runs=10**5, threads=2),
}


def assert_ctrl_c_stops(call, waits=False):
    clocks = []

    def press():
        clocks.append(Clock(waits))
        os.kill(os.getpid(), signal.SIGINT)

    def keep_calling():
        timer.start()
        while not clocks or clocks[0].seconds() < 2 * CTRL_C_SECONDS:
            call()

    timer = threading.Timer(0.1, press)
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            keep_calling()
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, previous)
    assert clocks[0].seconds() < CTRL_C_SECONDS


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
class TestCtrlC:
    @pytest.mark.parametrize("call", LONG_CALLS)
    @pytest.mark.parametrize("name", SLOW)
    def test_it_stops_a_long_call(self, name, call):
        problem = slow_problem(name)
        assert_ctrl_c_stops(lambda: LONG_CALLS[call](problem), waits=name == "callback")
        assert smsm.evaluate(problem, [], samples=2).value == 0

    @pytest.mark.parametrize("name", ["sampled", "information", "influence"])
    def test_it_stops_sampling(self, name):
        problem = slow_problem(name)
        assert_ctrl_c_stops(lambda: smsm.evaluate(problem, range(200), samples=10**8))

    def test_it_stops_exact_searches(self):
        objective = smsm.FacilityLocation(np.random.default_rng(0).random((150, 150)))
        assert_ctrl_c_stops(lambda: smsm.solve(smsm.Problem(objective, None, 12), "exact"))
        small = smsm.Problem(smsm.Linear(np.arange(13)), smsm.Bernoulli(0.5))
        assert_ctrl_c_stops(lambda: smsm.optimal_adaptive_value(small))

    def test_it_leaves_a_policy_usable(self):
        problem = slow_problem("dense")
        policy, twin = smsm.AdaptivePolicy(problem), smsm.AdaptivePolicy(problem)
        policy.tell(3, 1)
        twin.tell(3, 1)
        assert_ctrl_c_stops(lambda: policy.ask(700))
        assert policy.items.tolist() == [3]
        assert policy.ask(2) == twin.ask(2)
