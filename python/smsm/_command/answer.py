"""Asking the library the user's question."""

import re
import time
from argparse import Namespace
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from .._model.problem import Problem
from .._solvers.evaluate import evaluate
from .._solvers.questions import cheapest
from .._solvers.results import AdaptivityGap, Estimate, Plan
from .._solvers.solve import solve
from .goal import Goal, reachable_targets, serving_all
from .limits import Limits
from .messages import note, share_of
from .policies import SHARE_FOR_THE_PLAN, better_policy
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
    share: float | None = None
    """The goal of `--reach`."""
    interrupted: bool = False
    move: int | None = None

    @property
    def is_random(self) -> bool:
        """Whether the value is an expectation."""
        return self.goal.by_chance or self.problem.outcomes is not None


def find_answer(options: Namespace, goal: Goal) -> Answer:
    """A table that was cut off says nothing of longer trips, so by default all are served."""
    began, unlimited = time.monotonic(), replace(goal, assumptions=list(goal.assumptions))
    answer = _answer(options, goal)
    if not goal.minimizes or options.unserved is not None or answer.service is None:
        return answer
    may_try = not (answer.is_random or answer.interrupted or options.reach is not None)
    if may_try and _abandons(answer):
        rest = Namespace(**vars(options))
        if options.time_limit is not None:
            rest.time_limit = max(options.time_limit - (time.monotonic() - began), 0)
        if not _abandons(other := _answer(rest, serving_all(unlimited))):
            note(
                "the table lists no trip for some pairs, so the plan is the best that leaves no "
                "target unserved; to allow that at a price, give --unserved"
            )
            return other
        answer.interrupted = other.interrupted
    if not answer.service.reached.all():
        note(
            "a target that no pick reaches costs only as much as the longest trip; "
            "if it should count for more, give a higher --unserved"
        )
    return answer


def _abandons(answer: Answer) -> bool:
    """Whether a target that counts goes unserved, though some item would serve it."""
    study, service = answer.goal.study, answer.service
    if study is None or service is None or service.reached.all():
        return False
    return bool((reachable_targets(study) & ~service.reached & (study.targets.weights > 0)).any())


def _answer(options: Namespace, goal: Goal) -> Answer:
    limits = Limits(options, goal)
    problem, stands_for, start = limits.problem, np.arange(len(goal.items.names)), limits.current
    if options.move is not None:
        problem, stands_for, start = limits.with_few_moves()
    plan = gap = None
    interrupted, began = False, time.monotonic()
    try:
        plan = _search(options, goal, problem, start)
        if options.adaptive:
            gap = better_policy(options, problem, plan, began)
    except KeyboardInterrupt as interrupt:
        plan, interrupted = plan or getattr(interrupt, "plan", None), True
        if plan is None:
            raise
    plan = replace(plan, items=stands_for[plan.items])
    service = service_of(goal, limits.problem, plan.items)
    current = _grade(options, goal, limits, plan) if limits.current else None
    return Answer(
        goal, problem, plan, service, current, gap, options.reach, interrupted, options.move
    )


def _search(options: Namespace, goal: Goal, problem: Problem, start: list[int]) -> Plan:
    names = ("method", "gap", "effort", "seed", "threads", "time_limit")
    settings = {name: getattr(options, name) for name in names}
    if start and options.method in ("auto", "exact"):  # Then the plan is never worse than today's.
        settings["start"] = start
    if options.adaptive and options.time_limit is not None:
        settings["time_limit"] *= SHARE_FOR_THE_PLAN
    if options.reach is None:
        return solve(problem, **settings)
    try:
        return cheapest(problem, share=options.reach, costs=goal.items.costs, **settings)
    except ValueError as error:
        shares = r"a share of (\S+) \(a value of \S+\)"
        cause = re.sub(shares, lambda found: share_of(float(found[1]), 1), str(error))
        cause = re.sub(r"^share is \S+", f"--reach is {100 * options.reach:g}%,", cause)
        raise ValueError(cause) from None


def _grade(options: Namespace, goal: Goal, limits: Limits, plan: Plan) -> Current:
    today, planned = Counter(limits.current), Counter(plan.items.tolist())
    return Current(
        limits.current,
        evaluate(limits.problem, limits.current, seed=options.seed, threads=options.threads),
        service_of(goal, limits.problem, limits.current),
        list((today - planned).elements()),
        list((planned - today).elements()),
    )
