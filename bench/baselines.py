"""What a capable user would write with NumPy and SciPy."""

from heapq import heapify, heappop, heapreplace

import numpy as np
import scipy.sparse
from scipy.optimize import LinearConstraint, milp


def lazily(state, picks):
    """Lazy greedy on any state with `first`, `gain`, `take` and `fits`."""
    queue = list(zip((-state.first()).tolist(), range(state.size), strict=True))
    heapify(queue)
    chosen, fresh_at = [], [0] * state.size
    while queue and len(chosen) < picks:
        item = queue[0][1]
        if not state.fits(item):
            heappop(queue)
        elif fresh_at[item] < len(chosen):
            fresh_at[item] = len(chosen)
            heapreplace(queue, (-state.gain(item), item))
        else:
            chosen.append(heappop(queue)[1])
            state.take(item)
    return chosen


class Facilities:
    def __init__(self, benefits):
        self.benefits, self.size = benefits, len(benefits)
        self.best, self.spare = np.zeros((2, benefits.shape[1]))
        self.total = 0.0

    def first(self):
        return self.benefits.sum(axis=1)

    def fits(self, item):
        return True

    def gain(self, item):
        return np.maximum(self.benefits[item], self.best, out=self.spare).sum() - self.total

    def take(self, item):
        self.total = np.maximum(self.benefits[item], self.best, out=self.best).sum()


class FailingFacilities(Facilities):
    """The same on a sample of which sites work."""

    def __init__(self, benefits, success, scenarios=100):
        super().__init__(benefits)
        self.rng, self.success = np.random.default_rng(0), success
        self.best, self.spare = np.zeros((2, scenarios, benefits.shape[1]))

    def first(self):
        return len(self.best) * super().first()

    def take(self, item):
        works = self.rng.random((len(self.best), 1)) < self.success
        self.total = np.maximum(self.benefits[item], self.best, out=self.best, where=works).sum()


class Depots:
    """A fixed plan, or with `rng` one adaptive run."""

    def __init__(self, towns, rng=None):
        self.towns, self.rng, self.size = towns, rng, len(towns.regions)
        self.open = towns.people.copy()
        self.room = [towns.per_region] * (towns.regions.max() + 1)

    def reached(self, item):
        reach = self.towns.reach
        return reach.indices[reach.indptr[item] : reach.indptr[item + 1]]

    def first(self):
        return self.towns.reach @ self.open

    def fits(self, item):
        return self.room[self.towns.regions[item]] > 0

    def gain(self, item):
        return self.open.take(self.reached(item)).sum()

    def take(self, item):
        self.room[self.towns.regions[item]] -= 1
        works = self.towns.success if self.rng is None else self.rng.random() < self.towns.success
        self.open[self.reached(item)] *= 1 - works


class Gifts:
    """Coverage welfare, with `likes` agents x goods x needs."""

    def __init__(self, likes):
        self.likes, self.size = likes, likes.shape[0] * likes.shape[1]
        self.open, self.given = np.ones(likes.shape[::2]), set()

    def first(self):
        return self.likes.sum(axis=2).ravel()

    def fits(self, item):
        return item % self.likes.shape[1] not in self.given

    def gain(self, item):
        agent, good = divmod(item, self.likes.shape[1])
        return self.likes[agent, good] @ self.open[agent]

    def take(self, item):
        agent, good = divmod(item, self.likes.shape[1])
        self.given.add(good)
        self.open[agent] *= 1 - self.likes[agent, good]


def adaptive_mean(towns, runs):
    rng, covered = np.random.default_rng(0), []
    for _ in range(runs):
        lazily(state := Depots(towns, rng), towns.picks)
        covered.append(towns.people.sum() - state.open.sum())
    return np.mean(covered)


def continuous_greedy(towns, steps):
    y, columns = np.zeros(len(towns.regions)), towns.reach.T.tocsr()
    members = [np.flatnonzero(towns.regions == region) for region in np.unique(towns.regions)]
    crowded = [group for group in members if len(group) > towns.per_region]
    for _ in range(steps):
        fails = 1 - towns.success * y
        slopes = towns.reach @ (towns.people * np.exp(columns @ np.log(fails))) / fails
        for group in crowded:
            slopes[
                group[np.argpartition(-slopes[group], towns.per_region)[towns.per_region :]]
            ] = -1
        y[np.argpartition(-slopes, towns.picks)[: towns.picks]] += 1 / steps
    return y


def highs(towns, seconds, depth=5):
    """Daskin's model: a variable for each site, and for each town's first to fifth cover."""
    sites, targets = towns.reach.shape
    worth = np.outer(
        towns.success * (1 - towns.success) ** np.arange(depth), towns.people / towns.people.mean()
    )
    covers = scipy.sparse.kron(np.ones((1, depth)), scipy.sparse.identity(targets))
    regions = scipy.sparse.csr_array((np.ones(sites), (towns.regions, np.arange(sites))))
    rows = scipy.sparse.bmat(
        [[-towns.reach.T, covers], [regions, None], [np.ones((1, sites)), None]]
    )
    limits = np.concatenate(
        [np.zeros(targets), np.full(regions.shape[0], towns.per_region), [towns.picks]]
    )
    result = milp(
        np.concatenate([np.zeros(sites), -worth.ravel()]),
        constraints=LinearConstraint(rows, ub=limits),
        integrality=np.arange(rows.shape[1]) < sites,
        bounds=(0, 1),
        options={"time_limit": seconds},
    )
    return np.flatnonzero(np.zeros(0) if result.x is None else result.x[:sites] > 0.5)
