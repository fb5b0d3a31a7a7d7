"""Facility location and coverage: the three policies, and plans with proofs."""

import numpy as np
import smsm

from . import baselines, data
from .measure import Entry, compare, measure


def greedy(objective, picks, outcomes=None):
    return smsm.solve(smsm.Problem(objective, outcomes, picks), "greedy").items


def submodlib_picks(function, picks):
    found = function.maximize(
        picks, "LazyGreedy", stopIfZeroGain=False, stopIfNegativeGain=False, show_progress=False
    )
    return [item for item, _ in found]


def _apricot(kernel, picks):
    from apricot import FacilityLocationSelection

    return FacilityLocationSelection(picks, "precomputed", optimizer="lazy").fit(kernel).ranking


def _submodlib(kernel, picks):
    from submodlib import FacilityLocationFunction

    return submodlib_picks(
        FacilityLocationFunction(len(kernel), "dense", sijs=kernel, separate_rep=False), picks
    )


def dense(n=10_000, picks=500):
    kernel = data.clustered_kernel(n)
    entries = [
        Entry("smsm", lambda: greedy(smsm.FacilityLocation(kernel), picks)),
        Entry("NumPy lazy greedy", lambda: baselines.lazily(baselines.Facilities(kernel), picks)),
        Entry(
            "apricot",
            lambda: _apricot(kernel, picks),
            "apricot",
            lambda: _apricot(kernel[:9, :9].copy(), 2),
            once=True,
        ),
        Entry("submodlib", lambda: _submodlib(kernel, picks), "submodlib", once=True),
    ]
    compare(
        f"Dense facility location, {n:,}², k = {picks}",
        entries,
        lambda items: kernel[items].max(axis=0).sum(),
    )


def small(n=100, picks=10):
    kernel = data.clustered_kernel(n)
    entries = [
        Entry("smsm", lambda: greedy(smsm.FacilityLocation(kernel), picks)),
        Entry("NumPy lazy greedy", lambda: baselines.lazily(baselines.Facilities(kernel), picks)),
    ]
    compare(
        f"The same at {n}², k = {picks}", entries, lambda items: kernel[items].max(axis=0).sum()
    )


def unreliable(n=2000, picks=50, success=0.8):
    kernel = data.clustered_kernel(n)
    chances = success * (1 - success) ** np.arange(picks)[::-1]
    entries = [
        Entry(
            "smsm", lambda: greedy(smsm.FacilityLocation(kernel), picks, smsm.Bernoulli(success))
        ),
        Entry(
            "NumPy on 100 scenarios",
            lambda: baselines.lazily(baselines.FailingFacilities(kernel, success), picks),
        ),
    ]
    compare(
        f"Sites that fail, {n:,}², k = {picks}",
        entries,
        lambda items: (chances @ np.sort(kernel[items], axis=0)).sum(),
    )


def sparse():
    towns = data.world_towns()
    entries = [
        Entry("smsm", lambda: smsm.solve(towns.problem(), "greedy").items),
        Entry("SciPy lazy greedy", lambda: baselines.lazily(baselines.Depots(towns), towns.picks)),
    ]
    compare(f"Greedy coverage, {len(towns.people):,} towns, k = 1,000", entries, towns.value)


def continuous():
    towns = data.world_towns()
    entries = [
        Entry("smsm", lambda: smsm.continuous_greedy(towns.problem(), steps=100).y),
        Entry("SciPy, exact gradients", lambda: baselines.continuous_greedy(towns, 100)),
    ]
    compare("100 steps of continuous greedy on those", entries, towns.value)


def adaptive():
    towns = data.us_towns()
    entries = [
        Entry("smsm", lambda: smsm.simulate(towns.problem(), runs=100).value),
        Entry(
            "smsm, one thread", lambda: smsm.simulate(towns.problem(), runs=100, threads=1).value
        ),
        Entry("SciPy lazy greedy", lambda: baselines.adaptive_mean(towns, 100)),
    ]
    compare(f"100 adaptive runs, {len(towns.people):,} US towns, k = 200", entries, float)


def gaps(plan, _):
    more = plan.adaptive_bound / plan.value - 1
    return f"proven gap {plan.gap:.2%}; policies at most {more:.1%} more"


def auto():
    for title, towns, factors in (
        ("US", data.us_towns(), (30, 100)),
        ("world", data.world_towns(), ()),
    ):
        ours = Entry("smsm", lambda towns=towns: smsm.solve(towns.problem()), note=gaps)
        seconds = measure(ours)[0] if factors else 0
        entries = [ours] + [
            Entry(
                f"HiGHS, given {factor}× the time",
                lambda limit=factor * seconds, towns=towns: baselines.highs(towns, limit),
                once=True,
            )
            for factor in factors
        ]
        compare(
            f'`"auto"` on the {title} towns',
            entries,
            lambda found, towns=towns: towns.value(getattr(found, "items", found)),
        )


def p_median(folder):
    problems = list(data.or_library(folder))

    def solve_all():
        return [
            smsm.solve(
                smsm.Problem(
                    smsm.FacilityLocation.from_costs(distances, distances.max()), constraint=sites
                )
            )
            for distances, sites, _ in problems
        ]

    def note(plans, _):
        excess = np.array(
            [plan.cost / optimum - 1 for plan, (*_, optimum) in zip(plans, problems, strict=True)]
        )
        proven = sum(plan.stop_reason == "optimal" for plan in plans)
        return (
            f"{np.sum(excess < 1e-9)} optimal ({proven} proven), "
            f"at worst {excess.max():.2%} above; "
            f"mean proven gap {np.mean([plan.gap for plan in plans]):.3%}"
        )

    compare(
        f"{len(problems)} OR-Library p-median problems",
        [Entry("smsm", solve_all, note=note, once=True)],
    )


CASES = {
    case.__name__: case for case in (dense, small, unreliable, sparse, continuous, adaptive, auto)
}
