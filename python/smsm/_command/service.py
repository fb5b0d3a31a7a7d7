"""Which picks serve each target, and what a set of picks gives in all and to each group."""

from argparse import Namespace
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from .._data.arrays import Floats
from .._data.tables.table import Codes
from .._model.objectives.capacitated import CapacitatedFacilityLocation
from .._model.objectives.coverage import Coverage
from .._model.problem import Problem
from .._solvers.evaluate import evaluate
from .._solvers.results import Estimate, Plan
from .goal import Goal
from .readers.points import nearest_distances
from .readers.study import Study

# Of a target's weight. Less is what rounding leaves of a flow.
_CRUMB = 1e-9


@dataclass
class Links:
    """Pairs of a pick and a target that it serves."""

    items: Codes
    targets: Codes
    shares: Floats
    """Of the target's weight. They are below 1 only with capacities or rivals."""
    values: Floats
    """The distance, or the rating, chance or benefit."""


@dataclass
class Service:
    """Each array has an entry for each target. All but `chances` suppose that every pick works."""

    pick: Codes
    """The one that serves most of it, or else the nearest or best; -1 if the table lists none."""
    values: Floats
    """The distance to that pick, or its rating, chance or benefit."""
    reached: Any
    served: Floats
    """The share of its weight."""
    chances: Floats | None
    """Of being covered, if that can be other than 0 or 1."""
    links: Links


@dataclass
class Graded:
    """A set of picks, and what it gives."""

    items: list[int]
    worth: Estimate
    service: Service | None
    by_group: dict[str, float]
    """Each group's expected share, or mean benefit or cost. Groups without weight are left out."""
    plan: Plan | None = None


def graded(options: Namespace, goal: Goal, problem: Problem, picks: Plan | list[int]) -> Graded:
    if isinstance(picks, Plan):
        plan, items, worth = picks, picks.items.tolist(), Estimate(picks.value, picks.stderr)
    else:
        plan, items = None, picks
        worth = evaluate(problem, items, seed=options.seed, threads=options.threads)
    service = service_of(goal, problem, items)
    return Graded(items, worth, service, _by_group(options, goal, problem, items, service), plan)


def service_of(goal: Goal, problem: Problem, items: list[int]) -> Service | None:
    """It is `None` for a network, which has no targets."""
    study = goal.study
    if study is None or goal.rule is None:
        return None
    picks = np.array(list(dict.fromkeys(items)), np.intp)
    everyone = np.arange(len(study.targets.names))
    pick, values = np.full(len(everyone), -1), np.full(len(everyone), np.nan)
    if len(picks):
        pairs = _pairs_of(study, picks)
        best = _least(pairs.row, pairs.col, pairs.data if goal.rule.is_distance else -pairs.data)
        pick[pairs.col[best]], values[pairs.col[best]] = picks[pairs.row[best]], pairs.data[best]
    reached = goal.rule.serves(values, everyone)
    if isinstance(study.matrix, np.ndarray):  # Then no distance exceeds the limit.
        reached = pick >= 0
    links = Links(pick[reached], everyone[reached], np.ones(reached.sum()), values[reached])
    served = reached.astype(float)
    if len(picks) and (split := _split(goal, study, picks)) is not None:
        links, served = split, np.bincount(split.targets, split.shares, len(everyone)).astype(float)
        main = _least(links.items, links.targets, -links.shares)
        ends = links.targets[main]
        pick[ends], values[ends] = links.items[main], links.values[main]
        if goal.pull is None:
            served = np.where(study.targets.weights > 0, served, reached)
            reached = served > 1 - _CRUMB
    chances = None
    if isinstance(goal.objective, Coverage) and (goal.by_chance or problem.outcomes is not None):
        chances = goal.objective.chances(items, problem.outcomes)
    return Service(pick, values, reached, served, chances, links)


def _least(items: Codes, targets: Codes, scores: Floats) -> Codes:
    """The position of each target's pair with the lowest finite score."""
    order = np.lexsort((items, scores, targets))
    order = order[scores[order] < np.inf]
    return order[np.diff(targets[order], prepend=-1) > 0]


def _pairs_of(study: Study, picks: Codes) -> Any:
    sites, places = study.items.places, study.targets.places
    if study.from_points and sites is not None and places is not None:
        return scipy.sparse.coo_array(nearest_distances(sites.take(picks), places))
    return study.matrix[picks].tocoo()


def _split(goal: Goal, study: Study, picks: Codes) -> Links | None:
    """Where a target's weight may go to several picks."""
    weights, objective = study.targets.weights, goal.objective
    if goal.pull is not None:
        pairs = scipy.sparse.coo_array(goal.pull[picks])
        shares = pairs.data / (1 + np.bincount(pairs.col, pairs.data, len(weights)))[pairs.col]
        kept = shares > 0
    elif isinstance(objective, CapacitatedFacilityLocation):
        pairs = scipy.sparse.coo_array(objective.flows(picks.tolist())[picks])
        shares = pairs.data / np.maximum(weights[pairs.col], 1e-300)
        kept = shares > _CRUMB
    else:
        return None
    items, targets = picks[pairs.row[kept]], pairs.col[kept].astype(np.intp)
    values = np.asarray(study.matrix[items, targets]).ravel() if len(items) else np.zeros(0)
    return Links(items, targets, shares[kept], values)


def levels(goal: Goal, service: Service) -> Floats:
    """What each target gets for a unit of its weight: a chance, a share, a benefit or a cost."""
    assert goal.rule is not None
    if service.chances is not None:
        return service.chances
    if goal.kind != "facility" and not goal.by_chance:
        return service.served
    links = service.links
    sums = np.bincount(links.targets, links.shares * links.values, len(service.pick))
    if goal.rule.limit is None:
        return np.asarray(sums, float)
    return np.asarray(sums + np.where(service.reached, 0, 1 - service.served) * goal.rule.limit)


def _by_group(
    options: Namespace, goal: Goal, problem: Problem, items: list[int], service: Service | None
) -> dict[str, float]:
    if goal.study is None or service is None or goal.study.targets.groups is None:
        return {}
    (codes, names), weights = goal.study.targets.groups, goal.study.targets.weights
    totals = np.bincount(codes, weights, len(names))
    sums = np.bincount(codes, weights * levels(goal, service), len(names))
    # With capacities, groups compete for a pick, so none can be valued alone.
    if problem.outcomes is not None and service.chances is None and goal.items.capacities is None:
        objective: Any = goal.objective
        for code in np.flatnonzero(totals):
            own = objective.with_weights(weights * (codes == code))
            alone = Problem(own, problem.outcomes, repeats=max(len(items), 1))
            value = evaluate(alone, items, seed=options.seed, threads=options.threads).value
            sums[code] = own._native.base_cost - value if goal.minimizes else value
    return {names[code]: float(sums[code] / totals[code]) for code in np.flatnonzero(totals)}
