"""Asking the library the user's questions."""

from argparse import Namespace
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np

from .._model.problem import Problem
from .._solvers.questions import frontier
from .._solvers.results import AdaptivityGap, Plan
from .._solvers.solve import solve
from .._solvers.variants import alternatives
from .asking import Asker, at_most_as_dear, in_place_of
from .explanation import Explainer, Reason
from .goal import Goal, reachable_targets, serving_all
from .limits import Choice, Limits
from .messages import counted, note
from .policies import SHARE_FOR_THE_PLAN, better_policy
from .service import Graded, Service, graded


@dataclass
class Answer:
    """All that the outputs tell."""

    options: Namespace
    goal: Goal
    limits: Limits
    choice: Choice
    found: Plan
    """As the search gave it, in the terms of `choice`. Its figure is the one that is proven."""
    plan: Plan
    """The same picks among the user's items, with their total."""
    grade: Graded
    interrupted: bool = False
    current: Graded | None = None
    gap: AdaptivityGap | None = None
    sizes: list[Graded] = field(default_factory=list)
    alternatives: list[Graded] = field(default_factory=list)
    reasons: list[Reason] = field(default_factory=list)

    @property
    def problem(self) -> Problem:
        return self.choice.problem

    @property
    def service(self) -> Service | None:
        return self.grade.service

    @property
    def is_random(self) -> bool:
        """Whether the value is an expectation."""
        return self.goal.by_chance or self.problem.outcomes is not None

    @property
    def assumptions(self) -> list[str]:
        return self.goal.assumptions + self.limits.assumptions

    def is_inflated(self, grade: Graded) -> bool:
        """Whether its cost holds a price for the unserved that was meant never to be paid."""
        goal = self.goal
        is_ours = goal.minimizes and self.options.unserved is None
        return is_ours and (goal.serves_all or goal.has_economies) and _abandoned(goal, grade) > 0

    def changes_to(self, other: Graded) -> tuple[list[int], list[int]]:
        """The picks that only the other has, and those that only the plan has."""
        theirs, own = Counter(other.items), Counter(self.grade.items)
        return list((theirs - own).elements()), list((own - theirs).elements())


def find_answer(options: Namespace, goal: Goal) -> Answer:
    asker = Asker(options)
    answer = _serving_whom_it_can(asker, goal)
    try:
        for ask in () if answer.interrupted else (_add_alternatives, _add_sizes, _add_reasons):
            answer = ask(asker, answer)
        if options.adaptive and not answer.interrupted:
            answer.gap = better_policy(options, answer.problem, answer.found, asker.began)
    except KeyboardInterrupt:
        answer.interrupted = True
    goal, limits = answer.goal, answer.limits
    if limits.current:
        answer.current = graded(options, goal, limits.problem, limits.current)
        if options.fairest:
            answer.current.plan = asker.held_to(goal, limits.problem, limits.current, True)
    return answer


def _serving_whom_it_can(asker: Asker, goal: Goal) -> Answer:
    """Without a price for leaving a target unserved, none is, if that can be helped."""
    options = asker.options
    answer = _answer(asker, goal)
    if not goal.minimizes or options.unserved is not None or answer.service is None:
        return answer
    may_try = not (answer.is_random or answer.interrupted or options.reach is not None)
    if may_try and (abandoned := _abandoned(goal, answer.grade)):
        try:
            other = _answer(asker, serving_all(goal))
        except ValueError:  # The goal for the mean cannot be met then.
            other = answer
        if goal.has_economies and _abandoned(goal, other.grade) < abandoned * (1 - 1e-9):
            return other
        if not _abandoned(goal, other.grade):
            note(
                "the table lists no trip for some pairs, so the plan is the best that leaves no "
                "target unserved; to allow that at a price, give --unserved"
            )
            return other
        answer.interrupted = other.interrupted
    if goal.has_economies and answer.is_random:
        note("picks may fail, so the plan depends on what an unserved target costs; see --unserved")
    elif not (goal.has_economies or answer.service.reached.all()):
        note(
            "a target that no pick reaches costs only as much as the longest trip; "
            "if it should count for more, give a higher --unserved"
        )
    return answer


def _abandoned(goal: Goal, grade: Graded) -> float:
    """The weight that goes unserved, though some item would serve it."""
    study, service = goal.study, grade.service
    if study is None or service is None or service.reached.all():
        return 0.0
    left = reachable_targets(goal) & ~service.reached
    return float(study.targets.weights[left] @ (1 - service.served[left]))


