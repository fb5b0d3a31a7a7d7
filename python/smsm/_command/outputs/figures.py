"""An answer as tables for people: its sites, its groups, and the plans beside it."""

import math
from collections import Counter
from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..._solvers.running import in_own_terms
from ..answer import Answer
from ..goal import Goal
from ..service import Graded, Links, Service
from . import wording
from .columns import Columns, Share, add

LEVELS = {"coverage": "cover", "share": "our share", "facility": "benefit"}

Figures = dict[str, Any]


def weighed(goal: Goal, weight: float) -> float:
    return Share(weight) if goal.weighs_shares else float(weight)


def key_figures(answer: Answer, grade: Graded) -> Figures:
    goal, items = answer.goal, answer.goal.items
    figures: Figures = {goal.noun.many: len(grade.items)}
    if answer.limits.has_repeats:
        figures[f"{goal.site.many} in use"] = len(set(grade.items))
    fixed = goal.fixed_cost_of(grade.items)
    gross = grade.worth.value + fixed
    if goal.minimizes:
        figures |= _trips(goal, grade.service, None, answer.is_random)
    elif goal.total:
        figures[_share_title(goal)] = Share(gross / goal.total)
    if not (goal.minimizes or goal.weighs_shares):
        figures[goal.measure] = gross
    if items.fixed_costs is not None:
        figures["fixed costs"] = fixed
        net = None if answer.is_inflated(grade) else in_own_terms(answer.plan, grade.worth.value)
        figures["total cost" if goal.minimizes else "net of them"] = net
    elif goal.minimizes and answer.is_random and goal.total:
        figures[wording.measure(answer)] = float(wording.as_shown(answer, grade.worth.value))
    if items.costs is not None:
        figures["cost"] = float(items.costs[grade.items].sum())
    if grade.by_group and (answer.options.fairest or not goal.minimizes):
        worst = (max if goal.minimizes else min)(grade.by_group.values())
        figures[f"in the worst {answer.options.by}"] = level(goal, worst)
    return figures


def _share_title(goal: Goal) -> str:
    return "market share" if goal.kind == "share" else f"share of {goal.measure}"


def level(goal: Goal, value: float) -> float:
    return float(value) if goal.kind == "facility" else Share(value)


def _trips(goal: Goal, service: Service | None, among: Any, is_random: bool) -> Figures:
    assert goal.study is not None
    assert service is not None
    trips, name = wording.trips(goal, service, among), goal.trip_title
    name += ", if all work" * is_random
    figures: Figures = {
        f"mean {name}": trips and trips.mean,
        f"longest {name}": trips and trips.longest,
    }
    left = goal.study.targets.weights * np.where(service.reached, 0, 1 - service.served)
    if left.any():
        figures[f"{goal.whom} unserved"] = weighed(
            goal, (left if among is None else left[among]).sum()
        )
    return figures


def _stacked(rows: list[Figures], blank: Any = None) -> Columns:
    titles = dict.fromkeys(title for row in rows for title in row)
    return {title: [row.get(title, blank) for row in rows] for title in titles}


def _side_by_side(answer: Answer, plans: dict[str, Graded]) -> Columns:
    figures = _stacked([key_figures(answer, grade) for grade in plans.values()], 0)
    cells = zip(plans, zip(*figures.values(), strict=True), strict=True)
    return {"": list(figures), **{name: list(column) for name, column in cells}}


def summary(answer: Answer) -> Columns:
    today = {} if answer.current is None else {"today": answer.current}
    return _side_by_side(answer, {"the plan": answer.grade, **today})


def _for_each_item(answer: Answer, links: Links, shares: Floats) -> Floats:
    assert answer.goal.study is not None
    amounts = shares * answer.goal.study.targets.weights[links.targets]
    return np.bincount(links.items, amounts, len(answer.goal.items.names)).astype(float)


