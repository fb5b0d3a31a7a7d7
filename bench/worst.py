"""The worst group, the worst outcomes, and the best plan without each pick.

Two families of `--published` are here:

    pcenter/  (uses pmed/ and tsplib/)    values.csv: instance, p, radius
    water/    Net3_ec.impact              Sandia's impacts of contamination on EPANET's Net3
"""

import numpy as np
import scipy.sparse as sp
import smsm
from scipy.optimize import LinearConstraint, milp
from scipy.sparse.csgraph import shortest_path
from scipy.spatial.distance import cdist

from . import data
from .measure import Entry, compare, print_row, timed
from .published import _cases, _section


def _gap(plan, _):
    return f"gap {plan.gap:.2%}"


def worst_state():
    reach, people, states, *_ = data.us_towns()
    problem = smsm.Problem(smsm.Coverage(reach, people), smsm.Bernoulli(0.8), 200)

    def worst_share(plan):
        covered = people * (1 - 0.2 ** reach[plan.items].sum(axis=0))
        return min(np.bincount(states, covered) / np.bincount(states, people))

    entries = [
        Entry("smsm", lambda: smsm.maximin(problem, states), note=_gap, once=True),
        Entry("smsm, for the total", lambda: smsm.solve(problem), once=True),
    ]
    compare("The worst US state, 200 depots that fail", entries, worst_share)


def worst_storms():
    """A storm takes out each state one time in ten, and each other depot one time in twenty."""
    reach, people, states, *_ = data.us_towns()
    rng = np.random.default_rng(0)
    works = (rng.random((200, states.max() + 1)) > 0.1)[:, states]
    works &= rng.random(works.shape) > 0.05
    problem = smsm.Problem(smsm.Coverage(reach, people), smsm.Scenarios(1.0 * works), 100)

    def worst_tenth(plan):
        return np.sort((works[:, plan.items] @ reach[plan.items] > 0) @ people)[:20].mean()

    entries = [
        Entry("smsm", lambda: smsm.risk_averse(problem, 0.1), note=_gap, once=True),
        Entry("smsm, for the mean", lambda: smsm.solve(problem), once=True),
    ]
    compare("The worst tenth of 200 storms, 100 depots", entries, worst_tenth)


def _centers_by_highs(distances, p):
    """Bisects the radius, with a set cover for each."""
    radii, best = np.unique(distances), None
    low, high, ones = 0, len(radii) - 1, np.ones(len(distances))
    while low <= high:
        middle = (low + high) // 2
        covers = LinearConstraint(sp.csr_array(np.transpose(distances <= radii[middle])), lb=1)
        limits = [covers, LinearConstraint(ones, ub=p)]
        found = milp(0 * ones, constraints=limits, integrality=ones, bounds=(0, 1)).x
        if found is None:
            low = middle + 1
        else:
            best, high = np.flatnonzero(found > 0.5), middle - 1
    return best


def _center_problem(distances, p):
    return smsm.Problem(smsm.FacilityLocation.from_costs(distances, distances.max()), None, p)


def centers(n=400, p=30):
    distances = cdist(*[np.random.default_rng(0).random((n, 2))] * 2)
    entries = [
        Entry("smsm", lambda: smsm.maximin(_center_problem(distances, p)).items),
        Entry("HiGHS, by bisection", lambda: _centers_by_highs(distances, p), once=True),
    ]
    compare(f"{p} centers among {n} points", entries, lambda s: 1 / distances[s].min(axis=0).max())


def replacements():
    reach, people, *_ = data.us_towns()
    problem = smsm.Problem(smsm.Coverage(reach, people), smsm.Bernoulli(0.8), 60)
    picks = smsm.solve(problem, threads=1).items

    def one_by_one():
        return [smsm.solve(problem.replace(exclude=[pick])) for pick in picks]

    def widest(plans, _):
        return f"gaps up to {max(plan.gap for plan in plans):.2%}"

    entries = [
        Entry("smsm", lambda: smsm.replacements(problem, picks), note=widest, once=True),
        Entry("smsm, a solve for each", one_by_one, note=widest, once=True),
    ]
    compare("The best plan without each of 60 depots", entries, lambda ps: sum(p.value for p in ps))


def _center_distances(folder, name):
    if not name.startswith("pmed"):
        points = _section(folder / f"tsplib/{name}.tsp", "NODE_COORD_SECTION", 3)[:, 1:]
        return cdist(points, points).round(2)  # As in the published tables.
    (n, _, _), *edges = np.loadtxt(folder / f"pmed/{name}.txt", dtype=int)
    lengths = np.zeros((n, n))
    for one, other, length in edges:  # Of repeated edges the last counts.
        lengths[one - 1, other - 1] = lengths[other - 1, one - 1] = length
    return shortest_path(lengths)


def published_centers(folder):
    rows = []
    for case in _cases(folder / "pcenter"):
        distances = _center_distances(folder, case["instance"])
        plan = smsm.maximin(_center_problem(distances, int(case["p"])), gap=0, time_limit=10)
        missed = distances[plan.items].min(axis=0).max() > float(case["radius"]) + 0.011
        rows.append((plan.seconds, missed, plan.stop_reason == "optimal"))
    seconds, missed, proven = np.sum(rows, axis=0)
    note = f"{missed:.0f} of {len(rows)} published radii missed, {proven:.0f} proven"
    print_row("p-center in 10 s", "smsm", seconds / len(rows), note=note)


def contamination(folder):
    event, node, _, impact = np.loadtxt(folder / "water/Net3_ec.impact", skiprows=2).T
    event, node = event.astype(int) - 1, node.astype(int) - 1
    undetected = np.bincount(event[node < 0], impact[node < 0])
    impacts = np.tile(undetected, (node.max() + 1, 1))
    impacts[node[node >= 0], event[node >= 0]] = impact[node >= 0]
    problem = smsm.Problem(smsm.FacilityLocation.from_costs(impacts, undetected), None, 5)
    for name, tail in ("worst impact", 0), ("worst 5% of impacts", 0.05):
        plan, seconds = timed(lambda t=tail: smsm.maximin(problem, tail=t, gap=0, time_limit=5))
        note = f"{plan.cost:,.2f}, gap {plan.gap:.2%}"
        print_row(f"Net3 with 5 sensors: {name}", "smsm", seconds, note=note)


CASES = {case.__name__: case for case in (worst_state, worst_storms, centers, replacements)}
FAMILIES = {"pcenter": published_centers, "water": contamination}
