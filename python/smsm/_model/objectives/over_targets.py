"""What objectives with a row for each item and a column for each target share."""

from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ... import _core
from ..._data.arrays import NO_FLOATS, Floats, as_parameter
from ..._data.labels import Labels, aligned, column_labels, further_labels, row_labels
from ..._data.matrix import Matrix, as_matrix, widened, without_blanks
from ..._data.rounding import forgiven
from ..._data.tables import Pairs
from .base import Objective

Metric = Literal["euclidean", "cosine", "great_circle"]

_O = TypeVar("_O", bound="OverTargets")


class OverTargets(Objective):
    """A weighted sum over the columns of a matrix."""

    _targets: Labels

    def _read_matrix(self, name: str, value: Any, *side_data: Any) -> Matrix:
        """`side_data` is by target, and may list targets that the matrix lacks."""
        self._labels = row_labels(value)
        return self._read_columns(name, value, column_labels(value), side_data)

    def _read_pairs(
        self, name: str, pairs: Any, points: Any, targets: Any, *side_data: Any
    ) -> Matrix:
        self._labels = row_labels(points)
        columns = row_labels(points if targets is None else targets)
        return self._read_columns(name, pairs, columns, side_data)

    def _read_columns(
        self, name: str, value: Any, columns: Labels | None, side_data: tuple[Any, ...]
    ) -> Matrix:
        are_costs = name == "c"
        matrix = as_matrix(name, without_blanks(name, value) if are_costs else value)
        further = further_labels(columns, *side_data) if columns else []
        self._targets = [*columns, *further] if columns else range(matrix.shape[1])
        return widened(matrix, len(further), np.inf if are_costs else 0)

    def _ranges(self) -> dict[str, float]:
        return dict.fromkeys(("a", "b", "c", "unserved", "weights"), np.inf)

    def _reordered(self, order: Any) -> Objective:
        return self._with_rows(order, next(iter(self._arguments)))

    def _named_after(self: _O, pairs: Pairs) -> _O:
        self._labels, self._targets = pairs.items, pairs.targets
        return self

    def _read_weights(self, weights: ArrayLike | None) -> Floats | None:
        return None if weights is None else self._for_targets("weights", weights)

    def _for_targets(self, name: str, value: ArrayLike) -> Floats:
        """One number for all targets, or one for each."""
        numbers = as_parameter(name, aligned(name, value, self._targets, "targets", more=True))
        if numbers.ndim == 0:
            return np.full(len(self._targets), numbers)
        if len(numbers) != len(self._targets):
            raise ValueError(
                f"{name} has {len(numbers)} entries but the matrix has {len(self._targets)} "
                "columns (targets). Rows are items: is it transposed?"
            )
        return numbers

    def with_weights(self: _O, weights: ArrayLike | None) -> _O:
        """The same objective with other weights. It shares the matrix, and reads none of it.

        The weights may not list further targets, since those would change the matrix.

        >>> smsm.Coverage([[1, 0], [1, 1]]).with_weights([10, 4])([1, 0])
        10.0
        """
        numbers = self._read_weights(aligned("weights", weights, self._targets, "targets"))
        try:
            native = _core.with_weights(self._native, NO_FLOATS if numbers is None else numbers)
        except ValueError:
            if numbers is None or (mended := forgiven(numbers)) is numbers:
                raise
            return self.with_weights(mended)
        twin = object.__new__(type(self))
        arguments = {**self._arguments, "weights": numbers}
        vars(twin).update(vars(self), _arguments=arguments, _native=native)
        return twin

    @property
    def _weights(self) -> Floats:
        weights: Floats | None = self._arguments["weights"]
        return NO_FLOATS if weights is None else weights

    @property
    def targets(self) -> Labels:
        """The targets' names if the data had any, else their indices."""
        return self._targets if isinstance(self._targets, range) else tuple(self._targets)
