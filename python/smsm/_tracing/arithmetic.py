"""The steps that NumPy's functions come down to. Each adds a node only if it must."""

import math
from functools import reduce
from typing import Any

import numpy as np
import scipy.sparse

from .affine import Affine, Ids, as_affine, common_shape, joined, sum_of
from .graph import Elementwise, Fold, LogDeterminant, Sorted, SparseSum, current

# An expression in one value is kept whole up to this size.
_MOST_STEPS = 64
# A maximum of so few is taken pair by pair, since it may be of expressions in one value.
_FEW_TERMS = 4
_MOST_ELEMENTS = 500_000_000
# It stands for the logarithm of 0, in `0 ** x`.
_LEAST_EXPONENT = -1e30


def _expression(a: Affine) -> tuple[Elementwise | None, Ids]:
    """The node that computes an array from one value for each element, and those values."""
    node = current().only_node(a.source)
    if isinstance(node, Elementwise) and node.steps < _MOST_STEPS:
        return node, node.base[a.source - node.start]
    return None, a.source


def have_one_base(a: Affine, b: Affine) -> bool:
    return a.is_constant or b.is_constant or bool((_expression(a)[1] == _expression(b)[1]).all())


def elementwise(function: str, *arguments: Affine) -> Affine:
    shape = common_shape(*arguments)
    found = [(None, None) if a.is_constant else _expression(a) for a in arguments]
    bases = [base for _, base in found if base is not None]
    if not bases:
        return as_affine(getattr(np, function)(*(a.arrays()[0] for a in arguments)))
    flat = tuple(a.spread(shape).moved(np.ravel) for a in arguments)
    kept = tuple(a._replace(constant=a.constant.copy()) for a in flat)
    inner = tuple(node for node, _ in found)
    steps = 1 + sum(node.steps for node in inner if node)
    base = np.broadcast_to(bases[0], shape).ravel()
    return current().add(Elementwise("elementwise", function, kept, inner, base, steps), shape)


def _columns(a: Affine, axes: tuple[int, ...]) -> tuple[Affine, tuple[int, ...]]:
    """The axes as the first of two, and the shape of the rest."""
    rest = [axis for axis in range(a.ndim) if axis not in axes]
    shape = tuple(a.shape[axis] for axis in rest)
    size = math.prod(a.shape[axis] for axis in axes), math.prod(shape)
    return a.moved(lambda array: array.transpose(*axes, *rest).reshape(size)), shape


def _of_pair(kind: str, a: Affine, b: Affine) -> Affine:
    shape = common_shape(a, b)
    pair = joined(lambda two: np.array(two).reshape(2, -1), [a.spread(shape), b.spread(shape)])
    return current().add(Fold(kind, pair), shape)


def _once(key: Any, node: Any, shape: tuple[int, ...], same: Any) -> Affine:
    """A sum that is written twice, as in `(x @ a) / (1 + x @ a)`, is one value."""
    graph = current()
    earlier, values = graph.latest.get((key, shape), (None, None))
    if values is None or not same(earlier):
        values = graph.add(node, shape)
        graph.latest[key, shape] = node, values
    return values


def scaled(a: Affine, by: Any) -> Affine:
    shape = np.broadcast_shapes(a.shape, np.shape(by)) if np.ndim(by) else a.shape
    if math.prod(np.broadcast_shapes(a.factor.shape, np.shape(by))) > _MOST_ELEMENTS:
        raise current().refuse(f"this step spreads the data over a shape of {shape}")
    constant = np.asarray(a.constant * by) if a.constant.any() else a.constant
    factor = a.factor if a.is_constant else np.asarray(a.factor * by)
    return Affine(shape, constant, factor, a.source)


def negative(a: Affine) -> Affine:
    return scaled(a, -1.0)


def add(a: Affine, b: Affine) -> Affine:
    shape, constant = common_shape(a, b), sum_of(a.constant, b.constant)
    if a.is_constant or b.is_constant:
        return (a if b.is_constant else b)._replace(shape=shape, constant=constant)
    if ((a.source == b.source) | (a.factor == 0) | (b.factor == 0)).all():
        source = np.where(a.factor == 0, b.source, a.source)
        return Affine(shape, constant, sum_of(a.factor, b.factor), source)
    pair = a.variable, b.variable
    total = elementwise("add", *pair) if have_one_base(a, b) else _of_pair("sum", *pair)
    return total._replace(constant=constant)


