"""From the data to an objective, with sentences that say what its value means."""

import re
from argparse import Namespace
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._data.arrays import Floats
from .._data.tables.table import listed, plain_name
from .._model.objectives.base import Objective
from .._model.objectives.capacitated import CapacitatedFacilityLocation
from .._model.objectives.concave_utility import ConcaveUtility
from .._model.objectives.coverage import Coverage
from .._model.objectives.facility_location import FacilityLocation
from .._solvers.results import number
from .market import pull_on_targets
from .messages import Noun, counted, note, regular
from .readers.cells import Measure, measure_of
from .readers.items import Items
from .readers.study import Study, read_network, read_study

_UNITS = {"km": "km|kilomet(er|re)s", "mi": "mi|miles", "m": "met(er|re)s", "min": "min(ute)?s?"}
# Times the longest trip. More would leave too few digits to tell plans apart.
_MOST_PENALTY = 1e7
# With capacities, only a part of a target may be left.
_LEAST_PENALTY = 1e3
_UNSERVED = "An unserved place costs"


@dataclass
class Rule:
    """How the number of a pair turns into service."""

    name: str
    """What the number is called, such as km."""
    is_distance: bool
    limit: Floats | float | None
    """A pair serves if its distance is at most this, or its rating at least. Else any above 0."""
    unit: str | None = None

    @property
    def after_numbers(self) -> str:
        return "" if self.unit is None else f" {self.unit}"

    def serves(self, values: Floats, targets: Any) -> Any:
        if self.limit is None:
            return values > 0
        limit = self.limit[targets] if isinstance(self.limit, np.ndarray) else self.limit
        return values <= limit if self.is_distance else values >= limit


@dataclass
class Goal:
    """An objective, and what its value means to a reader."""

    kind: str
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
    noun: Noun = regular("pick")  # noqa: RUF009
    pull: Any = None
    """In a market, each item's on each target, over that of the rivals."""
    serves_all: bool = False
    """Whether being unserved has a price that is meant never to be paid."""

    @property
    def has_distances(self) -> bool:
        return self.rule is not None and self.rule.is_distance

    @property
    def site(self) -> Noun:
        """The word for an item."""
        return regular("site" if self.has_distances else "item")

    @property
    def place(self) -> Noun:
        """The word for a target."""
        return regular("place" if self.has_distances else "target")

    @property
    def whom(self) -> str:
        return self.weight or self.place.many

    @property
    def trip_title(self) -> str:
        assert self.rule is not None
        if self.rule.unit is None:
            return self.rule.name
        return f"{'time' if self.rule.unit == 'min' else 'distance'} ({self.rule.unit})"

    @property
    def weighs_shares(self) -> bool:
        """Whether the weights add up to 1, so that they read best as percentages."""
        is_one = self.total is not None and abs(self.total - 1) < 1e-4
        return is_one and self.weight is not None

    @property
    def splits(self) -> bool:
        """Whether a target may be served in parts."""
        return self.kind == "share" or self.items.capacities is not None

    @property
    def minimizes(self) -> bool:
        return self.kind == "facility" and self.has_distances

    @property
    def base_cost(self) -> float:
        """That of no picks. A value is what is saved of it."""
        return float(self.objective._native.base_cost)

    @property
    def has_economies(self) -> bool:
        return _has_economies(self.items)

    def fixed_cost_of(self, items: Any) -> float:
        costs = self.items.fixed_costs
        return 0.0 if costs is None else float(costs[np.asarray(items, np.intp)].sum())

    def may_strand(self, items: list[int]) -> bool:
        """Whether these picks can leave a target without any trip."""
        all_pairs = self.study is not None and isinstance(self.study.matrix, np.ndarray)
        return self.minimizes and not (all_pairs and items and self.items.capacities is None)

    def objective_over(self, rows: Any) -> Objective:
        """The same objective for some of the items, which may repeat."""
        assert self.study is not None
        assert self.rule is not None
        study = replace(self.study, matrix=self.study.matrix[rows], items=self.items.take(rows))
        return (_coverage if self.kind == "coverage" else _facility)(study, self.rule)


