"""From the data to an objective, with sentences that say what its value means."""

from argparse import Namespace
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._data.arrays import Floats
from .._data.tables.table import listed
from .._model.objectives.base import Objective
from .._model.objectives.coverage import Coverage
from .._model.objectives.facility_location import FacilityLocation
from .._solvers.results import number
from .messages import counted, note
from .readers.cells import Measure, measure_of
from .readers.study import Items, Study, read_network, read_study

# Times the longest trip. More would leave too few digits to tell plans apart.
_MOST_PENALTY = 1e7


@dataclass
class Rule:
    """How the number of a pair turns into service."""

    name: str
    """What the number is called, such as km."""
    is_distance: bool
    limit: Floats | float | None
    """A pair serves if its distance is at most this, or its rating at least. Else any above 0."""

    def serves(self, values: Floats, targets: Any) -> Any:
        if self.limit is None:
            return values > 0
        limit = self.limit[targets] if isinstance(self.limit, np.ndarray) else self.limit
        return values <= limit if self.is_distance else values >= limit


@dataclass
class Goal:
    """An objective, and what its value means to a reader."""

    objective: Objective
    items: Items
    measure: str
    assumptions: list[str] = field(default_factory=list)
    total: float | None = None
    """The weight of all targets, or the number of nodes."""
    by_chance: bool = False
    """Whether the value is an expectation even if every pick succeeds."""
    study: Study | None = None
    rule: Rule | None = None
    weight: str | None = None
    """The name of the weights."""

    @property
    def minimizes(self) -> bool:
        is_facility = isinstance(self.objective, FacilityLocation)
        return is_facility and self.rule is not None and self.rule.is_distance

    def objective_over(self, rows: Any) -> Objective:
        """The same objective for some of the items, which may repeat."""
        assert self.study is not None
        assert self.rule is not None
        kind = _coverage if isinstance(self.objective, Coverage) else _facility
        return kind(self.study.matrix[rows], self.study.targets.weights, self.rule)


def read_goal(options: Namespace) -> Goal:
    if options.objective == "influence":
        network = read_network(options)
        objective, total = network.objective, network.objective.n_items
        return Goal(objective, network.items, "nodes reached", network.assumptions, total, True)
    study = read_study(options)
    if not study.targets.weights.any():
        note(f"every target's {options.weight!r} is 0, so no plan is better than another")
    goal = (_covering if options.objective == "coverage" else _serving)(options, study)
    goal.assumptions[:0] = study.assumptions
    goal.study, goal.weight = study, options.weight
    _note_unreachable(options, goal, study)
    return goal


def _distance_name(options: Namespace, study: Study) -> str:
    on_the_globe = study.from_points and study.items.places and study.items.places.geographic
    return str(options.distance or ("km" if on_the_globe else "distance"))


def _covering(options: Namespace, study: Study) -> Goal:
    measure = measure_of(options)
    if measure is Measure.DISTANCE:
        # `from_points` forgives rounding, and keeps only what is within the radius.
        limit = options.radius * (1 + 1e-9 * study.from_points)
        rule = Rule(_distance_name(options, study), True, limit)
        unit = " km" * (study.from_points and rule.name == "km")
        words = f"any pick within {number(options.radius)}{unit}"
    elif measure is Measure.RATING:
        rule = Rule(options.value or "rating", False, options.at_least)
        words = f"any pick whose {rule.name} is {number(options.at_least)} or more"
    else:
        rule = Rule(options.value or "chance", False, None)
        words = "any pick that is listed with it"
        if options.value is not None:
            words = f"a pick with the probability in {options.value!r}"
        elif options.wide is not None:
            words = "a pick with the probability in their cell of the table"
    targets = study.targets
    return Goal(
        _coverage(study.matrix, targets.weights, rule),
        study.items,
        f"{options.weight or 'targets'} covered",
        [f"Each target ({len(targets.names):,} in all) is covered by {words}."],
        float(targets.weights.sum()),
        by_chance=measure is Measure.CHANCE and bool((study.matrix.data % 1).any()),
        rule=rule,
    )


