"""Tables of targets: who gains and loses, who travels far, and who is missed."""

from typing import Any

import numpy as np

from ..._data.arrays import Floats
from ..answer import Answer
from ..goal import Goal
from ..service import Service, levels
from .columns import Columns, Share, add
from .figures import LEVELS, level, weighed

_LONGEST_TRIPS = 10
_LARGEST_CHANGES = 5


def experience(goal: Goal, service: Service) -> Floats:
    """What each target notices, where more is better. To be unserved is worse than any trip."""
    if not goal.minimizes:
        return levels(goal, service)
    trips = levels(goal, service)
    return np.where(service.reached, -trips, -np.inf)


def winners_and_losers(answer: Answer) -> tuple[Columns, Columns]:
    """How many gain and lose against today, and those who do so most."""
    goal, today = answer.goal, answer.current
    if today is None or today.service is None or answer.service is None or goal.study is None:
        return {}, {}
    before, after = experience(goal, today.service), experience(goal, answer.service)
    weights, same = goal.study.targets.weights, np.isclose(before, after, rtol=1e-9, atol=1e-12)
    kinds = {"better off": ~same & (after > before), "worse off": ~same & (after < before)}
    everyone = [*kinds.values(), same]
    counts: Columns = {
        "who are": [*kinds, "the same"],
        goal.place.many: [int(k.sum()) for k in everyone],
    }
    if goal.weight is not None and not goal.weighs_shares:
        add(counts, goal.weight, [float(weights[kind].sum()) for kind in everyone])
    add(counts, "share of all", [Share(weights[k].sum() / (weights.sum() or 1)) for k in everyone])

    with np.errstate(invalid="ignore"):
        change = np.nan_to_num(weights * np.abs(after - before))
    chosen = {
        word: np.flatnonzero(kind)[np.lexsort((-weights[kind], -change[kind]))[:_LARGEST_CHANGES]]
        for word, kind in kinds.items()
    }
    rows = np.concatenate(list(chosen.values()))
    most = _places(goal, rows)
    add(most, "is", [word for word, own in chosen.items() for _ in own])
    title = goal.trip_title if goal.minimizes else LEVELS[goal.kind]
    for when, values in ((" today", before), (" in the plan", after)):
        cells = [level(goal, abs(v)) if v > -np.inf else "unserved" for v in values[rows]]
        add(most, title + when, cells)
    return counts, most if len(rows) else {}


def _places(goal: Goal, rows: Any) -> Columns:
    assert goal.study is not None
    targets = goal.study.targets
    columns: Columns = {goal.place.one: [targets.names[row] for row in rows]}
    if goal.weight is not None:
        add(columns, goal.weight, [weighed(goal, weight) for weight in targets.weights[rows]])
    return columns


def _with_trips(answer: Answer, rows: Any, items: Any, values: Floats) -> Columns:
    goal, columns = answer.goal, _places(answer.goal, rows)
    if goal.has_distances and (np.asarray(items) >= 0).any():
        names: list[str | None] = [*goal.items.names, None]
        which = "nearest " * (not goal.splits)
        add(columns, which + goal.site.one, [names[item] for item in items])
        add(columns, goal.trip_title, values)
    return columns if len(rows) else {}


def all_places(answer: Answer) -> Columns:
    goal, service = answer.goal, answer.service
    assert service is not None
    columns = _with_trips(answer, np.arange(len(service.pick)), service.pick, service.values)
    if not goal.minimizes:
        add(columns, LEVELS[goal.kind], [level(goal, own) for own in levels(goal, service)])
    return columns


def longest_trips(answer: Answer) -> Columns:
    goal, service = answer.goal, answer.service
    if service is None or goal.study is None or not goal.has_distances or goal.kind == "share":
        return {}
    links = service.links
    order = np.argsort(-links.values, kind="stable")
    order = order[goal.study.targets.weights[links.targets[order]] > 0][:_LONGEST_TRIPS]
    return _with_trips(answer, links.targets[order], links.items[order], links.values[order])


def missed(answer: Answer) -> Columns:
    """From the weightiest on."""
    goal, service = answer.goal, answer.service
    if service is None or goal.study is None:
        return {}
    rows = np.flatnonzero(~service.reached)
    rows = rows[np.argsort(-goal.study.targets.weights[rows], kind="stable")]
    columns = _with_trips(answer, rows, service.pick[rows], service.values[rows])
    if service.served[rows].any():
        add(columns, "served in part", [Share(share) for share in service.served[rows]])
    return columns
