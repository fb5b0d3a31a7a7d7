"""Asking the library the user's question."""

from argparse import Namespace
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from .._model.problem import Problem
from .._solvers.evaluate import evaluate
from .._solvers.results import AdaptivityGap, Estimate, Plan
from .._solvers.simulate import adaptivity_gap
from .._solvers.solve import solve
from .goal import Goal
from .limits import Limits
from .service import Service, service_of


@dataclass
class Current:
    """Today's picks, and what the plan changes about them."""

    items: list[int]
    worth: Estimate
    service: Service | None
    closed: list[int]
    opened: list[int]


@dataclass
class Answer:
    """All that the outputs tell."""

    goal: Goal
    problem: Problem
    plan: Plan
    service: Service | None
    current: Current | None = None
    gap: AdaptivityGap | None = None
    policy: str = "greedy"
    """The method of the policy in `gap`."""
    share: float | None = None
    """The goal of `--reach`."""
    interrupted: bool = False

    @property
    def is_random(self) -> bool:
        """Whether the value is an expectation."""
        return self.goal.by_chance or self.problem.outcomes is not None


def find_answer(options: Namespace, goal: Goal) -> Answer:
    limits = Limits(options, goal)
    problem, stands_for = limits.problem, np.arange(len(goal.items.names))
    if options.move is not None:
        problem, stands_for, _ = limits.with_few_moves()
    settings = {name: getattr(options, name) for name in ("seed", "threads", "time_limit")}
    gap = None
    if options.adaptive:
        # Where every pick succeeds, all runs are alike.
        runs = 2 if problem.outcomes is None else options.runs
        gap = adaptivity_gap(problem, runs=runs, **settings)
    if gap is not None and options.method == "auto":
        plan = gap.plan
    else:
        plan = solve(problem, options.method, **settings)
    plan = replace(plan, items=stands_for[plan.items])
    service = service_of(goal, limits.problem, plan.items)
    current = _grade(options, goal, limits, plan) if limits.current else None
    return Answer(goal, problem, plan, service, current, gap, share=options.reach)


def _grade(options: Namespace, goal: Goal, limits: Limits, plan: Plan) -> Current:
    today, planned = Counter(limits.current), Counter(plan.items.tolist())
    return Current(
        limits.current,
        evaluate(limits.problem, limits.current, seed=options.seed, threads=options.threads),
        service_of(goal, limits.problem, limits.current),
        list((today - planned).elements()),
        list((planned - today).elements()),
    )