def loads(answer: Answer) -> Floats:
    """The weight that each item serves or wins, if every pick works."""
    assert answer.service is not None
    return _for_each_item(answer, answer.service.links, answer.service.links.shares)


def taken_from_ours(answer: Answer) -> Floats:
    """In a market, what the other picks would win of each item's sales if it were not there."""
    assert answer.service is not None
    links = answer.service.links
    others = answer.service.served[links.targets] - links.shares
    return _for_each_item(answer, links, links.shares * others / (1 - links.shares))


def sites(answer: Answer) -> Columns:
    """A row for each item that is picked, however often."""
    goal, items, counts = answer.goal, answer.goal.items, Counter(answer.grade.items)
    load = None if answer.service is None else loads(answer)
    picked = sorted(counts, key=lambda item: (-counts[item], 0 if load is None else -load[item]))
    columns: Columns = {goal.site.one: [items.names[item] for item in picked]}
    if repeats := answer.limits.has_repeats:
        add(columns, goal.noun.many, [counts[item] for item in picked])
    if answer.current is not None:
        today = Counter(answer.current.items)
        states = [today[item] if repeats else "open" if today[item] else "new" for item in picked]
        add(columns, "today", states)
    for title, values in (
        (answer.options.group or "group", items.groups),
        ("cost", items.costs),
        ("fixed cost", items.fixed_costs),
    ):
        if values is not None:
            add(columns, title, values[picked])
    if load is not None:
        title = goal.measure if goal.kind == "share" else f"{goal.whom} served"
        add(columns, title, [weighed(goal, load[item]) for item in picked])
        if items.capacities is not None:
            used = load / np.maximum(items.capacities, 1e-300)
            add(columns, "capacity used", [Share(used[item]) for item in picked])
        if goal.kind == "share":
            taken = taken_from_ours(answer)[picked]
            add(columns, "taken from our others", [weighed(goal, part) for part in taken])
    for title, cells in _reasons(answer, picked).items():
        if any(cell is not None for cell in cells):
            add(columns, title, cells)
    return columns


def _reasons(answer: Answer, picked: list[int]) -> Columns:
    goal, reasons = answer.goal, {reason.item: reason for reason in answer.reasons}
    if not reasons:
        return {}
    own, harm = [reasons[item] for item in picked], _harm_title(answer)
    stranded = [weighed(goal, reason.stranded) if reason.stranded else None for reason in own]
    return {
        f"{harm} without it": [_harm(answer, one.loss, one.stranded > 0) for one in own],
        f"{goal.whom} unserved without it": stranded,
        "best substitute": [_named(goal, one.substitutes) for one in own],
        f"{harm} with the substitute": [
            _harm(answer, one.replacement_cost) if one.substitutes else None for one in own
        ],
    }


def _harm_title(answer: Answer) -> str:
    goal, options = answer.goal, answer.options
    amount = goal.rule and (goal.rule.unit or goal.rule.name)
    if options.fairest:
        worst = f"worst {options.by or goal.place.one}"
        return f"added {amount} for the {worst}" if goal.minimizes else f"lost by the {worst}"
    if goal.minimizes:
        return f"added mean {amount}" if wording.shows_means(goal) else "added cost"
    if goal.items.fixed_costs is not None:
        return "lost"
    return f"{goal.whom if goal.kind == 'share' else LEVELS.get(goal.kind, 'nodes')} lost"


def _harm(answer: Answer, amount: float | None, strands: bool = False) -> float | None:
    """It is blank where it is mostly a price for the unserved that the user never named."""
    goal, fair = answer.goal, answer.options.fairest
    if amount is None:
        return None
    is_penalty = goal.serves_all and amount > (answer.found.cost or math.inf) * 10
    if (strands or is_penalty) and answer.options.unserved is None:
        return None
    amount *= abs(amount) > 1e-12 * abs(answer.found.value)
    if fair or not goal.minimizes:
        return level(goal, amount) if fair else weighed(goal, amount)
    return amount / goal.total if goal.total and wording.shows_means(goal) else amount


