"""Values of plans and policies on small instances, from the definitions and without smsm."""

from functools import cache, cached_property

import numpy as np


def along(matrix, table, axis):
    return np.moveaxis(np.tensordot(matrix, table, (1, axis)), 0, axis)


def plus(counts, item):
    return (*counts[:item], counts[item] + 1, *counts[item + 1 :])


def as_items(counts):
    return [item for item, count in enumerate(counts) for _ in range(count)]


class Independent:
    """`f` takes rows of outcomes, and `laws` has each item's values and their chances.

    It tabulates f at every joint outcome. Only sums and products of chances are taken, so a rare
    outcome keeps its relative precision.
    """

    def __init__(self, f, laws):
        self.f = f
        self.levels = [np.union1d([0.0], values) for values, _ in laws]
        grid = np.stack(np.meshgrid(*self.levels, indexing="ij"), axis=-1)
        self.table = f(grid.reshape(-1, len(laws))).reshape(grid.shape[:-1])
        # redraw[j][a, b] is the chance that one more draw takes the best of j from level a to b.
        self.redraw = []
        for levels, (values, chances) in zip(self.levels, laws, strict=True):
            step = np.zeros((len(levels), len(levels)))
            for value, chance in zip(values, chances, strict=True):
                for a, best in enumerate(levels):
                    step[a, np.searchsorted(levels, max(best, value))] += chance
            self.redraw.append(step)

    def value(self, y, seen=()):
        """The expectation of `y[j]` more draws of each item after the `seen` (item, outcome)s."""
        table = self.table
        for item, draws in enumerate(y):
            best = max([0, *(outcome for other, outcome in seen if other == item)])
            law = (self.levels[item] == best) * 1.0
            for _ in range(int(draws)):
                law = law @ self.redraw[item]
            law = (1 - draws % 1) * law + draws % 1 * (law @ self.redraw[item])
            table = (law @ table.reshape(len(law), -1)).ravel()
        return float(table[0])

    def atoms(self, item, seen):
        pairs = zip(self.levels[item].tolist(), self.redraw[item][0].tolist(), strict=True)
        return [(x, p) for x, p in pairs if p]

    def realized(self, seen):
        best = [0] * len(self.levels)
        for item, outcome in seen:
            best[item] = max(best[item], np.searchsorted(self.levels[item], outcome))
        return self.table[tuple(best)]

    def values(self, plans):
        table = self.table
        for item, step in enumerate(self.redraw):
            most = max(counts[item] for counts in plans)
            laws = np.array([np.linalg.matrix_power(step, r)[0] for r in range(most + 1)])
            table = along(laws, table, item)
        return {counts: float(table[counts]) for counts in plans}

    def best_policy(self, plans):
        """Backward induction. The least plan comes first, and a policy may stop at any time."""
        worth = {}
        for counts in sorted(plans, key=sum, reverse=True):
            # An item that has not been drawn can only be at level 0.
            best = self.table[tuple(slice(None if count else 1) for count in counts)]
            for item, step in enumerate(self.redraw):
                if (more := plus(counts, item)) in worth:
                    best = np.maximum(best, along(step[: best.shape[item]], worth[more], item))
            worth[counts] = best
        for item, count in enumerate(counts):
            law = np.linalg.matrix_power(self.redraw[item], count)[:1, : best.shape[item]]
            best = along(law, best, item)
        return best.item()


class Correlated:
    """One of the `rows` comes true."""

    def __init__(self, f, rows, chances):
        self.f, self.rows, self.chances = f, rows, chances

    def matching(self, seen):
        matches = self.chances > 0
        for item, outcome in seen:
            matches &= self.rows[:, item] == outcome
        return matches

    def atoms(self, item, seen):
        matches = self.matching(seen)
        outcomes, chances = self.rows[matches, item], self.chances[matches]
        return [(x, chances[outcomes == x].sum() / chances.sum()) for x in set(outcomes)]

    def realized(self, seen):
        return self.value([0] * self.rows.shape[1], seen)

    def value(self, y, seen=()):
        matches, y = self.matching(seen), np.array(y, float)
        y[[item for item, _ in seen]] = 1
        cases = [(np.floor(y), 1.0)]
        for item in np.flatnonzero(y % 1):
            unit = np.eye(len(y))[item]
            cases = [
                case
                for mask, chance in cases
                for case in ((mask, chance * (1 - y[item])), (mask + unit, chance * y[item]))
            ]
        rows, weights = self.rows[matches], self.chances[matches] / self.chances[matches].sum()
        return float(sum(chance * (weights @ self.f(rows * mask)) for mask, chance in cases))

    def values(self, plans):
        return {counts: self.value(counts) for counts in plans}

    def best_policy(self, plans):
        least, known = min(plans, key=sum), {}

        def worth(counts, alive):
            """The best value from here, times the chance of being here."""
            if (counts, alive) not in known:
                owed = [item for item, count in enumerate(least) if count > counts[item]]
                rows = self.rows[list(alive)]
                options = [] if owed else [self.chances[list(alive)] @ self.f(rows * counts)]
                for item in owed[:1] or [j for j in range(len(counts)) if plus(counts, j) in plans]:
                    groups = [
                        tuple(s for s in alive if self.rows[s, item] == outcome)
                        for outcome in set(rows[:, item])
                    ]
                    options.append(sum(worth(plus(counts, item), group) for group in groups))
                known[counts, alive] = max(options)
            return known[counts, alive]

        return float(worth((0,) * len(least), tuple(range(len(self.rows)))))


