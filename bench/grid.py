"""Every family with every kind of outcome, by the default solve. Prints a Markdown table."""

import argparse
import statistics

import numpy as np
import scipy.sparse
import smsm
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from . import data
from .measure import Entry, measure

SITES, PICKS, SCENARIOS, TARGETS_IN_REACH = 500, 25, 200, 50


def families(rng, scale):
    """The data of each grows about as `scale` does. So a dense one grows by its root each way."""
    n, dense = SITES * scale, round(SITES * scale**0.5)
    sites, towns, people = rng.random((n, 2)), rng.random((2 * n, 2)), rng.lognormal(0, 1, 2 * n)
    radius = (TARGETS_IN_REACH / (2 * n * np.pi)) ** 0.5
    fading = KDTree(sites).sparse_distance_matrix(KDTree(towns), radius).tocsr()
    fading.data = 1 - fading.data / radius
    arcs = (n * rng.random(5 * n) ** 2).astype(int), rng.integers(n, size=5 * n)
    network = scipy.sparse.csr_array((np.ones(5 * n), arcs), (n, n))
    field = np.exp(-cdist(sites[:dense], sites[:dense]) * 5 * scale**0.25)
    found = {
        "Coverage": smsm.Coverage(fading, people),
        "Facility location": smsm.FacilityLocation(fading, people),
        "Dense p-median": smsm.FacilityLocation.from_points(
            sites[:dense], towns[: 2 * dense], weights=people[: 2 * dense]
        ),
        "Two ranks": smsm.FacilityLocation(fading, people, ranks=[1, 0.5]),
    }
    for name in "exponential", "sqrt", "share", "capped":
        found[f'Utility `"{name}"`'] = smsm.ConcaveUtility(fading, name, weights=people)
    found["Information gain"] = smsm.InformationGain(field, 0.1)
    found["Influence"] = smsm.Influence(network, probability="in-degree")
    found["Coverage + sqrt"] = found["Coverage"] + found['Utility `"sqrt"`']
    return found, sites


def outcomes(rng, n):
    severity = rng.uniform(0.5, 1, (SCENARIOS, 1))
    return {
        "Sure": None,
        "Failing": smsm.Bernoulli(rng.uniform(0.5, 0.95, n)),
        "Empirical": smsm.Empirical(rng.beta(2, 2, (100, n))),
        "Uniform": smsm.Uniform(0, rng.uniform(0.5, 1, n)),
        "Storms": smsm.Scenarios(rng.random((SCENARIOS, n)) < severity),
        "Real scenarios": smsm.Scenarios(rng.beta(2, 2, (SCENARIOS, n))),
    }


def limits(rng, sites, picks):
    first, second = (smsm.Budget(rng.uniform(1, 5, len(sites)), 2.5 * picks) for _ in range(2))
    apart = smsm.Conflicts.from_points(sites, 0.85 / picks**0.5)
    return {"Two budgets": first & second, "Spacing": apart & picks}


def cells(scale=1, seed=0):
    """For each family, a problem for each column."""
    rng = np.random.default_rng(seed)
    objectives, sites = families(rng, scale)
    for name, objective in objectives.items():
        n = objective.n_items
        picks = n * PICKS // SITES
        laws, rules = outcomes(rng, n), limits(rng, sites[:n], picks)
        row = {law: smsm.Problem(objective, laws[law], picks) for law in laws}
        yield name, row | {rule: smsm.Problem(objective, None, rules[rule]) for rule in rules}


def _solved(problem):
    return measure(Entry("", lambda: smsm.solve(problem), once=True), lambda plan: plan.gap)[:3]


def main():
    parser = argparse.ArgumentParser(prog="python -m bench.grid", description=__doc__)
    parser.add_argument("--scale", type=int, default=1, help="so many times the data")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    towns = data.us_towns().problem()
    unit = statistics.median(_solved(towns)[0] for _ in range(5))
    results = []
    for name, row in cells(options.scale, options.seed):
        if not results:
            print("| |", " | ".join(row), "|\n|---|" + "--:|" * len(row))
        own = [_solved(problem) for problem in row.values()]
        shown = (f"{gap:.1%} ({seconds / unit:.1f})" for seconds, _, gap in own)
        print(f"| {name} |", " | ".join(shown), "|", flush=True)
        results += own
    seconds, megabytes, gaps = np.transpose(results)
    print(
        f"\nGaps: mean {gaps.mean():.1%}, worst {gaps.max():.1%}. Times, in units of {unit:.2f} s: "
        f"mean {seconds.mean() / unit:.1f}, worst {seconds.max() / unit:.1f}. "
        f"Memory: mean {megabytes.mean():.0f} MB, worst {megabytes.max():.0f} MB."
    )


if __name__ == "__main__":
    main()
