"""What each stage and move of the default search buys. Prints a Markdown table."""

import numpy as np
import smsm
from smsm import _core

from . import data, grid

GRID_CELLS = {
    "Coverage": ("Sure", "Failing", "Two budgets", "Spacing"),
    "Facility location": ("Sure", "Storms"),
    "Dense p-median": ("Failing",),
    'Utility `"capped"`': ("Sure",),
    "Information gain": ("Sure", "Failing"),
}


# These keep a promise, or give a result of their own, so they stay whatever they cost.
OWED = (
    "start",
    "greedy",
    "bounding policies",
    "enumeration",
    "comparing plans",
    "continuous greedy",
)
OPTIONS = {
    "Budget and count": {"effort": 0.02},
    "Many medians": {"effort": 0.15},
    "Small coverage": {"gap": 0},
    "Medians in 12 dimensions": {"gap": 0},
    "Market share": {"gap": 0},
}


def problems():
    for name, row in grid.cells():
        yield from ((f"{name}, {cell.lower()}", row[cell]) for cell in GRID_CELLS.get(name, ()))
    rng = np.random.default_rng(0)
    yield "US towns", data.us_towns().problem()
    points = rng.random((2500, 2))
    for k in 15, 200:
        yield f"{k} medians", smsm.Problem(smsm.FacilityLocation.from_points(points), None, k)
    reach = smsm.Coverage(rng.random((600, 600)) < 0.05, rng.integers(100, 200, 600))
    yield "Random sets", smsm.Problem(reach, None, smsm.Budget(rng.integers(100, 200, 600), 2000))
    copies = smsm.Coverage.from_points(np.repeat(points[:400], 5, axis=0), points, radius=0.07)
    yield "Copies of sites", smsm.Problem(copies, None, 60)
    small = smsm.Coverage.from_points(points[:150], points[:600], radius=0.12)
    yield "Small coverage", smsm.Problem(small, None, 20)
    amounts = rng.random((60, 40)) * (rng.random((60, 40)) < 0.1)
    own = smsm.CustomObjective(lambda x: np.minimum(x @ amounts, 1).sum(1), 60, vectorized=True)
    groups = smsm.Partition(np.arange(60) % 15)
    yield "Callback", smsm.Problem(own, None, groups)
    yield "Sampled callback", smsm.Problem(own, smsm.Bernoulli(0.7), groups)
    prices = rng.lognormal(0, 1, 2500)
    priced = smsm.Coverage.from_points(points, radius=0.03, weights=prices**2)
    yield "Budget and count", smsm.Problem(priced, None, smsm.Budget(prices, 20) & 60)
    yield (
        "Many medians",
        smsm.Problem(smsm.FacilityLocation.from_points(rng.random((5000, 2))), None, 50),
    )
    medians = smsm.FacilityLocation.from_points(rng.random((400, 12)))
    yield "Medians in 12 dimensions", smsm.Problem(medians, None, 5)
    pull = 0.3 * np.exp(-5 * np.linalg.norm(points[:100, None] - points[100:900], axis=2))
    yield "Market share", smsm.Problem(smsm.ConcaveUtility(pull, "share"), None, 6)


def solved(name, problem, off):
    """The plan, and the work counted."""
    options = (
        {"time_limit": 5, **OPTIONS[name]}
        if "gap" in OPTIONS.get(name, ())
        else OPTIONS.get(name, {})
    )
    plan, counters = _core.experiment(off, lambda: smsm.solve(problem, **options))
    return plan, sum(work for _, work, *_ in counters.values())


def changes(full, without):
    (plan, work), (other, other_work) = full, without
    loss = 1 - other.value / plan.value if plan.cost is None else other.cost / plan.cost - 1
    return loss, other.gap - plan.gap, other_work / work


def main():
    cases = {name: (problem, solved(name, problem, set())) for name, problem in problems()}
    print("| Without | Plan, at worst | Gap, at worst | Gap, mean | Work, at worst | Where |")
    print("|---|--:|--:|--:|--:|---|")
    for switch in _core.experiment_switches():
        if switch in OWED:
            continue
        rows = [
            changes(full, solved(name, problem, {switch}))
            for name, (problem, full) in cases.items()
        ]
        loss, gap, work = np.transpose(rows)
        where = list(cases)[gap.argmax() if gap.max() > 1e-4 else work.argmax()]
        print(
            f"| {switch.capitalize()} | −{loss.max():.2%} | +{gap.max():.2%} | {gap.mean():+.3%} "
            f"| {work.max():.1f}× | {where} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
