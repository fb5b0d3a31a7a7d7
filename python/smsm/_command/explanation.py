"""What each item is worth to a plan, and what would take its place."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from .._model.problem import Problem
from .._solvers.evaluate import evaluate
from .._solvers.results import Plan
from .._solvers.variants import replacements
from .asking import Asker
from .goal import Goal
from .limits import Choice
from .service import service_of

_MOST_EXPLAINED = 50
_NEAREST_MISSES = 20
# Each of these takes a search of its own, and so many share the work of one each.
_FULL_SEARCHES = 10
# Without --explain, the outputs tell only what can be found quickly.
_MOST_LOSSES = 1000
_MOST_TARGETS_READ = 1e7
_MOST_SWAPS = 200
_MOST_PAIRS_READ = 2e9


@dataclass
class Reason:
    """Amounts are in the unit of the plan's value."""

    item: int
    loss: float | None = None
    """If all picks of the item fail, and nothing is replanned."""
    stranded: float = 0.0
    """The weight that is then left unserved as well."""
    replacement_cost: float | None = None
    """How much worse the best plan is without the item if it is picked, and else with it."""
    substitutes: list[int] | None = None
    """What comes in for a pick, or goes out for another item. `None` if no plan was found."""


class Explainer:
    """`plan` is in the terms of `choice`, and `problem` is over the user's items."""

    def __init__(
        self, asker: Asker, goal: Goal, problem: Problem, choice: Choice, plan: Plan
    ) -> None:
        self._asker, self._goal, self._choice, self._plan = asker, goal, choice, plan
        self._items: list[int] = choice.stands_for[plan.items].tolist()
        self._picked = list(dict.fromkeys(self._items))
        # A pick that fails has been paid for.
        self._gross = problem if goal.items.fixed_costs is None else problem.replace(fixed_costs=0)

    def in_full(self) -> list[Reason]:
        """The picks, and then the others from the nearest miss on."""
        reasons = self._losses()
        self._replace(reasons)
        others = np.setdiff1d(np.arange(len(self._goal.items.names)), self._picked).tolist()
        if len(others) + len(reasons) > _MOST_EXPLAINED:
            near = (item for one in sorted(reasons, key=_cost) for item in one.substitutes or ())
            others = [item for item in dict.fromkeys(near) if item not in self._picked]
            others = others[:_NEAREST_MISSES]
        misses = list(map(Reason, others))
        self._replace(misses)
        return reasons + sorted(misses, key=_cost)

    def quickly(self) -> list[Reason]:
        """Only the picks, and for each the best substitute while all the others stay."""
        study, options = self._goal.study, self._asker.options
        if study is None or not 0 < len(self._picked) <= _MOST_LOSSES:
            return []
        if len(self._picked) * len(study.targets.names) > _MOST_TARGETS_READ:
            return []
        reasons = self._losses()
        if len(reasons) > _MOST_SWAPS or len(reasons) * study.matrix.size > _MOST_PAIRS_READ:
            return reasons
        settings = {"seed": options.seed, "threads": options.threads, "fill": False}
        settings |= {"effort": 1 / len(reasons)} if options.fairest else {"method": "greedy"}
        for reason in reasons:
            if self._asker.seconds_left > 0:
                self._compare(reason, self._flipped(reason.item, True, settings))
        return reasons

    def _losses(self) -> list[Reason]:
        goal, options = self._goal, self._asker.options

        def value(items: list[int]) -> float:
            if options.fairest:
                return self._asker.held_to(goal, self._gross, items, True).value
            return evaluate(self._gross, items, seed=options.seed, threads=options.threads).value

        def served(items: list[int]) -> float:
            service = service_of(goal, self._gross, items) if goal.may_strand(items) else None
            if service is None or goal.study is None:
                return goal.total or 0
            return float(goal.study.targets.weights @ service.served)

        whole, everyone, reasons = value(self._items), served(self._items), []
        for item in self._picked:
            rest = [other for other in self._items if other != item]
            stranded = everyone - served(rest)
            stranded *= stranded > 1e-9 * everyone
            reasons.append(Reason(item, whole - value(rest), stranded))
        return reasons

    def _replace(self, reasons: list[Reason]) -> None:
        asker, choice = self._asker, self._choice
        items = [reason.item for reason in reasons]
        if not (asker.options.fairest or choice.has_copies):
            plans = replacements(choice.problem, self._plan, items, **asker.settings(0.5))
            for reason, plan in zip(reasons, plans, strict=True):
                self._compare(reason, plan)
            return
        for rank, reason in enumerate(reasons):
            settings = asker.settings(0.5 / (len(reasons) - rank))
            if settings["method"] == "auto":
                settings["effort"] = (settings["effort"] or 1) * min(_FULL_SEARCHES / len(items), 1)
            self._compare(reason, self._flipped(reason.item, False, settings))

    def _flipped(self, item: int, others_stay: bool, settings: dict[str, object]) -> Plan | None:
        choice = self._choice
        own = np.flatnonzero(choice.stands_for == item).tolist()
        if set(own) & {*choice.include, *choice.exclude}:
            return None
        include, exclude = [*choice.include, own[0]], choice.exclude
        if item in self._picked:
            rest = [pick for pick in self._plan.items.tolist() if pick not in own]
            include, exclude = rest if others_stay else choice.include, choice.exclude + own
        try:
            problem = choice.problem.replace(include=include, exclude=exclude)
            return self._asker.best(self._goal, problem, **settings)
        except ValueError:  # The limits leave no such plan.
            return None

    def _compare(self, reason: Reason, other: Plan | None) -> None:
        if other is None:
            return
        reason.replacement_cost = self._plan.value - other.value
        own, theirs = Counter(self._items), Counter(self._choice.stands_for[other.items].tolist())
        reason.substitutes = list(theirs - own if reason.item in own else own - theirs)


def _cost(reason: Reason) -> float:
    return np.inf if reason.replacement_cost is None else reason.replacement_cost
