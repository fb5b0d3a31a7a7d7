"""One objective of the user's own, in each of the forms that smsm takes."""

import heapq
from types import SimpleNamespace

import numpy as np
import smsm
from scipy.spatial.distance import cdist

from .measure import Entry, compare


def _solver(name, make, picks, method):
    def run():
        return smsm.solve(smsm.Problem(make(), smsm.Bernoulli(0.6), picks), method)

    def note(plan, _):
        return "" if plan.gap is None else f"proven gap {plan.gap:.1%}"

    return Entry(name, run, note=note)


def _mean_value(function, n, runs=20_000):
    works = np.random.default_rng(1).random((runs, n)) < 0.6
    return lambda plan: function(works * np.isin(np.arange(n), plan.items)).mean()


def own_utility(n=500, width=20, picks=25):
    rng = np.random.default_rng(0)
    amounts = rng.random((n, width)) * (rng.random((n, width)) < 0.3)

    def utility(z):
        return z / (1 + z)

    def function(x):
        return utility(x @ amounts).sum(axis=1)

    def custom():
        return smsm.CustomObjective(function, n, vectorized=True)

    entries = [
        _solver(
            "smsm, `ConcaveUtility`", lambda: smsm.ConcaveUtility(amounts, utility), picks, "auto"
        ),
        _solver("smsm, vectorized `CustomObjective`", custom, picks, "auto"),
    ]
    compare(f"A utility of one's own, n = {n}, k = {picks}", entries, _mean_value(function, n))


def _numpy_greedy(pull, people, chance, picks, scenarios=100):
    """Lazy greedy on a sample, which keeps each scenario's share of what is left to win."""
    works = np.random.default_rng(0).random((len(pull), scenarios)) < chance
    totals, plan = np.zeros((scenarios, len(people))), []
    queue = [(-chance * gain, j, 0) for j, gain in enumerate(pull / (1 + pull) @ people)]
    heapq.heapify(queue)
    while len(plan) < picks:
        _, j, known_at = heapq.heappop(queue)
        if known_at == len(plan):
            plan.append(j)
            totals[works[j]] += pull[j]
        else:
            rise = 1 / (1 + totals) - 1 / (1 + totals + pull[j])
            heapq.heappush(queue, (-chance * rise.mean(axis=0) @ people, j, len(plan)))
    return SimpleNamespace(items=plan)


def traced(n=500, width=2000, picks=25):
    rng = np.random.default_rng(0)
    pull = 3 * np.exp(-8 * cdist(rng.random((n, 2)), rng.random((width, 2))))
    people = rng.random(width)

    def share(x):
        return (x @ pull / (1 + x @ pull)) @ people

    entries = [
        _solver("smsm, `trace` and greedy", lambda: smsm.trace(share, n), picks, "greedy"),
        _solver("smsm, `trace` and the default", lambda: smsm.trace(share, n), picks, "auto"),
        Entry("NumPy, incremental lazy greedy", lambda: _numpy_greedy(pull, people, 0.6, picks)),
    ]
    compare(f"Logit share in NumPy, n = {n}, k = {picks}", entries, _mean_value(share, n, 4000))


def compiled(n=100, picks=20):
    try:
        import numba
    except ImportError:
        return
    sizes = np.random.default_rng(0).random(n)
    jitted = numba.njit(lambda x: np.sqrt(x @ sizes))
    signature = "float64(CPointer(float64), int64, voidptr)"
    direct = numba.cfunc(signature)(lambda x, size, _: jitted(numba.carray(x, size)))
    jitted(sizes)
    entries = [
        _solver(name, lambda function=function: smsm.CustomObjective(function, n), picks, "greedy")
        for name, function in [
            ("smsm, numba `cfunc`", direct),
            ("smsm, the same through Python", jitted),
        ]
    ]
    value = _mean_value(lambda x: np.sqrt(x @ sizes), n)
    compare(f"Compiled objective, n = {n}, k = {picks}", entries, value)


CASES = {case.__name__: case for case in (traced, own_utility, compiled)}
