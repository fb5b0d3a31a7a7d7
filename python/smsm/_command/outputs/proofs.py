"""What is proven of a plan, in sentences."""

import math

from ..._solvers.results import number, percent
from ..answer import Answer
from ..messages import share_of
from .wording import as_shown, change_between, joined, shows_means, with_error

_POLICIES = {
    "greedy": "That is the greedy policy, which came out ahead of the replanning one.",
    "replan": "That is the replanning policy, which came out no worse than the greedy one.",
}


def proof(answer: Answer) -> list[str]:
    plan, options = answer.found, answer.options
    lines = ["The time limit stopped the search."] * (plan.stop_reason == "time_limit")
    if answer.interrupted:
        lines = ["Ctrl-C cut the work short. This is the best plan so far."]
    sure = ""
    if plan.confidence is not None and plan.confidence < 1:
        sure = f", with {100 * plan.confidence:g}% confidence"
    if options.reach is not None or options.mean_trip is not None:
        return lines + _proof_of_cheapest(answer, sure)
    if plan.gap is None or plan.bound is None or not math.isfinite(plan.bound):
        if options.method in ("auto", "exact"):
            return [*lines, "No bound on the best plan was reached."]
        return [*lines, f"The {options.method} method proves no bound; the default method does."]
    if options.fairest:
        sure = f", for the worst-served {options.by or answer.goal.place.one}{sure}"
    if options.move is not None and percent(plan.gap) == "0%":
        return [*lines, _best_with_few_moves(answer, sure)]
    if percent(plan.gap) == "0%":
        return [*lines, f"This is the best possible plan{sure}."]
    if not options.fairest:
        limit = _beyond(answer, plan.bound)
    elif plan.cost_bound is None:
        limit = f"exceeds {_worst(answer, plan.bound)}"
    else:
        limit = f"gets below {_worst(answer, plan.cost_bound)}"
    rival = "plan" if options.move is None else "plan with so few moves"
    return [*lines, f"This is within {percent(plan.gap)} of the best: no {rival} {limit}{sure}."]


def _best_with_few_moves(answer: Answer, sure: str) -> str:
    move, today = answer.options.move, f"today's {answer.goal.noun.many}"
    if move:
        return f"This is the best plan that moves at most {move:,} of {today}{sure}."
    if answer.current is not None and any(answer.changes_to(answer.current)):
        return f"This is the best plan that moves none of {today}{sure}."
    return "Nothing may move, so this is today's plan. To compare it with the best, drop --move."


def _beyond(answer: Answer, bound: float) -> str:
    level = max(float(as_shown(answer, bound)), 0)
    if answer.plan.cost is None:
        return f"exceeds {f'{level:.2%}' if answer.goal.weighs_shares else number(level)}"
    return f"gets below {'an average of ' * shows_means(answer.goal)}{number(level)}"


def _proof_of_cheapest(answer: Answer, sure: str) -> list[str]:
    spent, bound = answer.plan.spent, answer.plan.spent_bound
    options, noun, rule = answer.options, answer.goal.noun, answer.goal.rule
    if options.reach is None and rule is not None:
        goal = f"a mean of {number(options.mean_trip)}{rule.after_numbers}"
    else:
        goal = f"{100 * options.reach:g}%"
        if answer.goal.kind not in ("coverage", "share"):
            verb = "gives" if answer.plan.cost is None else "saves"
            goal += f" of what picking everything {verb}"
        goal += f" in every {options.by}" * (options.by is not None)
    if spent is None or bound is None:
        return [f"This reaches {goal}. Whether less would do is not proven."]
    claim = f"No plan{' with so few moves' * (options.move is not None)} reaches {goal}"
    by_count = answer.goal.items.costs is None
    if percent(answer.plan.gap or 0) == "0%":
        return [f"{claim} {f'with fewer {noun.many}' if by_count else 'for less'}{sure}."]
    least = f"with fewer than {noun.counted(math.ceil(bound - 1e-9))}"
    return [f"{claim} {least if by_count else f'for less than {number(bound)}'}{sure}."]


def proof_explained(answer: Answer) -> list[str]:
    """For a reader who has not met a bound before."""
    plan = answer.found
    if plan.gap is None or plan.gap >= 1:
        return []
    lines = ["The plan may well be the best one, with only the proof unfinished."]
    if percent(plan.gap) == "0%":
        lines = ["Another plan may do as well, but none within the same limits does better."]
        if plan.spent_bound is not None:
            lines = ["Another plan may reach the goal for as little, but none does for less."]
    return [*lines, "The proof is about the data and the assumptions given here, and no others."]


def _worst(answer: Answer, figure: float) -> str:
    """A figure of `--fairest`."""
    goal = answer.goal
    if goal.kind != "facility":
        return share_of(figure, 1)
    mean = "a mean of " * (answer.options.by is not None or answer.is_random)
    return mean + number(figure) + (goal.rule.after_numbers if goal.rule else "")


def fairness(answer: Answer) -> list[str]:
    found = answer.found
    if not (answer.options.fairest and found.by_group):
        return []
    figure = found.value if found.cost is None else found.cost
    ties = [key for key, own in found.by_group.items() if math.isclose(own, figure)]
    if answer.options.by is None and answer.goal.study is not None:
        ties = [answer.goal.study.targets.names[target] for target in ties]
    whom = answer.options.by or answer.goal.place.one
    return [f"The worst-served {whom}, at {_worst(answer, figure)}: {joined(ties)}."]


def adaptive(answer: Answer) -> list[str]:
    gap = answer.gap
    if gap is None:
        return []
    plan, policy = gap.plan, gap.adaptive
    is_equal = policy.stderr == 0 and math.isclose(policy.value, plan.value) and gap.upper == 1
    if is_equal or answer.problem.outcomes is None:
        return ["Deciding one at a time (adaptive) gains nothing here."]
    change = change_between(
        answer, plan.value, policy.value, math.hypot(policy.stderr, plan.stderr)
    )
    fixed, reached = (number(float(as_shown(answer, one.value))) for one in (plan, policy))
    scale = answer.goal.total if answer.goal.total and shows_means(answer.goal) else 1
    reached = (
        "an average of " * shows_means(answer.goal) + reached + with_error(policy.stderr / scale)
    )
    lines = [
        "Deciding one at a time (adaptive), after seeing whether each pick succeeded,",
        f"gives {reached} against {fixed} for a fixed plan: {change}.",
        _POLICIES[gap.method],
    ]
    if plan.adaptive_bound is not None and math.isfinite(plan.adaptive_bound):
        best = min(plan.adaptive_bound, gap.upper * (plan.bound or math.inf))
        lines.append(f"No way of deciding {_beyond(answer, best)}.")
    return lines
