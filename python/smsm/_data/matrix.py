"""Dense and sparse matrices in the core's form."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import warn
from .._pickling import Restorable
from .arrays import MAX_INDEX, Floats, Indices, as_array, as_numbers, shown
from .foreign import is_from
from .labels import column_labels, positions, row_labels
from .rounding import forgiven

_ENTRIES_AT_ONCE = 1 << 20


class Matrix(Restorable):
    """A view of a dense array, which it keeps alive, or a private copy of a sparse one."""

    def __init__(self, core: _core.Matrix, dense: NDArray[Any] | None = None) -> None:
        self.core = core
        self.dense = dense
        self.shape = (core.rows, core.columns)

    @property
    def nbytes(self) -> int:
        """At most: a sparse entry is a 4-byte column and a float."""
        return 12 * self.core.entries if self.dense is None else self.dense.nbytes

    def blocks(self) -> Iterator[tuple[NDArray[np.int64], Indices, Floats]]:
        """The row sizes, columns and values of the stored entries, some rows at a time."""
        rows = max(_ENTRIES_AT_ONCE * self.shape[0] // (self.core.entries + 1), 1)
        for first in range(0, max(self.shape[0], 1), rows):
            yield self.core.export_rows(first, min(first + rows, self.shape[0]))

    def to_user(self) -> Any:
        """The array itself, or a new scipy matrix."""
        if self.dense is not None:
            return self.dense
        import scipy.sparse

        sizes, columns, values = (np.concatenate(part) for part in zip(*self.blocks(), strict=True))
        starts = np.concatenate([[0], np.cumsum(sizes)])
        if starts[-1] <= MAX_INDEX:
            starts = starts.astype(np.int32)
        return scipy.sparse.csr_array((values, columns, starts), shape=self.shape)

    def forgiven(self, high: float) -> "Matrix":
        """A copy without rounding noise below 0 or above `high`, or itself if it has none."""
        user = self.to_user()
        values = user.data if self.dense is None else user
        if (mended := forgiven(values, high)) is values:
            return self
        if self.dense is None:
            user.data = mended
        return as_matrix("matrix", user if self.dense is None else mended)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._reduced(self.to_user())

    @classmethod
    def _restored(cls, *state: Any) -> "Matrix":
        return as_matrix("matrix", *state)

    def __repr__(self) -> str:
        return (
            f"<{self.shape[0]} x {self.shape[1]} {'sparse ' if self.dense is None else ''}matrix>"
        )


class CostEntries:
    """A matrix whose absent entries stand for infinity, as a fingerprint must know."""

    def __init__(self, matrix: Matrix) -> None:
        self.matrix = matrix


def is_sparse(value: object) -> bool:
    return is_from("scipy.sparse", value, "sparray", "spmatrix")


def as_matrix(name: str, value: Any, layout: str = "items x targets") -> Matrix:
    if isinstance(value, Matrix):
        return value
    if is_sparse(value):
        return _from_sparse(name, value, layout)
    array = as_numbers(name, value)
    if array.shape == (0,):
        array = array.reshape(0, 0)
    if array.ndim != 2:
        raise ValueError(f"{name} has the shape {array.shape}; it must be a matrix, {layout}")
    _require_size(name, array.shape)
    dense = _floats(array).view()
    return Matrix(_core.Matrix.dense(dense), dense)


def square_matrix(name: str, value: Any) -> Matrix:
    """A matrix of items x items. A DataFrame's columns are matched to its index."""
    rows, columns = row_labels(value), column_labels(value)
    if rows is not None and columns is not None and set(rows) == set(columns):
        value = value.iloc[:, positions(name, columns, rows, "items")]
    return as_matrix(name, value, "items x items")


def without_blanks(name: str, costs: Any) -> Any:
    """A table of costs with `inf` in its blank cells. NaN in a plain array is no blank."""
    if isinstance(costs, np.ma.MaskedArray):
        array, blank = costs.data, np.ma.getmaskarray(costs)
    elif is_from("pandas", costs, "DataFrame"):
        array, blank = as_array(name, costs), costs.isna().to_numpy()
    elif is_from("polars", costs, "DataFrame"):
        array = as_array(name, costs)
        blank = array != array
    elif isinstance(costs, list | tuple):
        array = as_array(name, costs)
        if array.dtype.kind != "O":
            return array if array.dtype.kind in "biuf" else costs
        blank = array == np.array(None)
    else:
        return costs
    if not blank.any():
        return array
    warn_of_blanks(name, int(blank.sum()), f"{name}{np.argwhere(blank)[0].tolist()}")
    return np.where(blank, np.inf, array)


