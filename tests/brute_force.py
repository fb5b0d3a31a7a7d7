"""Values of plans and policies on small instances, from the definitions and without smsm."""

from functools import cached_property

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

    def value(self, y, seen=()):
        matches, y = self.chances > 0, np.array(y, float)
        for item, outcome in seen:
            matches &= self.rows[:, item] == outcome
            y[item] = 1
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