def _named(goal: Goal, items: list[int] | None) -> str | None:
    if items is None:
        return None
    return wording.joined([goal.items.names[item] for item in items], 4) or "none"


def near_misses(answer: Answer) -> Columns:
    goal, picked = answer.goal, set(answer.grade.items)
    misses = [one for one in answer.reasons if one.item not in picked]
    misses = [one for one in misses if one.substitutes is not None]
    columns: Columns = {
        goal.site.one: [goal.items.names[one.item] for one in misses],
        "would replace": [_named(goal, one.substitutes) for one in misses],
        f"{_harm_title(answer)} with it": [_harm(answer, one.replacement_cost) for one in misses],
    }
    return columns if misses else {}


def groups(answer: Answer) -> Columns:
    """From the worst served on."""
    goal, figures = answer.goal, answer.grade.by_group
    if not figures or goal.study is None or goal.study.targets.groups is None:
        return {}
    (codes, names), weights = goal.study.targets.groups, goal.study.targets.weights
    rows = []
    for name in sorted(figures, key=figures.__getitem__, reverse=goal.minimizes):
        among = codes == names.index(name)
        row: Columns = {answer.options.by: [name]}
        add(row, goal.whom, [weighed(goal, weights[among].sum())])
        for when, grade in (("", answer.grade), (" today", answer.current)):
            if grade is not None:
                title = _share_title(goal) if goal.kind != "facility" else "mean benefit"
                own = {title: level(goal, grade.by_group[name])}
                own = (
                    _trips(goal, grade.service, among, answer.is_random) if goal.minimizes else own
                )
                for title, value in own.items():
                    add(row, title + when, [value])
        rows.append({title: cell for title, (cell,) in row.items()})
    return _stacked(rows)


def sizes(answer: Answer) -> Columns:
    goal, before = answer.goal, Counter[int]()
    columns = _stacked([key_figures(answer, grade) for grade in answer.sizes], 0)
    changes: Columns = {"adds": [], "drops": []}
    for grade in answer.sizes:
        own = Counter(grade.items)
        for title, items in (("adds", own - before), ("drops", before - own)):
            names = [goal.items.names[item] for item in items.elements()]
            changes[title].append(wording.joined(wording.tallied(names)) or None)
        before = own
    return columns | {title: cells for title, cells in changes.items() if any(cells)}


def alternatives(answer: Answer) -> Columns:
    """A column for each plan: its figures, and then the items on which the plans disagree."""
    if not answer.alternatives:
        return {}
    plans = {"the plan": answer.grade}
    plans |= {f"alternative {k}": grade for k, grade in enumerate(answer.alternatives, 1)}
    columns, repeats = _side_by_side(answer, plans), answer.limits.has_repeats
    counts = {name: Counter(grade.items) for name, grade in plans.items()}
    for item in dict.fromkeys(item for own in counts.values() for item in own):
        if len({own[item] for own in counts.values()}) > 1:
            columns[""].append(answer.goal.items.names[item])
            for name, own in counts.items():
                columns[name].append(own[item] if repeats else "yes" if own[item] else None)
    return columns


def moves(answer: Answer) -> Columns:
    if answer.current is None:
        return {}
    today, planned = Counter(answer.current.items), Counter(answer.grade.items)
    moved = [item for item in today | planned if today[item] != planned[item]]
    moved.sort(key=lambda item: today[item] - planned[item])
    columns: Columns = {answer.goal.site.one: [answer.goal.items.names[item] for item in moved]}
    if answer.limits.has_repeats:
        columns["today"] = [today[item] for item in moved]
        columns["in the plan"] = [planned[item] for item in moved]
    else:
        columns["in the plan"] = ["opens" if planned[item] else "closes" for item in moved]
    return columns if moved else {}