def read_goal(options: Namespace) -> Goal:
    if options.objective == "influence":
        network = read_network(options)
        objective, items, rules = network.objective, network.items, network.assumptions
        goal = Goal("influence", objective, items, "nodes reached", rules, objective.n_items, True)
        return replace(goal, noun=options.noun or goal.noun)
    study = read_study(options)
    if not study.targets.weights.any():
        note(f"every target's {options.weight!r} is 0, so no plan is better than another")
    usual = "site" if options.repeats == 1 else "unit"
    noun = options.noun or regular(usual if measure_of(options) is Measure.DISTANCE else "pick")
    kinds = {"coverage": _covering, "facility": _serving, "share": _competing}
    goal = kinds[options.objective](options, study, noun.one)
    goal.assumptions[:0] = study.assumptions
    goal.study, goal.weight, goal.noun = study, options.weight, noun
    goal.assumptions += _economies(options, goal)
    _note_unreachable(options, goal, study)
    return goal


def _has_economies(items: Items) -> bool:
    return items.fixed_costs is not None or items.capacities is not None


def _economies(options: Namespace, goal: Goal) -> list[str]:
    def amount(given: float | str) -> str:
        return f"its {given!r}" if isinstance(given, str) else number(given)

    each, lines = f"Each {goal.noun.one}", []
    if options.capacity is not None:
        lines.append(
            f"{each} serves at most {amount(options.capacity)}, "
            f"and one {goal.place.one} may be split among several."
        )
    if options.fixed_cost is not None:
        lines.append(
            f"{each} costs {amount(options.fixed_cost)}, in the unit of the {goal.measure}."
        )
    return lines


def _distance_rule(options: Namespace, study: Study, limit: Floats | float) -> Rule:
    places = study.items.places if study.from_points else None
    if places is not None:
        name = options.unit or ("km" if places.geographic else "distance")
        return Rule(name, True, limit, places.unit)
    name = options.distance or options.unit or "distance"
    named = (unit for unit, words in _UNITS.items() if re.fullmatch(words, plain_name(name)))
    return Rule(name, True, limit, options.unit or next(named, None))


def _covering(options: Namespace, study: Study, pick: str) -> Goal:
    measure, target = measure_of(options), "target"
    if measure is Measure.DISTANCE:
        # `from_points` forgives rounding, and keeps only what is within the radius.
        rule = _distance_rule(options, study, options.radius * (1 + 1e-9 * study.from_points))
        target, words = "place", f"any {pick} within {number(options.radius)}{rule.after_numbers}"
    elif measure is Measure.RATING:
        rule = Rule(options.value or "rating", False, options.at_least)
        words = f"any {pick} whose {rule.name} is {number(options.at_least)} or more"
    else:
        rule = Rule(options.value or "chance", False, None)
        words = f"any {pick} that is listed with it"
        if options.value is not None:
            words = f"each {pick} with the probability in {options.value!r}"
        elif options.wide is not None:
            words = f"each {pick} with the probability in their cell of the table"
    targets = study.targets
    return Goal(
        "coverage",
        _coverage(study, rule),
        study.items,
        f"{options.weight or target + 's'} covered",
        [f"Each {target} ({len(targets.names):,} in all) is covered by {words}."],
        float(targets.weights.sum()),
        by_chance=measure is Measure.CHANCE and bool((study.matrix.data % 1).any()),
        rule=rule,
    )


def _coverage(study: Study, rule: Rule) -> Objective:
    reach, weights = study.matrix.copy(), study.targets.weights
    if rule.limit is not None:
        reach.data = rule.serves(reach.data, reach.indices).astype(np.float32)
    reach.eliminate_zeros()
    if study.items.capacities is not None:
        return CapacitatedFacilityLocation(reach, study.items.capacities, weights)
    return Coverage(reach, weights)


def _competing(options: Namespace, study: Study, _: str) -> Goal:
    rule, weights = _distance_rule(options, study, 1e300), study.targets.weights
    pull, rules = pull_on_targets(options, study, rule.after_numbers)
    objective = ConcaveUtility(pull, "share", weights=weights)
    measure, total = f"{options.weight or 'demand'} won", float(weights.sum())
    return Goal("share", objective, study.items, measure, rules, total, rule=rule, pull=pull)