class Rules:
    """Which plans are feasible. A plan is a tuple that counts the draws of each item."""

    def __init__(self, n, allows, include=(), exclude=(), repeats=1):
        self.n, self.allows, self.repeats = n, allows, repeats
        self.include, self.exclude = list(include), list(exclude)

    def counts(self, items):
        return tuple(np.bincount(np.asarray(items, int), minlength=self.n).tolist())

    def fits(self, counts):
        return (
            max(counts) <= self.repeats
            and not any(counts[item] for item in self.exclude)
            and self.allows(as_items(counts))
        )

    def open_items(self, counts):
        return [item for item in range(self.n) if plus(counts, item) in self.plans]

    @cached_property
    def plans(self):
        found, stack = set(), [(self.counts(self.include), 0)]
        while stack:
            counts, first = stack.pop()
            found.add(counts)
            larger = ((plus(counts, item), item) for item in range(first, self.n))
            stack += [entry for entry in larger if self.fits(entry[0])]
        return found


def best_offering(world, tries, fits=None, costs=None, meets=lambda counts: True):
    """The best policy's net value where `fits(items)` tests the draws that succeed.

    `tries` are the `Rules` of all draws, and `meets(counts)` tests the minimums.
    """
    game = Offering(tries, fits, meets)
    costs = np.zeros(tries.n) if costs is None else costs

    @cache
    def choices(shape):
        """Whether it may stop, and what it may try. Only failures matter of the outcomes."""
        told = [item for item, _ in shape]
        owed = [item for item in tries.include if told.count(item) < tries.include.count(item)]
        items = owed[:1] or [item for item in range(tries.n) if game.allows(shape, [item])]
        return not owed and meets(tries.counts(told)), items

    def after(seen, item, outcome):
        """Only an item's best success counts, so all of them are listed as that."""
        if any(other == item for other, _ in seen) and outcome > 0:
            outcome = max(outcome, *(x for other, x in seen if other == item))
            seen = [(other, outcome if other == item and x > 0 else x) for other, x in seen]
        return tuple(sorted([*seen, (item, outcome)]))

    @cache
    def worth(seen):
        may_stop, items = choices(tuple((item, x > 0) for item, x in seen))
        options = [world.realized(seen)] if may_stop else []
        for item in items:
            later = sum(p * worth(after(seen, item, x)) for x, p in world.atoms(item, seen))
            options.append(later - costs[item])
        return max(options)

    return float(worth(()))


class Offering:
    """Which offers may be out, given the (item, outcome)s seen."""

    def __init__(self, tries, fits=None, meets=lambda counts: True):
        self.tries, self.fits, self.meets = tries, fits or (lambda items: True), meets
        self.can_finish = cache(self.can_finish)

    def allows(self, seen, offers):
        """Whether the minimums can be met, even if these and all later offers succeed."""
        tried = self.tries.counts([*(item for item, _ in seen), *offers])
        failed = self.tries.counts([item for item, outcome in seen if outcome == 0])
        tried = np.maximum(tried, self.tries.counts(self.tries.include))
        return self.can_finish(tuple(tried.tolist()), failed)

    def can_finish(self, tried, failed):
        if not (self.tries.fits(tried) and self.fits(as_items(np.subtract(tried, failed)))):
            return False
        more = (plus(tried, item) for item in range(self.tries.n))
        return self.meets(tried) or any(self.can_finish(counts, failed) for counts in more)
