"""Offers that may be declined: both policies and two simple rules, against the LP's bound.

Run it as `python -m bench.offers`.
"""

import time

import numpy as np
import scipy.sparse
import smsm
from scipy.optimize import linprog

from . import data


def hiring(n=200):
    """The better a candidate, the less likely to accept."""
    rng = np.random.default_rng(0)
    worth = rng.lognormal(0, 0.6, n)
    chances = np.clip(0.9 / (worth**1.2 + 0.5) * rng.uniform(0.6, 1.4, n), 0.03, 0.95)
    return scipy.sparse.identity(n, format="csr"), worth, chances


def depots():
    """The larger a town, the less likely to grant a site."""
    towns = data.towns(15000, "US", 80, per_region=1, picks=1)
    rank = np.argsort(np.argsort(towns.people)) / len(towns.people)
    noise = np.random.default_rng(0).normal(0, 0.08, len(rank))
    return towns.reach, towns.people, np.clip(0.9 - 0.8 * rank + noise, 0.05, 0.95)


def lp_bound(reach, weights, chances, tries, places):
    """Over each item's chance of being tried, and each target's of being covered."""
    n, m = reach.shape
    covered = [-(reach.T @ scipy.sparse.diags(chances)), scipy.sparse.identity(m)]
    rows = scipy.sparse.bmat([covered, [np.array([np.ones(n), chances]), None]])
    gains = np.r_[np.zeros(n), weights / weights.mean()]
    limits = np.r_[np.zeros(m), tries, places]
    return -linprog(-gains, A_ub=rows, b_ub=limits, bounds=(0, 1)).fun * weights.mean()


def by_rule(reach, weights, chances, tries, places, factor, runs):
    """It offers the highest gain of a success, times `factor`."""
    rng, values, reach = np.random.default_rng(0), [], scipy.sparse.csr_array(reach)
    for accepts in rng.random((runs, len(chances))) < chances:
        left, untried, taken = weights.copy(), np.ones(len(chances)), 0
        gains = reach @ left
        for _ in range(tries):
            item = np.argmax(gains * factor * untried)
            untried[item] = 0
            if accepts[item]:
                left[reach.indices[reach.indptr[item] : reach.indptr[item + 1]]] = 0
                gains, taken = reach @ left, taken + 1
            if taken == places:
                break
        values.append(weights.sum() - left.sum())
    return smsm.Estimate(np.mean(values), np.std(values) / np.sqrt(runs))


def shares(case, tries, places, runs, replanned):
    reach, weights, chances = case
    problem = smsm.Problem(
        smsm.Coverage(reach, weights), smsm.Bernoulli(chances), tries, successes=places
    )
    greedy = smsm.simulate(problem, runs=runs).runs
    found = [
        smsm.simulate(problem, method="replan", runs=replanned),
        smsm.Estimate(greedy.mean(), greedy.std() / np.sqrt(runs)),
        *(by_rule(*case, tries, places, factor, runs) for factor in (chances, 1)),
    ]
    bound = lp_bound(*case, tries, places)
    return [f"{100 * each.value / bound:.1f} ± {100 * each.stderr / bound:.1f}" for each in found]


def milliseconds_to_ask(method, n=10_000):
    _, worth, chances = hiring(n)
    problem = smsm.Problem(smsm.Linear(worth), smsm.Bernoulli(chances), 300, successes=100)
    policy = smsm.AdaptivePolicy(problem, method=method, threads=1)
    accepts, seconds = np.random.default_rng(1).random(n) < chances, []
    while True:
        began, item = time.perf_counter(), policy.ask()
        seconds.append(time.perf_counter() - began)
        if item is None:
            return 1000 * np.percentile(seconds[1:], [50, 99])
        policy.tell(item, accepts[item])


def main():
    print("| Work | Tries, places | Replanning | Greedy | By chance × value | By value |")
    print("|---|---|--:|--:|--:|--:|")
    for make, limits, runs in [
        (hiring, [(15, 10), (30, 10), (60, 10)], (4000, 500)),
        (depots, [(50, 40), (120, 40)], (200, 100)),
    ]:
        case = make()
        for tries, places in limits:
            cells = [
                make.__name__.title(),
                f"{tries}, {places}",
                *shares(case, tries, places, *runs),
            ]
            print("|", " | ".join(cells), "|", flush=True)
    for method in "replan", "greedy":
        median, slow = milliseconds_to_ask(method)
        print(f"An ask of {method} at 10,000 items: {median:.2f} ms, 99th percentile {slow:.2f} ms")


if __name__ == "__main__":
    main()
