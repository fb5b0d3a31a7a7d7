"""Sums over targets beside each target's value in NumPy, groups of them, and tails."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import smsm
from rounds import pick


@dataclass
class TargetCase:
    objective: smsm.Objective
    each: Callable  # From rows of outcomes to rows of the targets' values.
    weights: np.ndarray
    unserved: np.ndarray
    has_costs: bool = False


def _covered(a, x):
    with np.errstate(divide="ignore"):
        return -np.expm1(np.log1p(-x[:, :, None] * a).sum(axis=1))


def _ranked(a, x, ranks):
    offers = -np.sort(-x[:, :, None] * a, axis=1)[:, : len(ranks)]
    return np.tensordot(offers, ranks[: offers.shape[1]], (1, 0))


def over_targets(rng, given, a, bounded=True):
    """`given` is the matrix `a` in any storage, from 0 to 1. Coverage needs `bounded` outcomes."""
    m = a.shape[1]
    w = pick(rng, [np.ones(m), rng.integers(0, 4, m) * 1.0, 0.2 + 2 * rng.random(m)])
    unserved, scales = pick(rng, [np.ones(m), rng.integers(0, 5, m) / 2]), rng.integers(1, 4, m) / 2
    kinds = {
        "facility": lambda: (smsm.FacilityLocation(given, w), lambda x: _ranked(a, x, [1])),
        "costs": lambda: (
            smsm.FacilityLocation.from_costs(a.round(6), unserved, w),
            lambda x: _ranked(np.maximum(unserved - a.round(6), 0), x, [1]),
        ),
        "ranked": lambda: (
            smsm.FacilityLocation(given, w, ranks=[1, 0.5]),
            lambda x: _ranked(a, x, [1, 0.5]),
        ),
        "capped": lambda: (
            smsm.ConcaveUtility(given, "capped", scale=scales, weights=w),
            lambda x: np.minimum(x @ a / scales, 1),
        ),
        "sum": lambda: (
            2 * smsm.FacilityLocation(given, w)
            + smsm.ConcaveUtility(a[::-1], "exponential", weights=w),
            lambda x: 2 * _ranked(a, x, [1]) - np.expm1(-x @ a[::-1]),
        ),
        "coverage": lambda: (smsm.Coverage(given, w), lambda x: _covered(a, x)),
    }
    name = pick(rng, [*list(kinds)[:-1], "costs", *["coverage"] * 2 * bounded])
    return TargetCase(*kinds[name](), w, unserved * (name == "costs"), name == "costs")


def groups_for(rng, weights):
    """What smsm is given, and the names and rows of weights of the groups that have any weight."""
    m = len(weights)
    form = pick(rng, ["labels", "labels", "forecasts", "targets"])
    if form == "labels":
        given = [f"group {g}" for g in rng.integers(0, 4, m)]
        names = list(dict.fromkeys(given))
        rows = (np.array(given) == np.c_[names]) * weights
    else:
        count = pick(rng, [1, 2, 3])
        given = rng.random((count, m)) * (rng.random((count, m)) < pick(rng, [0.3, 2]))
        given, rows = (given, given) if form == "forecasts" else (None, np.diag(weights))
        names = range(len(rows))
    return (
        given,
        [n for n, row in zip(names, rows, strict=True) if row.any()],
        rows[rows.any(axis=1)],
    )


def figures_of(case, row, x):
    return case.each(x) @ row / row.sum()


def tail_mean(values, masses, tail):
    """Along the last axis."""
    values, masses = np.asarray(values)[..., masses > 0], masses[masses > 0] / masses.sum()
    if tail == 0:
        return values.min(axis=-1)
    order = np.argsort(values, axis=-1)
    shares = np.diff(np.minimum(np.cumsum(masses[order], axis=-1), tail), prepend=0, axis=-1)
    return (np.take_along_axis(values, order, -1) * shares).sum(axis=-1) / tail
