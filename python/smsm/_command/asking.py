"""The library's calls, with the user's settings and within one time limit."""

import math
import re
import time
from argparse import Namespace
from dataclasses import replace
from typing import Any

import numpy as np

from .._model.constraints import Budget, Cardinality
from .._model.objectives.coverage import Coverage
from .._model.problem import Problem
from .._solvers.questions import cheapest
from .._solvers.results import Plan, number
from .._solvers.solve import solve
from .._solvers.worst import maximin
from .goal import Goal, reachable_targets
from .limits import Choice, Limits
from .messages import share_of
from .service import graded


class Asker:
    """The time limit counts from when it is made."""

    def __init__(self, options: Namespace) -> None:
        self.options, self.began = options, time.monotonic()
        self.has_goal = options.reach is not None or options.mean_trip is not None

    @property
    def seconds_left(self) -> float:
        limit = math.inf if self.options.time_limit is None else self.options.time_limit
        return max(limit - (time.monotonic() - self.began), 0.0)

    def settings(self, share: float = 1, start: list[int] | None = None) -> dict[str, Any]:
        """For a call that may take this share of the time that is left."""
        names = ("method", "gap", "effort", "seed", "threads")
        settings = {name: getattr(self.options, name) for name in names}
        if self.options.time_limit is not None:
            settings["time_limit"] = share * self.seconds_left
        if start and self.options.method in ("auto", "exact"):  # Then no plan is worse than that.
            settings["start"] = start
        return settings

    def best(self, goal: Goal, problem: Problem, **settings: Any) -> Plan:
        """By the total, or by whoever is served worst."""
        if not self.options.fairest:
            return solve(problem, **settings)
        return maximin(problem, _groups(goal), **settings)

    def held_to(self, goal: Goal, problem: Problem, items: list[int], fair: bool) -> Plan:
        """Given picks as a plan, whatever the limits."""
        others = np.setdiff1d(np.arange(problem.n_items), items).tolist()
        held = problem.replace(constraint=len(items), include=items, exclude=others)
        settings = {"seed": self.options.seed, "threads": self.options.threads}
        return self.best(goal, held, **settings) if fair else solve(held, "greedy", **settings)

    def least(self, goal: Goal, limits: Limits, share: float) -> tuple[Plan, Choice]:
        """The fewest or cheapest picks that reach the goal, among any of the choices."""
        found, causes, choices = [], [], limits.choices()
        for rank, choice in enumerate(choices):
            settings = self.settings(share / (len(choices) - rank), choice.start)
            try:
                plan = cheapest(choice.problem, costs=choice.costs, **self._aim(goal), **settings)
            except ValueError as error:
                causes.append(str(error))
            except KeyboardInterrupt as interrupt:
                vars(interrupt)["choice"] = choice
                raise
            else:
                found.append((plan, choice))
        if not found:
            raise ValueError(self._out_of_reach(goal, limits, causes[-1]))
        plan, choice = min(found, key=lambda one: (one[0].spent, -one[0].value))
        bounds = [one.spent_bound for one, _ in found]
        # A choice that failed without a proof may yet hold a cheaper plan.
        proven = all("at most" in cause for cause in causes) and None not in bounds
        least = min(bound or 0 for bound in bounds) if proven else None
        return replace(plan, spent_bound=least), choice

    def _aim(self, goal: Goal) -> dict[str, Any]:
        options = self.options
        if options.mean_trip is not None:
            return {"value": max(goal.base_cost - options.mean_trip * (goal.total or 0), 0)}
        if goal.kind in ("coverage", "share") and not isinstance(goal.objective, Coverage):
            return {"value": options.reach * goal.total}
        groups = _groups(goal)
        return {"share": options.reach} | ({} if groups is None else {"groups": groups})

    def _out_of_reach(self, goal: Goal, limits: Limits, cause: str) -> str:
        options = self.options
        if not re.search("can be had|found|reach", cause):
            return cause
        shares = r"a share of (\S+)( \(a value of \S+\))?"
        cause = re.sub(shares, lambda found: share_of(float(found[1]), 1), cause)
        if options.mean_trip is None:
            cause = re.sub(r"^(share|value) is \S+", f"--reach is {100 * options.reach:g}%,", cause)
        else:
            cause = re.sub(r"^value is \S+", f"--mean-trip is {number(options.mean_trip)},", cause)
        if "value" in self._aim(goal):
            cause = f"{cause.partition(', but')[0]}, and no plan was found that reaches it"
        return f"{cause}; {self._remedy(goal, limits)}"

    def _remedy(self, goal: Goal, limits: Limits) -> str:
        """By what picking everything would give, as it is and if every pick worked."""
        options, everything = self.options, list(range(len(goal.items.names)))

        def suffices(problem: Problem, items: list[int]) -> tuple[bool, float]:
            grade = graded(options, goal, problem, items)
            if options.mean_trip is not None:
                mean = (goal.base_cost - grade.worth.value) / (goal.total or 1)
                return mean <= options.mean_trip, mean
            share = min(grade.by_group.values(), default=grade.worth.value / (goal.total or 1))
            return share >= options.reach - 1e-9, share

        flags = ("pick", "budget", "per-group", "spacing", "move", "exclude")
        given = [f"--{f}" for f in flags if getattr(options, f.replace("-", "_")) not in (None, [])]
        loosen = f"loosen {' or '.join(given) or 'the limits'}"
        if options.mean_trip is None and goal.kind not in ("coverage", "share"):
            return loosen
        most, sure = limits.most_repeats, Problem(goal.objective)
        # A few dozen draws of each item show what many would give.
        if suffices(limits.problem, np.repeat(everything, np.minimum(most, 64)).tolist())[0]:
            return loosen
        enough, figure = suffices(sure, everything)
        if enough and goal.items.capacities is None and goal.kind != "share":
            count = "more" if limits.has_repeats else "several"
            return f"allow {count} at one {goal.site.one} with --repeats"
        reach = f"{share_of(figure, 1)}{' in the worst group' * (options.by is not None)}"
        reach = reach if options.mean_trip is None else f"a mean of {number(figure)}"
        ways = ["a higher --success"] * enough + ["more --items"]
        ways += ["a higher --capacity"] * (goal.items.capacities is not None)
        if goal.study and options.radius is not None and not reachable_targets(goal).all():
            ways.insert(0, "a larger --radius")
        working = ", if all work," * (limits.problem.outcomes is not None)
        return f"all {goal.site.many} together{working} give {reach}, so try {' or '.join(ways)}"


def _groups(goal: Goal) -> list[str] | None:
    if goal.study is None or goal.study.targets.groups is None:
        return None
    codes, names = goal.study.targets.groups
    return [names[code] for code in codes]


def at_most_as_dear(choice: Choice, plan: Plan) -> Choice:
    """Beside the cheapest plan for a goal stand those that spend no more."""
    limit = Cardinality(len(plan.items))
    rule = limit if choice.costs is None else Budget(choice.costs, plan.spent or 0)
    own = choice.problem.constraint
    problem = choice.problem.replace(constraint=rule if own is None else own & rule)
    return replace(choice, problem=problem)


def in_place_of(plan: Plan, better: Plan, choice: Choice) -> Plan:
    """A plan that is worth more and spends no more, with the proof of the cheapest."""
    if better.value <= plan.value:
        return plan
    spent = len(better.items) if choice.costs is None else choice.costs[better.items].sum()
    fields = ("items", "labels", "gains", "value", "stderr", "cost")
    return replace(plan, spent=float(spent), **{name: getattr(better, name) for name in fields})