def _serving(options: Namespace, study: Study, pick: str) -> Goal:
    targets = study.targets
    weighted = f" weighted by {options.weight}" * (options.weight is not None)
    count, total = f"({len(targets.names):,} in all)", None
    room = " that has room" * (study.items.capacities is not None)
    if options.value is not None:
        rule = Rule(options.value, False, None)
        rules = [f"Each target {count} gets the highest {options.value!r} of any {pick}{room}."]
    else:
        unserved, cost = _unserved(options, study)
        rule, total = _distance_rule(options, study, unserved), float(targets.weights.sum())
        goes = "is served so that the total is least" if room else f"goes to its nearest {pick}"
        rules = [f"Each place {count} {goes}.", f"{_UNSERVED} {cost}."]
    measure = f"total {rule.name}{weighted}"
    return Goal("facility", _facility(study, rule), study.items, measure, rules, total, rule=rule)


def reachable_targets(goal: Goal) -> Any:
    """Which targets some item can serve."""
    assert goal.study is not None
    assert goal.rule is not None
    matrix = goal.study.matrix
    found = np.full(matrix.shape[1], isinstance(matrix, np.ndarray))
    if not isinstance(matrix, np.ndarray):
        found[matrix.indices[goal.rule.serves(matrix.data, matrix.indices)]] = True
    return found


def serving_all(goal: Goal) -> Goal:
    """The same distances, where no saving makes up for a target that could be served and is not."""
    assert goal.study is not None
    assert goal.rule is not None
    assert isinstance(goal.rule.limit, float)
    weights, reachable = goal.study.targets.weights, reachable_targets(goal)
    factor = min(1 + weights.sum() / weights[weights > 0].min(), _MOST_PENALTY)
    factor = max(factor, _LEAST_PENALTY) if goal.has_economies else factor
    penalty = float((goal.rule.limit or 1) * factor)
    limit = penalty if reachable.all() else np.where(reachable, penalty, goal.rule.limit)
    rule = replace(goal.rule, limit=limit)
    served = "Every place that some site can serve is served."
    if goal.has_economies:
        served = f"Nobody is left unserved to save money: that would cost {number(penalty)} a unit."
    words = [served if line.startswith(_UNSERVED) else line for line in goal.assumptions]
    objective = _facility(goal.study, rule)
    return replace(goal, objective=objective, rule=rule, assumptions=words, serves_all=True)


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
    if not _has_economies(study.items):
        return largest, f"{number(largest)}, the largest distance (set it with --unserved)"
    # At this price, a usual target is worth the dearest site and a detour for another target.
    weights, fixed = study.targets.weights[study.targets.weights > 0], study.items.fixed_costs
    dearest = 0 if fixed is None or not len(weights) else fixed.max() / np.median(weights)
    price = float(f"{2.2 * largest + 1.1 * dearest or 1:.2g}")
    return price, f"{number(price)}, which is more than serving it does (set it with --unserved)"


def _facility(study: Study, rule: Rule) -> Objective:
    matrix, weights, room = study.matrix, study.targets.weights, study.items.capacities
    if rule.limit is None:
        matrix = matrix.copy()
        matrix.eliminate_zeros()
        if room is None:
            return FacilityLocation(matrix, weights)
        return CapacitatedFacilityLocation(matrix, room, weights)
    if room is None:
        return FacilityLocation.from_costs(matrix, rule.limit, weights)
    return CapacitatedFacilityLocation.from_costs(matrix, rule.limit, room, weights)


def _note_unreachable(options: Namespace, goal: Goal, study: Study) -> None:
    targets, lost = study.targets, ~reachable_targets(goal)
    if lost.all() and options.radius is not None:
        unit = goal.rule.unit if goal.rule and study.from_points else None
        unit = unit or "the unit of the distances"
        note(f"no pair is within {number(options.radius)}; is --radius in {unit}?")
    elif lost.any():
        weight = f" ({options.weight}: {number(targets.weights[lost].sum())})"
        names = listed([targets.names[target] for target in np.flatnonzero(lost)])
        count = counted(int(lost.sum()), "target") + weight * (options.weight is not None)
        note(f"no item reaches {count}, whatever is picked: {names}")