def _exponent(a: Affine) -> Affine | None:
    """If the array is a multiple of exponentials, their exponents."""
    node = current().only_node(a.source)
    if not isinstance(node, Elementwise) or node.function != "exp" or a.constant.any():
        return None
    return node.arguments[0].at(a.arrays()[2] - node.start)


def exponential(a: Affine) -> Affine:
    """That of a sum of logarithms is a product."""
    graph = current()
    total = graph.only_node(a.source)
    if isinstance(total, Fold) and total.kind == "sum" and (a.factor == 1).all():
        terms = total.terms.at(np.s_[:, a.arrays()[2] - total.start])
        logs = graph.only_node(terms.source)
        if isinstance(logs, Elementwise) and logs.function == "log" and (terms.factor == 1).all():
            factors = logs.arguments[0].at(terms.arrays()[2] - logs.start)
            return scaled(product_over(factors, (0,)), np.exp(a.constant))
    return elementwise("exp", a)


def multiply(a: Affine, b: Affine) -> Affine:
    shape = common_shape(a, b)
    if a.is_constant or b.is_constant:
        return (scaled(a, b.constant) if b.is_constant else scaled(b, a.constant)).spread(shape)
    if (first := _exponent(a)) and (second := _exponent(b)):
        return scaled(elementwise("exp", add(first, second)), a.factor * b.factor)
    return elementwise("multiply", a, b) if have_one_base(a, b) else _of_pair("product", a, b)


def divide(a: Affine, b: Affine) -> Affine:
    if b.is_constant:
        return scaled(a, 1 / b.constant).spread(common_shape(a, b))
    return elementwise("divide", a, b) if have_one_base(a, b) else _of_pair("ratio", a, b)


def power(a: Affine, b: Affine) -> Affine:
    if b.is_constant:
        return elementwise("power", a, b)
    if not a.is_constant or (a.constant < 0).any():
        raise current().refuse(
            "a power needs a constant exponent, or a constant base of at least 0"
        )
    logarithm = np.maximum(np.log(a.constant), _LEAST_EXPONENT)
    return elementwise("exp", scaled(b, logarithm).spread(common_shape(a, b)))


def _is_never_below(a: Affine, floor: Affine) -> bool:
    if not floor.is_constant or a.source.max(initial=0) >= current().n_items:
        return False
    return bool((a.factor >= 0).all() and (a.constant >= floor.constant).all())


def _is_one_more_offer(a: Affine, b: Affine) -> bool:
    """Whether one is a constant, and the other already a maximum of offers."""
    if a.is_constant == b.is_constant:
        return False
    best = b if a.is_constant else a
    node = current().only_node(best.source)
    return node is not None and node.kind == "maximum" and bool((best.factor >= 0).all())


def maximum(a: Affine, b: Affine) -> Affine:
    for high, low in (a, b), (b, a):
        if _is_never_below(high, low):
            return high.spread(common_shape(a, b))
    if have_one_base(a, b) and not _is_one_more_offer(a, b):
        return elementwise("maximum", a, b)
    return _of_pair("maximum", a, b)


def minimum(a: Affine, b: Affine) -> Affine:
    low, other = negative(a), negative(b)
    is_decided = _is_never_below(low, other) or _is_never_below(other, low)
    if have_one_base(a, b) and not is_decided and not _is_one_more_offer(low, other):
        return elementwise("minimum", a, b)
    return negative(maximum(low, other))


