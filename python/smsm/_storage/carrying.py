"""Fitting a saved history to a problem: to the same one, or by label to a changed one."""

from collections.abc import Hashable, Mapping
from itertools import accumulate
from typing import Any

from .._errors import warn
from .._model.problem import Problem
from .fingerprint import another_problem, differing_parts, require_same_problem
from .policy_file import History, as_history, require_whole
from .saved_labels import label_key, saved_label, saved_labels, shown_label


def history_for(name: str, state: Mapping[str, Any], problem: Problem, strict: bool) -> History:
    """The history of the named state, in the positions of `problem`."""
    require_whole(name, state)
    history = as_history(state)
    labels = state["labels"] if state["version"] >= 3 else None
    if strict:
        require_same_problem(name, state["problem"], problem)
        if not _are_in_place(labels, problem):
            raise another_problem(name, "labels")
        return history
    if labels is not None and saved_labels(problem, ()) is not None:
        same_items = _are_in_place(labels, problem)
    else:
        same_items = "objective" not in differing_parts(state["problem"], problem)
    if same_items:
        return history
    if state["version"] < 3:
        raise ValueError(
            f"{name} has format version {state['version']}, which holds no labels, so its history "
            "cannot be carried onto another objective or other items. Load it with its own "
            "problem, and carry over what to_dict() gives"
        )
    return _carried(name, history, dict(labels or ()), problem)


def _are_in_place(labels: list[Any] | None, problem: Problem) -> bool:
    """Whether no label contradicts the problem's."""
    if labels is None or any(item >= problem.n_items for item, _ in labels):
        return labels is None
    return saved_labels(problem, (item for item, _ in labels)) in (None, labels)


def _carried(name: str, history: History, labels: dict[int, Any], problem: Problem) -> History:
    places: dict[Hashable, list[int]] = {}
    for position, label in enumerate(problem.labels):
        key = label if type(label) in (str, int) else label_key(saved_label(label))
        places.setdefault(key, []).append(position)
    told, moved = {item for item, _ in history.observations}, {}
    for item in sorted(history.items()):
        label = labels.get(item, item)
        found = places.get(label_key(label), [])
        if len(found) > 1:
            raise ValueError(f"{name} names {shown_label(label)}, which is several items' label")
        if found:
            moved[item] = found[0]
        elif item in told:
            raise ValueError(
                f"{name} was told of {shown_label(label)}, which this problem lacks. Keep the "
                "item, or undo it under the earlier problem"
            )
        elif item in history.pending:
            warn(f"{shown_label(label)} is pending in {name}, but is gone, and so released")
    kept_before = [0, *accumulate(item in moved for item, _ in history.skips)]
    return history._replace(
        observations=[(moved[item], outcome) for item, outcome in history.observations],
        skips=[(moved[item], count) for item, count in history.skips if item in moved],
        pending=[moved[item] for item in history.pending if item in moved],
        batches=[
            (moved[item], count, kept_before[min(skips, len(history.skips))])
            for item, count, skips in history.batches
            if item in moved
        ],
    )
