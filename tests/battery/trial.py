"""One random problem, with its answers by brute force and a record of the calls made on it."""

import math
import operator
import sys
from functools import cached_property, reduce

import numpy as np
import smsm
from brute_force import Independent, Rules, as_items, best_offering, plus
from constraint_cases import MATROIDS
from instances import random_rules
from outcome_cases import Continuous, Joint
from rounds import generator, pick

from . import parts

SIZES = [1, 2, 2, 3, 3, 4, 4, 5, 5, 6, 6, 7, 8, 9, 10, 12]
CELLS = 16  # Of a continuous law.
MOST_OUTCOMES = 6000
MOST_PLANS = 600


class Trial:
    """A function of the seed alone. A plan is a tuple that counts the draws of each item."""

    def __init__(self, seed):
        rng = generator("battery", seed)
        if rng.random() < 0.7:
            rng = parts.Coarse(rng, pick(rng, [1, 2, 2, 4]))
        self.seed, self.calls = seed, []
        self._draw_objective_and_outcomes(rng)
        self._draw_rules(rng)
        self._draw_fixed_costs(generator("fixed costs", seed))
        self._draw_successes(generator("successes", seed))

    def _draw_objective_and_outcomes(self, rng):
        """A law with many levels gets fewer items, and so comes no less often."""
        first, second = rng.integers(2**32, size=2).tolist()
        for self.n in range(pick(rng, SIZES), 0, -1):
            rng.bit_generator.state = generator(first).bit_generator.state
            self.case = parts.family(rng, self.n)
            rng.bit_generator.state = generator(second).bit_generator.state
            self.law = parts.law(rng, self.n, self.case.highest)
            self.independent = not isinstance(self.law, Joint)
            laws = self.law.cut(CELLS) if self.independent else []
            if math.prod(len({0, *values}) for values, _ in laws) <= MOST_OUTCOMES:
                break
        rng.bit_generator.state = generator(first, second).bit_generator.state
        self.finite = not isinstance(self.law, Continuous)
        self.is_listable = self.law.stated and not self.case.simulated

    def _draw_rules(self, rng):
        self.repeats = pick(rng, [1, 1, 1, 2, 3]) if self.independent and self.n <= 5 else 1
        while True:
            self.limits = parts.limits(rng, self.n)
            tests = [limit[1] for limit in self.limits.values()]
            allows = lambda items, tests=tests: all(test(items) for test in tests)
            self.rules = random_rules(rng, self.n, allows, self.repeats)
            if len(self.rules.plans) <= MOST_PLANS:
                break
        self.minimums = [limit[2] for limit in self.limits.values() if len(limit) > 2]
        self.plans = sorted(filter(self.meets_minimums, self.rules.plans))
        self.is_matroid = len(self.limits) == 1 and set(self.limits) <= {*MATROIDS, "some_picks"}

    def _draw_fixed_costs(self, rng):
        """Often exactly 0, equal, or just what an item is worth alone."""
        self.fixed_costs = None
        if rng.random() < 0.25:
            alone = [self.world.value(plus((0,) * self.n, item)) for item in range(self.n)]
            alone = np.maximum(np.array(alone) - self.world.value((0,) * self.n), 0)
            shares = pick(rng, [rng.integers(0, 6, self.n) / 4, 1.2 * rng.random(self.n), 0.5])
            costs = shares * pick(rng, [alone, alone, np.full(self.n, alone.mean())])
            self.fixed_costs = costs if costs.any() else None

    def _draw_successes(self, rng):
        """`rules` are then those of a fixed plan, and `tries` those of a policy."""
        self.tries, self.successes, self.success_limit = self.rules, None, None
        name, (limit, fits, *minimums) = next(iter(parts.limits(rng, self.n).items()))
        if rng.random() >= 0.2 or limit is None or minimums or not fits(self.tries.include):
            return
        self.successes, self.success_limit, self.success_name = fits, limit, name
        allows = lambda items: self.tries.allows(items) and fits(items)
        self.rules = Rules(self.n, allows, self.tries.include, self.tries.exclude, self.repeats)
        self.plans = sorted(filter(self.meets_minimums, self.rules.plans))
        self.is_matroid = False

    def spent(self, counts):
        return 0 if self.fixed_costs is None else float(self.fixed_costs @ counts)

    def meets_minimums(self, counts):
        return all(test(as_items(counts)) for test in self.minimums)

    @cached_property
    def problem(self):
        given = [limit[0] for limit in self.limits.values() if limit[0] is not None]
        return smsm.Problem(
            self.case.objective,
            self.law.outcomes,
            reduce(operator.and_, given) if given else None,
            include=self.rules.include,
            exclude=self.rules.exclude,
            repeats=self.repeats,
            fixed_costs=self.fixed_costs,
            successes=self.success_limit,
        )

    def call(self, name, *arguments, **options):
        """Calls smsm on the problem, and records that for a reproducer."""
        words = [*map(repr, arguments), *(f"{key}={value!r}" for key, value in options.items())]
        self.calls.append(f"smsm.{name}({', '.join(['problem', *words])})")
        return getattr(smsm, name)(self.problem, *arguments, **options)

    @cached_property
    def is_exact(self):
        """Whether smsm says that it takes this problem's expectations without a sample."""
        plan = smsm.solve(self.problem, effort=1e-9, samples=64, threads=1)
        return self.is_listable and plan.confidence == 1 and plan.stderr == 0

    def world_of(self, f, cells=CELLS):
        return self.law.world(f) if self.finite else Independent(f, self.law.cut(cells))

    @cached_property
    def world(self):
        return self.world_of(self.case.f)

    @cached_property
    def values(self):
        """Of the feasible plans, net of fixed costs."""
        return {p: value - self.spent(p) for p, value in self.world.values(self.plans).items()}

    @cached_property
    def best_plan(self):
        return max(self.values.values())

    def parts_of(self, plans):
        """The plans that can still be completed to one of these."""
        found = set(plans)
        for counts in sorted(self.rules.plans, key=sum, reverse=True):
            if any(plus(counts, item) in found for item in range(self.n)):
                found.add(counts)
        return found

    @property
    def has_best_policy(self):
        """Whether brute force finds it quickly."""
        if self.fixed_costs is None and self.successes is None:
            return len(self.plans) * self.n <= 1500
        if not self.independent:
            return len(self.tries.plans) * len(self.law.rows) <= 2000
        levels = np.array([len(own) for own in self.world.levels], float)
        return sum(np.prod(levels**counts) for counts in self.tries.plans) <= 2000

    def best_policy_within(self, plans):
        """With a limit on successes, `plans` must be all of them."""
        if self.fixed_costs is None and self.successes is None:
            return self.world.best_policy(self.parts_of(plans))
        tries = self.tries
        if self.successes is None:
            partial = self.parts_of(plans)
            allows = lambda items: self.counts(items) in partial
            tries = Rules(self.n, allows, tries.include, tries.exclude, self.repeats)
        return best_offering(
            self.world, tries, self.successes, self.fixed_costs, self.meets_minimums
        )

    @cached_property
    def best_policy(self):
        return self.best_policy_within(self.plans)

    def adds_nothing(self, item):
        """Even alone. A smaller gain than rounding leaves could not be told from none."""
        return self.world.value(self.counts([item])) == self.worth([])

    @cached_property
    def cutting_error(self):
        """Of continuous laws. It falls with the square of the cells, so this is thrice enough."""
        if self.finite:
            return 0
        every = Rules(self.n, lambda _: True, repeats=self.repeats).plans
        fine, rough = self.world.values(every), self.world_of(self.case.f, CELLS // 2).values(every)
        return max(abs(fine[p] - rough[p]) + 3e-4 * fine[p] for p in every)

    def slack(self, value):
        """How far brute force and smsm may be apart at this value, without sampling error."""
        spent = self.spent([self.repeats] * self.n)
        return self.case.precision * (abs(value) + 2 * spent) + self.cutting_error + self._noise

    @cached_property
    def _noise(self):
        """A value far below the greatest has only absolute precision in some definitions."""
        top = self.world.value([1] * self.n)
        return (1e-4 * self.case.precision) * top + sys.float_info.min

    def counts(self, items):
        return self.rules.counts(items)

    def worth(self, items):
        return self.world.value(self.counts(items)) - self.spent(self.counts(items))

    def any_plan(self, rng):
        return shuffled(rng, pick(rng, self.plans))

    def any_set(self, rng):
        """Feasible or not."""
        return shuffled(rng, rng.integers(0, self.repeats + 1, self.n))

    def __str__(self):
        kinds = " / ".join([self.case.name, self.law.name, ", ".join(self.limits)])
        kinds += " / fixed costs" * (self.fixed_costs is not None)
        kinds += f" / successes: {self.success_name}" if self.successes else ""
        return f"{kinds}; {self.n} items, repeats={self.repeats}"


def shuffled(rng, counts):
    return rng.permutation(as_items(counts)).astype(int).tolist()