def sum_over(a: Affine, axes: tuple[int, ...]) -> Affine:
    terms, shape = _columns(a, axes)
    constant = (
        terms.arrays()[0].sum(axis=0).reshape(shape) if terms.constant.any() else np.zeros(())
    )
    if terms.is_constant or 0 in terms.shape:
        return as_affine(constant).spread(shape)
    if terms.shape[0] == 1:
        return terms.moved(lambda array: array.reshape(shape))
    sample = terms.factor.flat[:: terms.factor.size // 16 + 1].tobytes(), int(terms.source.flat[0])

    def same(other: Fold) -> bool:
        return all(map(np.array_equal, terms[2:], other.terms[2:]))

    total = _once((sample, terms.shape), Fold("sum", terms.variable), shape, same)
    return total._replace(constant=constant)


def maximum_over(a: Affine, axes: tuple[int, ...]) -> Affine:
    terms, shape = _columns(a, axes)
    if terms.shape[0] > _FEW_TERMS:
        return current().add(Fold("maximum", terms), shape)
    return reduce(maximum, map(terms.at, range(terms.shape[0]))).moved(lambda v: v.reshape(shape))


def minimum_over(a: Affine, axes: tuple[int, ...]) -> Affine:
    return negative(maximum_over(negative(a), axes))


def product_over(a: Affine, axes: tuple[int, ...]) -> Affine:
    if exponent := _exponent(a):
        return scaled(elementwise("exp", sum_over(exponent, axes)), a.arrays()[1].prod(axes))
    terms, shape = _columns(a, axes)
    if terms.shape[0] == 1:
        return terms.moved(lambda array: array.reshape(shape))
    return current().add(Fold("product", terms), shape)


def in_order(a: Affine, axis: int, cuts: Ids | None) -> Affine:
    """Sorted along an axis, or only partitioned at `cuts`."""
    if (a.factor < 0).any() and (a.factor <= 0).all():
        mirrored = None if cuts is None else a.shape[axis] - 1 - cuts
        return negative(in_order(negative(a), axis, mirrored)).moved(lambda v: np.flip(v, axis))
    terms, shape = _columns(a, (axis,))
    values = current().add(Sorted("sorted", terms, cuts), (a.shape[axis], *shape))
    return values.moved(lambda array: np.moveaxis(array, 0, axis))


def log_determinant(a: Affine) -> Affine:
    if a.ndim > 2:
        return joined(np.stack, [log_determinant(a.at(k)) for k in range(a.shape[0])])
    return current().add(LogDeterminant("determinant", a), ())


def sparse_product(a: Affine, matrix: Any) -> Affine:
    """`a @ matrix`, which is never made dense."""
    if a.ndim > 1:
        return joined(np.stack, [sparse_product(a.at(k), matrix) for k in range(a.shape[0])])
    if matrix.ndim == 1:
        return sparse_product(a, matrix.reshape(-1, 1)).at(0)
    constant, factor, source = a.arrays()
    entries = scipy.sparse.csc_array(matrix, dtype=float, copy=True)
    shift = constant @ entries
    entries.data *= factor[entries.indices]

    def same(other: SparseSum) -> bool:
        return np.array_equal(source, other.sources) and (entries != other.matrix).nnz == 0

    key = entries.shape, entries.nnz
    total = _once(key, SparseSum("sum", source, entries), entries.shape[1:], same)
    return total._replace(constant=shift)


def _only_entries(a: Affine) -> Ids | None:
    """If no row has two entries, as in a diagonal matrix, the column of each."""
    constant, factor, _ = a.arrays()
    present = (constant != 0) | (factor != 0)
    columns: Ids = present.argmax(axis=1)
    return columns if (present.sum(axis=1) <= 1).all() else None


def matrix_product(a: Affine, b: Affine) -> Affine:
    if a.shape[-1] != b.shape[max(b.ndim - 2, 0)]:
        raise ValueError(f"the shapes {a.shape} and {b.shape} do not fit")
    if b.ndim == 1:
        return sum_over(multiply(a, b), (a.ndim - 1,))
    if a.ndim == 1:
        return sum_over(multiply(a.at(np.s_[:, None]), b), (b.ndim - 2,))
    if a.ndim == b.ndim == 2 and a.shape[1] > 0:
        if (columns := _only_entries(a)) is not None:
            return multiply(a.at(np.s_[np.arange(a.shape[0]), columns, None]), b.at(columns))
        if (rows := _only_entries(b.moved(np.transpose))) is not None:
            return multiply(a.at(np.s_[:, rows]), b.at((rows, np.arange(b.shape[1]))))
    product = multiply(a.at(np.s_[..., None]), b.at(np.s_[..., None, :, :]))
    return sum_over(product, (product.ndim - 2,))
