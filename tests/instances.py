"""Small random problems, each with its answers by brute force."""

from functools import cached_property

import numpy as np
import smsm
from brute_force import Rules, as_items
from constraint_cases import CONSTRAINTS, MATROIDS
from objective_cases import CLOSED_FORMS, OBJECTIVES
from outcome_cases import INDEPENDENT, OUTCOMES
from rounds import pick


def random_rules(rng, n, allows, repeats):
    rules = Rules(n, allows, repeats=repeats)
    if rng.random() < 0.3:
        rules.exclude = rng.integers(0, n, rng.integers(1, 3)).tolist()
    if rng.random() < 0.3:
        for item in rng.integers(0, n, rng.integers(1, 3)).tolist():
            if rules.fits(rules.counts([*rules.include, item])):
                rules.include.append(item)
    return rules


class Instance:
    """One of the named objectives, outcomes and constraints, with any other rules."""

    def __init__(
        self,
        rng,
        objectives=CLOSED_FORMS,
        outcomes=INDEPENDENT,
        constraints=CONSTRAINTS,
        *,
        storage=None,
    ):
        self.kinds = [pick(rng, names) for names in (objectives, outcomes, constraints)]
        self.independent = self.kinds[1] != "scenarios"
        self.is_matroid = self.kinds[2] in MATROIDS
        repeats = pick(rng, [1, 1, 1, 2, 3]) if self.independent else 1
        self.n = n = pick(rng, [1, 3, 4, 5, 5, 6, 6, 7] if repeats == 1 else [1, 2, 3, 4, 4])
        self.case = OBJECTIVES[self.kinds[0]](rng, n, storage)
        self.law = OUTCOMES[self.kinds[1]](rng, n, self.case.highest)
        constraint, allows = CONSTRAINTS[self.kinds[2]](rng, n)
        self.rules = rules = random_rules(rng, n, allows, repeats)
        self.problem = smsm.Problem(
            self.case.objective,
            self.law.outcomes,
            constraint,
            include=rules.include,
            exclude=rules.exclude,
            repeats=repeats,
        )

    @cached_property
    def world(self):
        return self.law.world(self.case.f)

    @cached_property
    def values(self):
        return self.world.values(self.rules.plans)

    @cached_property
    def best_plan(self):
        return max(self.values.values())

    @cached_property
    def best_policy(self):
        return self.world.best_policy(self.rules.plans)

    @cached_property
    def costs(self):
        """Summed as costs, so that a huge `unserved` does not round them away."""
        return self.law.world(self.case.cost).values(self.rules.plans)

    def worth(self, items):
        """Fails unless the items are a feasible plan."""
        counts = self.rules.counts(items)
        assert counts in self.values, f"{list(items)} is not feasible"
        return self.values[counts]

    def any_plan(self, rng):
        return rng.permutation(np.array(as_items(pick(rng, sorted(self.rules.plans))), int))

    def is_full(self, items):
        return not self.rules.open_items(self.rules.counts(items))

    def __repr__(self):
        return f"{self.kinds} {self.problem}"
