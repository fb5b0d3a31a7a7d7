"""Groups of targets, as the core takes them and as results name them."""

import math
from typing import Any

import numpy as np

from .. import _core
from .._data.arrays import as_codes, shown
from .._data.foreign import is_from
from .._data.labels import Labels, aligned, column_labels, positions, row_labels
from .._data.matrix import Matrix, as_matrix
from .._errors import warn
from .._model.objectives.base import Objective
from .._model.objectives.influence import Influence
from .._model.objectives.over_targets import OverTargets

_GROUPS_NAMED = 5


class TargetGroups:
    """A label for each target, a matrix of groups x targets, or `None` for a group of each."""

    def __init__(self, objective: Objective, groups: Any) -> None:
        targets = _targets_of(objective)
        self._kind = "target" if groups is None else "group"
        self._codes = np.empty(0, np.int32)
        self._weights: Matrix | None = None
        self._names: Labels = () if targets is None else targets
        if groups is None or targets is None:  # The core refuses an objective without targets.
            return
        if _is_matrix(groups):
            if (columns := column_labels(groups)) is not None and is_from(
                "pandas", groups, "DataFrame"
            ):
                groups = groups.iloc[:, positions("groups", columns, targets, "targets", more=True)]
            elif columns is not None and not isinstance(targets, range):
                groups = groups[
                    :,
                    positions(
                        "groups", columns, list(map(str, targets)), "targets", more=True
                    ).tolist(),
                ]
            self._weights = as_matrix("groups", groups, "groups x targets")
            self._names = row_labels(groups) or range(self._weights.shape[0])
            if len(set(self._names)) < len(self._names):
                raise ValueError("groups has two rows with the same label")
            return
        labels = aligned("groups", groups, targets, "targets", more=True)
        self._codes, self._names = as_codes("groups", labels)
        if len(self._codes) != len(targets):
            raise ValueError(
                f"groups has {len(self._codes)} entries but the objective has "
                f"{len(targets)} targets"
            )

    @property
    def native(self) -> tuple[Any, _core.Matrix | None]:
        return self._codes, None if self._weights is None else self._weights.core

    @property
    def shown_names(self) -> list[str]:
        return list(map(shown, self._names))

    def figures(self, service: _core.Service) -> dict[Any, float]:
        """Each group's figure by name. It warns of the groups that nothing reaches."""
        if unreached := [self._names[group] for group in service.unreached]:
            rest = len(unreached) - _GROUPS_NAMED
            names = ", ".join(map(shown, unreached[:_GROUPS_NAMED]))
            warn(
                f"no item that may be picked does anything for the {self._kind}"
                f"{'s' * (len(unreached) > 1)} {names}{f' and {rest:,} more' * (rest > 0)}, so "
                "no plan can help there; a weight of 0 leaves a target out"
            )
        keys = self._names if len(set(self._names)) == len(self._names) else range(len(self._names))
        pairs = zip(keys, service.by_group, strict=True)
        return {name: figure for name, figure in pairs if not math.isnan(figure)}


def _targets_of(objective: Objective) -> Labels | None:
    """The targets that all terms share, or `None` if some term has none."""
    found: list[Labels] = []
    for term, scale in objective._terms():
        if isinstance(term, OverTargets | Influence):
            found.append(term.targets if isinstance(term, OverTargets) else term.labels)
        elif scale > 0:
            return None
    labelled = [own for own in found if not isinstance(own, range)]
    if any(own != labelled[0] for own in labelled):
        raise ValueError("groups need the same targets, in the same order, in every term of a sum")
    return next(iter(labelled or found), None)


def _is_matrix(groups: Any) -> bool:
    """A list of tuples holds labels, and a list of lists holds rows."""
    if isinstance(groups, list | tuple):
        return len(groups) > 0 and all(isinstance(row, list | np.ndarray) for row in groups)
    return len(getattr(groups, "shape", ())) == 2
