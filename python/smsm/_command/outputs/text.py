"""The short report that the command prints by default."""

import math
import unicodedata

from ..._solvers.results import AdaptivityGap, Plan, number, percent
from ..._solvers.running import in_own_terms, running_totals
from ..messages import counted, printable
from ..model import Goal
from ..readers.items import Items

_PICKS_SHOWN = 50


def report(goal: Goal, items: Items, plan: Plan, gap: AdaptivityGap | None, random: bool) -> str:
    """`random` is whether the value is an expectation."""
    paragraphs = [
        [f"Pick {len(plan.items):,} of {counted(goal.objective.n_items, 'item')}:"],
        _picks(items, plan),
        [*_worth(goal, items, plan, random), *_quality(plan)],
        [] if gap is None else _adaptive(gap),
        goal.assumptions,
    ]
    if len(plan.items) == 0:
        paragraphs[:2] = [["No item fits the limits."]]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in paragraphs if lines)


def _width(text: str) -> int:
    """The columns that text takes on a terminal."""
    wide = sum(unicodedata.east_asian_width(letter) in "WF" for letter in text)
    return len(text) + wide - sum(unicodedata.combining(letter) > 0 for letter in text)


def _picks(items: Items, plan: Plan) -> list[str]:
    shown = plan.items[:_PICKS_SHOWN]
    columns = {"": [f"{rank + 1}." for rank in range(len(shown))], "item": plan.labels}
    if items.groups is not None:
        columns["group"] = list(items.groups[shown])
    if items.costs is not None:
        columns["cost"] = [number(cost) for cost in items.costs[shown]]
    running = running_totals(plan)[1:]
    scale = max(abs(running).max(initial=0), abs(plan.gains).max(initial=0))
    decimals = max(5 - math.floor(math.log10(scale)), 0) if scale else 0
    if not (plan.gains % 1).any() and not (running % 1).any():
        decimals = 0
    for title, values in (
        ("adds" if plan.cost is None else "saves", plan.gains),
        ("total", running),
    ):
        style = f",.{decimals}f" if decimals <= 9 and scale < 1e15 else ".6g"
        columns[title] = [format(value, style) for value in values[:_PICKS_SHOWN]]

    padded = []
    for title, column in columns.items():
        cells = [title, *map(printable, column[:_PICKS_SHOWN])]
        width = max(map(_width, cells))
        gaps = [" " * (width - _width(cell)) for cell in cells]
        left = title in ("item", "group")
        padded.append([c + gap if left else gap + c for c, gap in zip(cells, gaps, strict=True)])
    lines = ["  " + "  ".join(row) for row in zip(*padded, strict=True)]
    rest = len(plan.items) - len(shown)
    return lines + [f"  and {rest:,} more; --output plan.csv lists them all"] * (rest > 0)


def _worth(goal: Goal, items: Items, plan: Plan, random: bool) -> list[str]:
    measure = f"Expected {goal.measure}" if random else goal.measure[0].upper() + goal.measure[1:]
    line = f"{measure}: {number(plan.value if plan.cost is None else plan.cost)}"
    if plan.stderr:
        line += f" (standard error {number(float(f'{plan.stderr:.2g}'))})"
    if goal.total and plan.cost is None:
        share = plan.value / goal.total
        # Nearly all must not be rounded up to all.
        share = min(share, 0.999) if share < 1 - 1e-12 else share
        line += f" of {number(goal.total)} ({100 * share:.3g}%)"
    elif goal.total and plan.cost is not None:
        line += f", an average of {number(plan.cost / goal.total)}"
    lines = [line + "."]
    if items.costs is not None:
        lines.append(f"The picks cost {number(items.costs[plan.items].sum())} in all.")
    if idle := int((plan.gains == 0).sum()):
        lines.append(f"{idle:,} of the picks add{'s' * (idle == 1)} nothing.")
    return lines


def _quality(plan: Plan) -> list[str]:
    lines = ["The time limit stopped the search."] * (plan.stop_reason == "time_limit")
    if plan.gap is None or plan.bound is None or not math.isfinite(plan.bound):
        if plan.method in ("auto", "exact"):
            return [*lines, "No bound on the best plan was reached."]
        return [*lines, f"The {plan.method} method proves no bound; the default method does."]
    sure = ""
    if plan.confidence is not None and plan.confidence < 1:
        sure = f", with {100 * plan.confidence:g}% confidence"
    if percent(plan.gap) == "0%":
        return [*lines, f"This is the best possible plan{sure}."]
    limit = f"exceeds {number(plan.bound)}"
    if plan.cost_bound is not None:
        limit = f"gets below {number(plan.cost_bound)}"
    return [*lines, f"This is within {percent(plan.gap)} of the best: no plan {limit}{sure}."]


def _adaptive(gap: AdaptivityGap) -> list[str]:
    plan, adaptive = gap.plan, gap.adaptive
    if adaptive.stderr == 0 and math.isclose(adaptive.value, plan.value) and gap.upper == 1:
        return ["Deciding one at a time (adaptive) gains nothing here."]
    gain = adaptive.value - plan.value
    fixed, reached = in_own_terms(plan, plan.value), in_own_terms(plan, adaptive.value)
    change = (
        f"{percent(abs(gain) / fixed)} {'better' if gain > 0 else 'worse'}"
        if fixed
        else "no better"
    )
    if abs(gain) <= 2 * math.hypot(adaptive.stderr, plan.stderr):
        change = "no clear change"
    error = f" (standard error {number(float(f'{adaptive.stderr:.2g}'))})" * (adaptive.stderr > 0)
    lines = [
        "Deciding one at a time (adaptive), after seeing whether each pick succeeded,",
        f"gives {number(reached)}{error} against {number(fixed)} for a fixed plan: {change}.",
    ]
    if plan.adaptive_bound is not None and math.isfinite(plan.adaptive_bound):
        best = min(plan.adaptive_bound, gap.upper * (plan.bound or math.inf))
        limit = f"exceeds {number(best)}"
        if plan.cost is not None:
            limit = f"gets below {number(max(in_own_terms(plan, best), 0))}"
        lines.append(f"No way of deciding {limit}.")
    return lines
