"""The worked examples of Asadpour and Nazerzadeh (2016), computed with smsm beside the formulas.

Usage: python paper.py [LARGEST_M]
"""

import math
import sys

import numpy as np
import scipy.sparse
import smsm
from scipy import stats

BEST_RATIO = 1 - 1 / math.e
FIXED_POLICIES = (
    ("fixed greedy", "greedy", BEST_RATIO / 2),
    ("continuous greedy", "continuous", BEST_RATIO),
    ("best fixed plan", "exact", BEST_RATIO),
)


def row(*cells):
    text = [f"{cell:.4f}" if isinstance(cell, float) else str(cell) for cell in cells]
    print(f"{text[0]:<36}" + "".join(f"{cell:>11}" for cell in text[1:]))


def tight_example(m):
    """m elements, each with m^2 items that cover it with probability 1/m; pick m^2 in all."""
    items = np.arange(m**3)
    reach = scipy.sparse.csr_array((np.ones(m**3), (items, items // m**2)))
    problem = smsm.Problem(smsm.Coverage(reach), smsm.Bernoulli(1 / m), m**2)
    fixed = smsm.solve(problem, "greedy").value
    adaptive = smsm.simulate(problem, runs=min(20_000 // m, 1000)).value
    fixed_formula = m * (1 - (1 - 1 / m) ** m)
    # Each success covers a new element, until all are covered.
    adaptive_formula = float(stats.binom(m**2, 1 / m).sf(np.arange(m)).sum())
    row(f"m = {m} ({m**3:,} items)", fixed, fixed_formula, adaptive, adaptive_formula,
        adaptive / fixed, adaptive_formula / fixed_formula)  # fmt: skip


def exact_row(name, problem, fixed_formula, adaptive_formula):
    fixed, adaptive = smsm.solve(problem, "exact").value, smsm.optimal_adaptive_value(problem)
    row(name, fixed, fixed_formula, adaptive, adaptive_formula,
        adaptive / fixed, adaptive_formula / fixed_formula)  # fmt: skip


def correlated_example(n):
    """Item 0 tells which of n others holds the prize; pick two."""
    prize = 4 * n**2
    outcomes = smsm.Scenarios(np.column_stack([np.arange(1, n + 1), prize * np.eye(n)]))
    problem = smsm.Problem(smsm.Linear(np.ones(n + 1)), outcomes, 2)
    exact_row(f"n = {n}", problem, 2 * prize / n, prize + (n + 1) / 2)


def costly_example(p, n=9):
    """Every try costs, and only the first success pays. An outcome is 2 on success, else 1."""
    cost = -(1 - p) * math.log(1 - p)
    profit = smsm.CustomObjective(lambda x: (x.max() == 2) - cost * np.count_nonzero(x), n)
    problem = smsm.Problem(profit, smsm.Discrete([1, 2], [1 - p, p]))
    exact_row(f"p = {p}, n = {n}", problem, p - cost, (1 - (1 - p) ** n) * (1 - cost / p))


def policy_value(problem, success, seen=()):
    """The adaptive greedy policy's exact value, by following both outcomes of every pick."""
    policy = smsm.AdaptivePolicy(problem)
    for item, outcome in seen:
        policy.tell(item, outcome)
    if (item := policy.ask()) is None:
        return policy.value
    good, bad = (policy_value(problem, success, (*seen, (item, x))) for x in (1, 0))
    return success[item] * good + (1 - success[item]) * bad


def table_1(instances=300, n=6):
    rng, worst = np.random.default_rng(0), {}

    def note(name, proven, ratio):
        worst[name, proven] = min(worst.get((name, proven), 1.0), ratio)

    for _ in range(instances):
        extra = np.tri(n, 4, -1)[rng.permutation(n)] * (rng.random((n, 4)) < 0.4)
        cover = smsm.Coverage(np.eye(n, 4) + extra > 0, weights=rng.uniform(0.9, 1.1, 4))
        success = rng.choice([0.3, 0.5, 1.0], n)
        one, other = (smsm.Partition(rng.integers(3, size=n)) for _ in range(2))
        for kind, limit, proven in (
            ("uniform", 3, BEST_RATIO),
            ("matroid", one, 1 / 2),
            ("two matroids", one & other, 1 / 3),
        ):
            problem = smsm.Problem(cover, smsm.Bernoulli(success), limit)
            best = smsm.optimal_adaptive_value(problem)
            note(f"adaptive greedy, {kind}", proven, policy_value(problem, success) / best)
            for name, method, share in () if kind == "two matroids" else FIXED_POLICIES:
                note(f"{name}, {kind}", share, smsm.solve(problem, method).value / best)
    print(f"\nTable 1: shares of the best policy's value, on {instances} random instances")
    row("", "worst seen", "proven")
    for (name, proven), ratio in sorted(worst.items()):
        row(name, ratio, proven)


def heading(title):
    print(f"\n{title}")
    row("", "fixed", "formula", "adaptive", "formula", "ratio", "formula")


largest = int(sys.argv[1]) if len(sys.argv) > 1 else 100
heading(f"Section 3.1: the ratio climbs toward e / (e - 1) = {1 / BEST_RATIO:.4f}")
for m in (2, 5, 10, 20, 50, 100):
    if m <= largest:
        tight_example(m)
heading("Section 6.3: with correlated outcomes, the ratio is above n / 2")
for n in (4, 16, 64):
    correlated_example(n)
heading("Section 6.4: without monotonicity, the ratio nears 1 / p as n grows")
for p in (0.5, 0.3, 0.2):
    costly_example(p)
table_1()
