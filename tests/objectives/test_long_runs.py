"""Incremental state after many changes, on matrices wide enough for every fast path."""

import numpy as np
import pytest
import scipy.sparse
import smsm
from rounds import generators, pick

STORAGES = {"float32": np.float32, "float64": np.float64, "sparse": scipy.sparse.csr_array}


def best_offer(offers, chances):
    """Each target's expected best offer, where row j is offered with `chances[j]`."""
    order = np.argsort(-offers, axis=0)
    p = chances[order]
    none_better = np.cumprod(np.vstack([np.ones(offers.shape[1]), 1 - p]), axis=0)[:-1]
    return (np.take_along_axis(offers, order, axis=0) * p * none_better).sum(axis=0)


def covered(offers, chances):
    return 1 - (1 - offers * chances[:, None]).prod(axis=0)


class Towns:
    """Sites and targets on a plane, where a site's offer falls with distance."""

    def __init__(self, rng, kind, storage, p, n, targets):
        apart = np.linalg.norm(rng.random((n, 1, 2)) - rng.random((targets, 2)), axis=2)
        self.b = np.maximum(1 - apart / pick(rng, [0.3, 1.5]), 0).astype(np.float32).astype(float)
        self.w = pick(rng, [np.ones(targets), rng.random(targets)])
        self.p = rng.choice([0.3, 0.7, 1], n) if p == "unequal" else np.full(n, float(p))
        self.outcomes = smsm.Bernoulli(self.p if p == "unequal" else p)
        self.per_target = covered if kind == "coverage" else best_offer
        given = STORAGES[storage](self.b)
        if kind == "costs":
            c = (1.001 - self.b).astype(np.float32).astype(float)
            self.b = np.maximum(1 - c, 0)
            self.objective = smsm.FacilityLocation.from_costs(STORAGES[storage](c), 1, self.w)
        else:
            self.objective = (smsm.Coverage if kind == "coverage" else smsm.FacilityLocation)(
                given, self.w
            )

    def problem(self, k):
        return smsm.Problem(self.objective, self.outcomes, k)

    def value(self, items, chances=None):
        chances = self.p if chances is None else chances
        return self.per_target(self.b[items], chances[items]) @ self.w


@pytest.fixture(
    params=[
        (kind, storage, p)
        for kind in ("facility", "costs", "coverage")
        for storage in STORAGES
        for p in (1, 0.97, 0.3, "unequal")
    ],
    ids=str,
)
def case(request):
    return request.param


def test_greedy_and_the_policy_make_the_picks_of_the_definition(case):
    for rng in generators(1, case, "picks"):
        n, k, targets = pick(rng, [(60, 30, 63), (24, 10, 1031), (24, 8, 2100)])
        towns = Towns(rng, *case, n, targets)
        plan = smsm.solve(towns.problem(k), "greedy")
        running = [towns.value(plan.items[: step + 1]) for step in range(k)]
        assert np.cumsum(plan.gains) == pytest.approx(running, rel=1e-10)
        held = plan.labels[:-1]
        best = max(towns.value([*held, item]) for item in range(n) if item not in held)
        assert plan.value == pytest.approx(best, rel=1e-10)

        policy, x = smsm.AdaptivePolicy(towns.problem(k)), np.zeros(n)
        while (item := policy.ask()) is not None:
            if case[0] == "coverage":
                gains = towns.b @ (towns.w * (1 - covered(towns.b, x)))
            else:
                gains = np.maximum(towns.b - (towns.b * x[:, None]).max(axis=0), 0) @ towns.w
            gains *= towns.p
            gains[policy.items] = 0
            assert gains[item] == pytest.approx(gains.max(), abs=1e-10 * best)
            x[item] = rng.random() < towns.p[item]
            policy.tell(item, x[item])


def test_values_stay_right_through_rounding_and_swaps(case):
    for rng in generators(1, case, "swaps"):
        towns = Towns(rng, *case, 40, 37)
        problem, y = towns.problem(16), rng.uniform(0, 0.4, 40)
        fractional = towns.value(np.arange(40), y * towns.p)
        assert smsm.multilinear(problem, y).value == pytest.approx(fractional, rel=1e-10)
        rounded, auto = smsm.pipage_round(problem, y), smsm.solve(problem, time_limit=0.05)
        for plan in (rounded, auto):
            assert plan.value == pytest.approx(towns.value(plan.items), rel=1e-10)
        assert fractional <= rounded.value <= auto.bound


@pytest.mark.parametrize("storage", STORAGES)
def test_sure_picks_may_be_followed_by_unsure_ones_and_be_taken_back(storage):
    for rng in generators(2, storage, "sure first"):
        towns = Towns(rng, "costs", storage, 1, 30, 1100)
        y = np.r_[np.ones(12), rng.uniform(0, 0.3, 18)]
        fractional = towns.value(np.arange(30), y)
        assert smsm.multilinear(towns.problem(18), y).value == pytest.approx(fractional, rel=1e-10)
        rounded = smsm.pipage_round(towns.problem(18), y)
        assert rounded.value == pytest.approx(towns.value(rounded.items), rel=1e-10)
        assert rounded.value >= fractional


def test_simulated_runs_on_whole_weights_have_the_bits_of_those_on_their_halves():
    """Whole weights let later runs keep every gain current."""
    for rng in generators(2, "halves"):
        reach = scipy.sparse.csr_array(Towns(rng, "coverage", "sparse", 1, 300, 400).b > 0.6)
        people = 2 * rng.integers(0, 50, 400) + 1
        outcomes = pick(rng, [smsm.Bernoulli(0.7), smsm.Discrete([0, 0.5, 1], [0.2, 0.02, 0.78])])
        whole, halves = (
            smsm.simulate(smsm.Problem(smsm.Coverage(reach, w), outcomes, 40), runs=30).runs
            for w in (people, people / 2)
        )
        assert whole.tolist() == (2 * halves).tolist()