def warn_of_blanks(owner: str, count: int, first: str) -> None:
    warn(
        f"{owner} has {count:,} blank distance{'s' * (count > 1)}, from {first} on, taken as "
        "out of reach; write inf there to say so"
    )


def widened(matrix: Matrix, columns: int, absent: float) -> Matrix:
    """A matrix with further columns, which hold `absent` if it is dense."""
    if not columns:
        return matrix
    user = matrix.to_user()
    if matrix.dense is not None:
        return as_matrix("matrix", np.pad(user, [(0, 0), (0, columns)], constant_values=absent))
    user.resize((matrix.shape[0], matrix.shape[1] + columns))
    return as_matrix("matrix", user)


def _require_size(name: str, shape: tuple[int, ...]) -> None:
    if max(shape) >= MAX_INDEX:
        raise ValueError(f"{name} has the shape {shape}; the limit is {MAX_INDEX - 1:,} each way")


def _floats(array: NDArray[Any]) -> NDArray[Any]:
    """The narrowest float type that holds every value."""
    narrow = array.dtype.itemsize <= (4 if array.dtype.kind == "f" else 2)
    return np.require(array, np.float32 if narrow else np.float64, ["C", "A", "E"])


def _from_sparse(name: str, value: Any, layout: str) -> Matrix:
    if len(value.shape) != 2:
        raise ValueError(f"{name} has the shape {value.shape}; it must be a matrix, {layout}")
    _require_size(name, value.shape)
    if value.format not in ("csr", "csc"):
        value = _checked_csr(name, value)
    lines, across = value.shape if value.format == "csr" else value.shape[::-1]
    starts, indices, data = (
        as_numbers(f"{name}.{part}", getattr(value, part)) for part in ("indptr", "indices", "data")
    )
    whole = starts.dtype.kind in "iu" and indices.dtype.kind in "iu"
    if starts.shape != (lines + 1,) or indices.ndim != 1 or data.ndim != 1 or not whole:
        raise ValueError(f"{name} is a corrupt sparse matrix: its arrays do not fit its shape")
    narrow = indices.dtype == np.int32 and np.abs(starts).max() <= MAX_INDEX
    starts, indices = (
        np.require(part, np.int32 if narrow else np.int64, ["C", "A", "E"])
        for part in (starts, indices)
    )
    try:
        core = _core.Matrix.sparse(starts, indices, _floats(data), across)
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None
    return Matrix(core if value.format == "csr" else core.transposed())


def _checked_csr(name: str, value: Any) -> Any:
    """scipy converts without looking at the indices, so one out of range would crash it."""
    import scipy.sparse

    try:
        if value.format == "coo":
            value = scipy.sparse.coo_array((value.data, (value.row, value.col)), shape=value.shape)
        elif value.format == "bsr":
            parts = (value.data, value.indices, value.indptr)
            value = scipy.sparse.bsr_array(parts, shape=value.shape, copy=True)
            value.check_format(full_check=True)
        elif value.format == "dia":
            # scipy's conversion drops stored zeros, so it converts each entry's number instead.
            numbers = np.arange(1, value.data.size + 1).reshape(value.data.shape)
            entries = scipy.sparse.dia_array((numbers, value.offsets), shape=value.shape).tocsr()
            entries.data = value.data.ravel()[entries.data - 1]
            return entries
        elif value.format == "lil":
            sizes = [len(row) for row in value.rows]
            if sizes != [len(row) for row in value.data] or len(sizes) != value.shape[0]:
                raise ValueError("its rows and data differ in length")
        return value.tocsr()
    except (ValueError, IndexError, OverflowError) as error:
        raise ValueError(f"{name} is a corrupt sparse matrix: {shown(str(error))}") from None