def _coverage(matrix: Any, weights: Floats, rule: Rule) -> Objective:
    reach = matrix.copy()
    if rule.limit is not None:
        reach.data = rule.serves(matrix.data, matrix.indices).astype(np.float32)
    reach.eliminate_zeros()
    return Coverage(reach, weights)


def _serving(options: Namespace, study: Study) -> Goal:
    targets = study.targets
    weighted = f" weighted by {options.weight}" * (options.weight is not None)
    each = f"Each target ({len(targets.names):,} in all)"
    total = None
    if options.value is not None:
        rule = Rule(options.value, False, None)
        rules = [f"{each} gets the highest {options.value!r} that a pick offers it."]
    else:
        unserved, cost = _unserved(options, study)
        rule, total = (
            Rule(_distance_name(options, study), True, unserved),
            float(targets.weights.sum()),
        )
        rules = [f"{each} goes to its nearest pick.", f"An unserved target costs {cost}."]
    objective = _facility(study.matrix, targets.weights, rule)
    return Goal(objective, study.items, f"total {rule.name}{weighted}", rules, total, rule=rule)


def reachable_targets(study: Study) -> Any:
    """Which targets have a finite distance in a sparse table."""
    found = np.zeros(len(study.targets.names), bool)
    found[study.matrix.indices[study.matrix.data < np.inf]] = True
    return found


def serving_all(goal: Goal) -> Goal:
    """The same distances, where no saving makes up for a target that could be served and is not."""
    assert goal.study is not None
    assert goal.rule is not None
    assert isinstance(goal.rule.limit, float)
    weights, reachable = goal.study.targets.weights, reachable_targets(goal.study)
    factor = min(1 + weights.sum() / weights[weights > 0].min(), _MOST_PENALTY)
    penalty = float((goal.rule.limit or 1) * factor)
    limit = penalty if reachable.all() else np.where(reachable, penalty, goal.rule.limit)
    rule = replace(goal.rule, limit=limit)
    words = [
        "Every target that some item can serve is served." if "unserved target" in line else line
        for line in goal.assumptions
    ]
    objective = _facility(goal.study.matrix, weights, rule)
    return replace(goal, objective=objective, rule=rule, assumptions=words)


def _unserved(options: Namespace, study: Study) -> tuple[Floats | float, str]:
    """What an unserved target costs, and the words for it."""
    if study.targets.unserved is not None:
        return study.targets.unserved, f"its {options.unserved!r}"
    if options.unserved is not None:
        return options.unserved, number(options.unserved)
    distances = study.matrix if isinstance(study.matrix, np.ndarray) else study.matrix.data
    largest = float(distances.max(initial=-1, where=distances < np.inf))
    if largest < 0:
        raise ValueError(f"{study.items.source} has no finite distance")
    return largest, f"{number(largest)}, the largest distance (set it with --unserved)"


def _facility(matrix: Any, weights: Floats, rule: Rule) -> Objective:
    if rule.limit is not None:
        return FacilityLocation.from_costs(matrix, rule.limit, weights)
    benefits = matrix.copy()
    benefits.eliminate_zeros()
    return FacilityLocation(benefits, weights)


def _note_unreachable(options: Namespace, goal: Goal, study: Study) -> None:
    matrix, targets = study.matrix, study.targets
    if isinstance(matrix, np.ndarray) or goal.rule is None:  # All pairs are within reach.
        return
    lost = np.ones(len(targets.names), bool)
    lost[matrix.indices[goal.rule.serves(matrix.data, matrix.indices)]] = False
    if lost.all() and options.radius is not None:
        unit = "km" if study.from_points and goal.rule.name == "km" else "the unit of the distances"
        note(f"no pair is within {number(options.radius)}; is --radius in {unit}?")
    elif lost.any():
        weight = f" ({options.weight}: {number(targets.weights[lost].sum())})"
        names = listed([targets.names[target] for target in np.flatnonzero(lost)])
        count = counted(int(lost.sum()), "target") + weight * (options.weight is not None)
        note(f"no item reaches {count}, whatever is picked: {names}")