def _answer(asker: Asker, goal: Goal) -> Answer:
    options, limits = asker.options, Limits(asker.options, goal)
    goes_on = options.explain or options.alternatives or options.smallest is not None
    share = SHARE_FOR_THE_PLAN if options.adaptive or goes_on else 1
    plan, choice, interrupted = None, None, False
    try:
        if asker.has_goal:
            plan, choice = asker.least(goal, limits, share)
            choice = at_most_as_dear(choice, plan)
            # Many plans may reach the goal for as little. The best of them is the one to show.
            can_gain = options.by is None and (options.reach or 0) < 1 and plan.stderr == 0
            if can_gain and len(plan.items) and options.method != "greedy":
                settings = asker.settings(share, plan.items.tolist())
                plan = in_place_of(plan, solve(choice.problem, fill=False, **settings), choice)
        else:
            (choice,) = limits.choices()
            plan = asker.best(goal, choice.problem, **asker.settings(share, choice.start))
    except KeyboardInterrupt as interrupt:
        plan, interrupted = plan or getattr(interrupt, "plan", None), True
        choice = choice or getattr(interrupt, "choice", None)
        if plan is None or choice is None:
            raise
    return _with_plan(asker, goal, limits, choice, plan, interrupted)


def _with_plan(
    asker: Asker, goal: Goal, limits: Limits, choice: Choice, found: Plan, interrupted: bool
) -> Answer:
    grade = _graded(asker, goal, limits.problem, choice, found)
    plan = grade.plan
    if asker.options.fairest:
        plan = asker.held_to(goal, limits.problem, grade.items, False)
    assert plan is not None
    return Answer(asker.options, goal, limits, choice, found, plan, grade, interrupted)


def _graded(asker: Asker, goal: Goal, problem: Problem, choice: Choice, found: Plan) -> Graded:
    plan = replace(found, items=choice.stands_for[found.items])
    picks = plan.items.tolist() if asker.options.fairest else plan
    return replace(graded(asker.options, goal, problem, picks), plan=plan)


def _add_alternatives(asker: Asker, answer: Answer) -> Answer:
    options, goal, limits, choice = asker.options, answer.goal, answer.limits, answer.choice
    if options.alternatives is None:
        return answer
    settings = asker.settings(0.5 if options.explain else 1, answer.found.items.tolist())
    count, differ = options.alternatives + 1, options.differ or 1
    first, *others = alternatives(choice.problem, count, differ=differ, **settings)
    if Counter(first.items.tolist()) != Counter(answer.found.items.tolist()):
        # The others differ from the first, so that is the plan.
        if asker.has_goal:
            first = in_place_of(replace(answer.found, value=-np.inf), first, choice)
        answer = _with_plan(asker, goal, limits, choice, first, False)
    if len(others) < options.alternatives:
        note(f"only {counted(len(others), 'further plan')} could be found within the limits")
    answer.alternatives = [_graded(asker, goal, limits.problem, choice, one) for one in others]
    return answer


def _add_sizes(asker: Asker, answer: Answer) -> Answer:
    options, goal, problem = asker.options, answer.goal, answer.limits.problem
    if options.smallest is None:
        return answer
    sizes, share = range(options.smallest, options.pick), 0.5 if options.explain else 1
    if options.fairest or options.move is not None:
        for size in sizes:
            (choice,) = Limits(options, goal, size).choices()
            settings = asker.settings(share / (options.pick - size), choice.start)
            plan = replace(asker.best(goal, choice.problem, **settings), limit=size)
            answer.sizes.append(_graded(asker, goal, problem, choice, plan))
    else:
        Limits(options, goal, sizes[0])  # It says what does not fit the smallest.
        plans = frontier(problem, sizes, **asker.settings(share))
        answer.sizes = [graded(options, goal, problem, plan) for plan in plans]
    assert answer.grade.plan is not None
    last = replace(answer.grade.plan, limit=options.pick)
    answer.sizes.append(replace(answer.grade, plan=last))
    return answer


def _add_reasons(asker: Asker, answer: Answer) -> Answer:
    options = asker.options
    explainer = Explainer(asker, answer.goal, answer.limits.problem, answer.choice, answer.found)
    if options.explain:
        answer.reasons = explainer.in_full()
    elif options.report or any(path.lower().endswith(".xlsx") for path in options.output):
        answer.reasons = explainer.quickly()
    return answer
