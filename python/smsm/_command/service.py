"""Which pick serves each target."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse

from .._data.arrays import Floats
from .._data.tables.table import Codes
from .._model.objectives.coverage import Coverage
from .._model.problem import Problem
from .goal import Goal
from .readers.points import nearest_distances
from .readers.study import Study


@dataclass
class Service:
    """Each array has an entry for each target. All but `chances` suppose that every pick works."""

    pick: Codes
    """The nearest or best pick, even if it is out of reach; -1 if the table lists none."""
    values: Floats
    """The distance to that pick, or its rating, chance or benefit."""
    reached: Any
    chances: Floats | None
    """Of being covered, if that can be other than 0 or 1."""


def service_of(goal: Goal, problem: Problem, items: Any) -> Service | None:
    """It is `None` for a network, which has no targets."""
    if goal.study is None or goal.rule is None:
        return None
    picks = np.array(list(dict.fromkeys(np.asarray(items).tolist())), np.intp)
    everyone = np.arange(len(goal.study.targets.names))
    pick, values = np.full(len(everyone), -1), np.full(len(everyone), np.nan)
    if len(picks):
        pairs = _pairs_of(goal.study, picks)
        scores = pairs.data if goal.rule.is_distance else -pairs.data
        order = np.lexsort((pairs.row, scores, pairs.col))
        order = order[scores[order] < np.inf]
        best = order[np.diff(pairs.col[order], prepend=-1) > 0]
        pick[pairs.col[best]], values[pairs.col[best]] = picks[pairs.row[best]], pairs.data[best]
    chances = None
    if isinstance(goal.objective, Coverage) and (goal.by_chance or problem.outcomes is not None):
        chances = goal.objective.chances(items, problem.outcomes)
    reached = goal.rule.serves(values, everyone)
    if isinstance(goal.study.matrix, np.ndarray):  # Then no distance exceeds the limit.
        reached = pick >= 0
    return Service(pick, values, reached, chances)


def _pairs_of(study: Study, picks: Codes) -> Any:
    sites, places = study.items.places, study.targets.places
    if study.from_points and sites is not None and places is not None:
        return scipy.sparse.coo_array(nearest_distances(sites.take(picks), places))
    return study.matrix[picks].tocoo()
