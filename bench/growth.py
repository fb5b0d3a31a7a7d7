"""Time and memory at ten times the items, targets, picks or samples.

Each row gives the worst factor over all objectives, constraints or methods. It is about 10 where
the work is linear. It may reach 100 in the picks for information gain and the linear matroid, whose
factorizations are quadratic in them.
"""

import time

import numpy as np
import smsm

from . import data
from .measure import Entry, measure, print_row

_BASE = {"items": 2000, "targets": 2000, "picks": 20, "samples": 64}


def _objectives(items, targets, per_item=20):
    matrix = data.random_sparse(items, targets, per_item)
    cover = smsm.Coverage(matrix)
    return {
        "Coverage": lambda: cover,
        "FacilityLocation": lambda: smsm.FacilityLocation(matrix),
        "Linear": lambda: smsm.Linear(matrix.sum(axis=1)),
        "ConcaveUtility, exact": lambda: smsm.ConcaveUtility(matrix, "exponential"),
        "ConcaveUtility, sampled": lambda: smsm.ConcaveUtility(matrix, "sqrt"),
        "InformationGain": lambda: smsm.InformationGain(_banded(items)),
        "Influence": lambda: smsm.Influence(data.social_graph(items, 3 * items)),
        "a sum": lambda: cover + 2 * smsm.FacilityLocation(matrix),
    }


def _banded(items):
    import scipy.sparse

    return scipy.sparse.diags([0.4, 1, 0.4], [-1, 0, 1], (items, items))


def _constraints(items, picks):
    rng = np.random.default_rng(0)
    groups = np.arange(items) % picks
    return {
        "Cardinality": lambda: picks,
        "Partition": lambda: smsm.Partition(groups),
        "Laminar": lambda: smsm.Partition(groups, 2) & smsm.Partition(groups // 2, 3) & picks,
        "Graphic": lambda: smsm.Graphic(rng.integers(picks + 1, size=(items, 2))),
        "Transversal": lambda: smsm.Transversal(data.random_sparse(items, picks, 2)),
        "LinearMatroid": lambda: smsm.LinearMatroid(rng.normal(size=(items, 200))) & picks,
        "Budget": lambda: smsm.Budget(rng.uniform(0.5, 1.5, items), picks),
    }


def _runs(items, targets, picks, samples):
    def job(objective, constraint, method):
        problem = smsm.Problem(objective(), smsm.Bernoulli(0.7), constraint())
        if method == "simulate":
            return lambda: smsm.simulate(problem, runs=samples, samples=samples)
        return lambda: smsm.solve(problem, method, samples=samples)

    objectives, constraints = _objectives(items, targets), _constraints(items, picks)
    pairs = [(name, "Cardinality") for name in objectives] + [
        ("Coverage", name) for name in list(constraints)[1:]
    ]
    for objective, constraint in pairs:
        for method in ("greedy", "continuous", "auto", "simulate"):
            if method != "continuous" or constraint != "Budget":  # A budget is no matroid.
                yield (
                    f"{method}, {objective}, {constraint}",
                    job(objectives[objective], constraints[constraint], method),
                )


def _costs(**sizes):
    return {
        name: measure(Entry(name, run, once=True))[:2] for name, run in _runs(**{**_BASE, **sizes})
    }


def growth():
    base = _costs()
    for size, count in _BASE.items():
        grown = _costs(**{size: 10 * count})
        # The floors keep a millisecond or a megabyte of noise from looking like a factor.
        times = {name: grown[name][0] / max(base[name][0], 0.005) for name in base}
        memory = max(grown[name][1] / max(base[name][1], 5) for name in base)
        worst = max(times, key=times.get)
        note = (
            f"time at worst {times[worst]:.0f}× ({worst}), "
            f"median {np.median(list(times.values())):.1f}×; memory at worst {memory:.0f}×"
        )
        print_row(
            f"Ten times the {size}, from {count:,}", f"smsm, {len(base)} combinations", note=note
        )


def steps(count=500):
    for items in (10_000, 100_000, 1_000_000):
        problem = smsm.Problem(
            smsm.Coverage(data.random_sparse(items, items, 10)), smsm.Bernoulli(0.7)
        )
        policy = smsm.AdaptivePolicy(problem)
        policy.ask()
        began = time.perf_counter()
        for step in range(count):
            policy.tell(policy.ask(), step % 3 > 0)
        seconds = (time.perf_counter() - began) / count
        print_row(f"One `ask` and `tell` after the first, {items:,} items", "smsm", seconds)


CASES = {case.__name__: case for case in (growth, steps)}
