"""One run of `smsm next`: a policy, told what has happened so far."""

import json
from argparse import Namespace

from .._solvers.policy import AdaptivePolicy
from .._solvers.results import number
from .goal import read_goal
from .limits import Limits
from .messages import capitalized, counted, printable
from .readers.seen import Event, read_seen


def next_pick(options: Namespace) -> str:
    """What to print."""
    goal = read_goal(options)
    limits = Limits(options, goal)
    problem, names = limits.problem, goal.items.names
    events = read_seen(options, names, goal.items.source)
    policy = AdaptivePolicy(
        problem, method=options.policy, seed=options.seed, threads=options.threads
    )
    for position, event in enumerate(events):
        try:
            if event.outcome is None:
                policy.skip(event.item)
            else:
                policy.tell(event.item, event.outcome)
        except ValueError:
            cause = _why_refused(limits, event, events[:position], names[event.item])
            raise ValueError(f"{event.where}: {cause}") from None
    # A batch of one would not play the last picks exactly, as `ask()` does.
    offers = policy.ask(options.count) if options.count > 1 else [policy.ask()]
    asked, value = [int(item) for item in offers if item is not None], policy.value
    labels, tried = [names[item] for item in asked], len(policy.items)
    cost = goal.base_cost - value if goal.minimizes else None
    if options.json:
        fields = {"items": asked, "labels": labels, "tried": tried, "value": value, "cost": cost}
        return json.dumps(fields, indent=2)

    successes = sum(event.outcome == 1 for event in events)
    name = f"Expected {goal.measure}" if goal.by_chance else capitalized(goal.measure)
    worth = f"{name}: {number(value if cost is None else cost)}"
    if goal.items.fixed_costs is not None:
        worth += ", with the fixed costs " + ("taken off" if cost is None else "added")
    elif goal.total and cost is None:
        worth += f" of {number(goal.total)}"
    elif goal.total and cost is not None:
        worth += f", an average of {number(cost / goal.total)}"
    enough = "fits the limits" + " and pays" * (goal.items.fixed_costs is not None)
    paragraphs = [
        [f"Pick next: {', '.join(labels)}." if labels else f"Nothing more {enough}."],
        [f"So far: {counted(tried, 'pick')}, of which {successes:,} succeeded.", f"{worth}."],
        goal.assumptions + limits.assumptions,
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs)


def _why_refused(limits: Limits, event: Event, earlier: list[Event], name: str) -> str:
    own = [other for other in earlier if other.item == event.item]
    if any(other.outcome is None for other in own):
        return f"{name!r} was skipped in an earlier row"
    if len(own) >= limits.most_repeats[event.item]:
        return f"{name!r} is here {len(own) + 1} times, which needs --repeats {len(own) + 1}"
    return f"{name!r} does not fit the limits, which count the picks in the rows above too"
