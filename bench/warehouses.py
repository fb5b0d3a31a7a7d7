"""Sites that cost money to open, without and with capacities, beside HiGHS."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
import smsm
from scipy.optimize import LinearConstraint, linprog, milp
from scipy.spatial.distance import cdist

from . import data
from .measure import Entry, compare

HIGHS_SECONDS = 30


class Warehouses(NamedTuple):
    unit: np.ndarray  # Sites x customers, for a unit of demand.
    rent: np.ndarray
    demand: np.ndarray
    room: np.ndarray | None

    def solve(self, **options):
        unserved = self.unit.max() + self.rent.max()
        if self.room is None:
            f = smsm.FacilityLocation.from_costs(self.unit, unserved, self.demand)
        else:
            f = smsm.CapacitatedFacilityLocation.from_costs(
                self.unit, unserved, self.room, self.demand
            )
        return smsm.solve(smsm.Problem(f, fixed_costs=self.rent), **options)

    def sums(self, sites):
        """Rows over the customers' shares: each site's load, and each customer's total."""
        each = sp.kron(np.ones((1, sites)), sp.eye(len(self.demand)))
        return sp.kron(sp.eye(sites), self.demand[None]), each

    def cost(self, found):
        sites = getattr(found, "items", found)
        whole = self.unit[sites] * self.demand
        if self.room is None:
            return self.rent[sites].sum() + whole.min(axis=0).sum()
        loads, totals = self.sums(len(sites))
        flow = linprog(whole.ravel(), loads, self.room[sites], totals, np.ones(len(self.demand)))
        return self.rent[sites].sum() + flow.fun

    def highs(self):
        """The strong formulation, in which each share is at most its site's being open."""
        n, m = self.unit.shape
        loads, totals = self.sums(n)
        blocks = [[None, totals], [-sp.kron(sp.eye(n), np.ones((m, 1))), sp.eye(n * m)]]
        if self.room is not None:
            blocks.append([sp.diags(-self.room), loads])
        rows = sp.bmat(blocks)
        served = np.arange(rows.shape[0]) < m
        return milp(
            np.r_[self.rent, (self.unit * self.demand).ravel()],
            constraints=LinearConstraint(rows, np.where(served, 1, -np.inf), 1.0 * served),
            integrality=np.arange(rows.shape[1]) < n,
            bounds=(0, 1),
            options={"time_limit": HIGHS_SECONDS},
        )


def _gap(plan, _):
    return f"gap {plan.gap:.2%}"


def _compare(title, case):
    def quality(found):
        if isinstance(found, smsm.Plan):
            return 1 / case.cost(found)
        opened = [] if found.x is None else np.flatnonzero(found.x[: len(case.rent)] > 0.5)
        return 1 / case.cost(opened) if len(opened) else 0

    entries = [
        Entry("smsm, `gap=0`", lambda: case.solve(gap=0, time_limit=HIGHS_SECONDS), note=_gap),
        Entry("smsm, by default", case.solve, note=_gap),
        Entry(
            "HiGHS",
            case.highs,
            note=lambda found, _: "no plan" if found.x is None else f"gap {found.mip_gap:.2%}",
            once=True,
        ),
    ]
    compare("{}, {} × {}".format(title, *case.unit.shape), entries, quality)


def _random_case(sites, customers):
    """Rent grows with the root of a site's room, and all sites have five times the room needed."""
    rng = np.random.default_rng(0)
    demand, size = rng.uniform(5, 35, customers), rng.uniform(10, 160, sites)
    rent = rng.uniform(0, 90, sites) + rng.uniform(100, 110, sites) * np.sqrt(size)
    unit = 10 * cdist(rng.random((sites, 2)), rng.random((customers, 2)))
    return Warehouses(unit, rent, demand, size * 5 * demand.sum() / size.sum())


def warehouses():
    _compare("Warehouses", _random_case(200, 500)._replace(room=None))


def capacities():
    _compare("Warehouses with capacities", _random_case(100, 200))


def capacitated_towns():
    """100 sites among the larger US towns, each with room for a hundredth of the people."""
    towns = data.towns(15000, "US", 80, per_region=100, picks=100)

    def solve():
        room = towns.people.sum() / towns.picks
        f = smsm.CapacitatedFacilityLocation(towns.reach, room, towns.people)
        return smsm.solve(smsm.Problem(f, constraint=towns.picks), gap=0.02, time_limit=30)

    entry = Entry("smsm, `gap=0.02`", solve, note=_gap, once=True)
    compare(f"Capacitated covering, {len(towns.people):,} towns", [entry])


CASES = {case.__name__: case for case in (warehouses, capacities, capacitated_towns)}
