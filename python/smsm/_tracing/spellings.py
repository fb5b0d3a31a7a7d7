"""NumPy's functions, in terms of a few steps. A new spelling is one entry of a table here."""

import math
from collections import Counter
from collections.abc import Callable
from functools import partial, reduce
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from . import arithmetic as steps
from .affine import Affine, as_affine, common_shape, from_arrays, is_sparse, joined
from .arithmetic import add, divide, elementwise, multiply, negative, scaled
from .formula import SMOOTH_FUNCTIONS
from .graph import current

Handler = Callable[..., Any]

BRANCH = (
    "this step depends on a comparison of outcomes, which is a branch; np.minimum, np.maximum "
    "and np.clip can be followed, and a cost for each pick goes in Problem(fixed_costs=...)"
)
_ONE = as_affine(1)


class Comparison(NamedTuple):
    """`low < high`. Only `np.where` can use it, to spell a minimum or a maximum."""

    low: Affine
    high: Affine


class _Determinant(NamedTuple):
    sign: float
    logabsdet: Affine


def _on_arrays(step: Handler) -> Handler:
    return lambda *values: step(*map(as_affine, values))


def _matmul(a: Any, b: Any) -> Affine:
    if is_sparse(b):
        return steps.sparse_product(as_affine(a), b)
    if is_sparse(a):
        return steps.sparse_product(as_affine(b).moved(np.transpose), a.T).moved(np.transpose)
    return steps.matrix_product(as_affine(a), as_affine(b))


def _times(a: Any, b: Any) -> Affine:
    if any(isinstance(side, scipy.sparse.spmatrix) for side in (a, b)):
        return _matmul(a, b)
    return multiply(as_affine(a), as_affine(b))


def _dot(a: Any, b: Any) -> Affine:
    dimensions = [side.ndim if hasattr(side, "ndim") else as_affine(side).ndim for side in (a, b)]
    if min(dimensions) == 0:
        return _times(a, b)
    return _matmul(a, b) if dimensions[1] <= 2 else _tensordot(a, b, ([-1], [-2]))


def _outer(step: Handler, a: Any, b: Any) -> Any:
    return step(as_affine(a).at((..., *[None] * as_affine(b).ndim)), b)


def _flat(a: Any) -> Affine:
    return as_affine(a).moved(np.ravel)


def _axes(axis: Any, ndim: int) -> tuple[int, ...]:
    every = range(ndim)
    return tuple(every if axis is None else (every[k] for k in np.atleast_1d(axis)))


def _reduction(over: Handler, pair: Handler, neutral: float) -> Handler:
    def handler(
        a: Any, axis: Any = None, *, keepdims: bool = False, initial: Any = None, where: Any = True
    ) -> Affine:
        array = as_affine(a) if where is True else _where(where, a, neutral)
        axes = _axes(axis, array.ndim)
        result: Affine = over(array, axes)
        result = result if initial is None else pair(result, as_affine(initial))
        return result.moved(lambda v: np.expand_dims(v, axes)) if keepdims else result

    return handler


_sum = _reduction(steps.sum_over, add, 0)
_max = _reduction(steps.maximum_over, steps.maximum, -np.inf)
_min = _reduction(steps.minimum_over, steps.minimum, np.inf)
_prod = _reduction(steps.product_over, multiply, 1)


def _average(a: Any, axis: Any = None, weights: Any = None, *, keepdims: bool = False) -> Affine:
    array, shares = as_affine(a), as_affine(1 if weights is None else weights)
    if shares.ndim == 1 and array.ndim > 1:
        shares = shares.at((..., *[None] * (array.ndim - 1 - _axes(axis, array.ndim)[0])))
    total = partial(_sum, axis=axis, keepdims=keepdims)
    return divide(total(multiply(array, shares)), total(shares.spread(array.shape)))


def _contraction(operands: list[tuple[Affine, list[Any]]], output: list[Any]) -> Affine:
    order = [*dict.fromkeys([*output, *(label for _, own in operands for label in own)])]
    aligned = []
    for array, own in operands:
        kept = [label for label in order if label in own]
        move = partial(_diagonal, list(map(order.index, own)), list(map(order.index, kept)))
        aligned.append(array.moved(move).at(tuple(np.s_[:] if k in own else None for k in order)))
    product = reduce(multiply, sorted(aligned, key=lambda array: array.is_constant))
    return steps.sum_over(product, tuple(range(len(output), len(order))))


def _diagonal(given: list[int], wanted: list[int], array: Any) -> Any:
    return np.einsum(array, given, wanted)


def _einsum(subscripts: str, *arrays: Any, optimize: Any = None) -> Affine:
    inputs, arrow, output = subscripts.replace(" ", "").partition("->")
    operands = list(map(as_affine, arrays))

    def labels(text: str, ndim: int) -> list[Any]:
        before, dots, after = text.partition("...")
        return [*before, *(range(len(before + after) - ndim, 0) if dots else ()), *after]

    named = [(a, labels(text, a.ndim)) for a, text in zip(operands, inputs.split(","), strict=True)]
    counts = Counter(label for _, own in named for label in own)
    if not arrow:
        output = "..." + "".join(sorted(k for k in inputs if counts[k] == 1))
    spare = sum(isinstance(label, int) for label in counts)
    return _contraction(named, labels(output, len(output.replace("...", "")) + spare))


def _tensordot(a: Any, b: Any, axes: Any = 2) -> Affine:
    a, b = as_affine(a), as_affine(b)
    left, right = (range(-axes, 0), range(axes)) if isinstance(axes, int) else axes
    shared = dict(zip(_axes(right, b.ndim), _axes(left, a.ndim), strict=True))
    first, second = list(range(a.ndim)), [shared.get(k, a.ndim + k) for k in range(b.ndim)]
    output = [label for label in first + second if label not in shared.values()]
    return _contraction([(a, first), (b, second)], output)


def _are_equal(a: Affine, b: Affine) -> bool:
    same_source = (a.source == b.source) | (a.factor == 0)
    return bool(((a.constant == b.constant) & (a.factor == b.factor) & same_source).all())


def _where(condition: Any, a: Any, b: Any) -> Affine:
    a, b = as_affine(a), as_affine(b)
    if isinstance(condition, Comparison):
        for step, (first, second) in (steps.minimum, condition), (steps.maximum, condition[::-1]):
            if _are_equal(a, first) and _are_equal(b, second):
                return step(a, b)
    if isinstance(condition, Comparison) or not (mask := as_affine(condition)).is_constant:
        raise current().refuse(BRANCH)
    shape = common_shape(mask, a, b)
    return joined(lambda two: np.where(mask.constant, *two), [a.spread(shape), b.spread(shape)])


def _clip(a: Any, a_min: Any = None, a_max: Any = None, *, min: Any = None, max: Any = None) -> Any:
    array = as_affine(a)
    for step, limits in (steps.maximum, (a_min, min)), (steps.minimum, (a_max, max)):
        array = reduce(step, [as_affine(limit) for limit in limits if limit is not None], array)
    return array


def _sort(a: Any, axis: int | None = -1, *, kth: Any = None, kind: Any = None) -> Affine:
    array = _flat(a) if axis is None else as_affine(a)
    (along,) = _axes(axis, array.ndim)
    return steps.in_order(array, along, None if kth is None else np.ravel(kth) % array.shape[along])


def _interp(x: Any, xp: Any, fp: Any) -> Affine:
    """A polygon is a sum of caps, one for each corner."""
    corners, heights, array = np.asarray(xp, float), np.asarray(fp, float), as_affine(x)
    bends = -np.diff(np.concatenate([[0], np.diff(heights) / np.diff(corners), [0]]))
    caps = (
        scaled(add(elementwise("minimum", array, as_affine(corner)), as_affine(-corner)), bend)
        for corner, bend in zip(corners, bends, strict=True)
    )
    return reduce(add, caps, as_affine(heights[-1]))


def _by_group(groups: Any, values: Any, size: int) -> Affine:
    entries = np.ones(len(groups)), (np.arange(len(groups)), groups)
    return _matmul(scipy.sparse.csr_array(entries, (len(groups), size)).T, values)


def _bincount(x: Any, weights: Any, minlength: int = 0) -> Affine:
    return _by_group(np.asarray(x), weights, len(np.bincount(x, minlength=minlength)))


def added_at(a: Any, indices: Any, b: Any) -> Affine:
    array = as_affine(a)
    places = np.arange(math.prod(array.shape)).reshape(array.shape)[indices]
    sums = _by_group(
        places.ravel(), _flat(as_affine(b).spread(places.shape)), math.prod(array.shape)
    )
    return add(array, sums.moved(lambda v: v.reshape(array.shape)))


def _cumsum(a: Any, axis: int | None = None) -> Affine:
    array, along = (_flat(a), 0) if axis is None else (as_affine(a), axis)
    last = array.moved(lambda v: np.moveaxis(v, along, -1))
    return _matmul(last, np.tri(last.shape[-1]).T).moved(lambda v: np.moveaxis(v, -1, along))


def _moving(function: Handler) -> Handler:
    def handler(a: Any, *arguments: Any, **options: Any) -> Any:
        moved = [function(array, *arguments, **options) for array in as_affine(a).arrays()]
        if isinstance(moved[0], list):
            return [from_arrays(*part) for part in zip(*moved, strict=True)]
        return from_arrays(*moved)

    return handler


def _joining(function: Handler) -> Handler:
    def handler(parts: Any, *arguments: Any, **options: Any) -> Affine:
        return joined(lambda own: function(own, *arguments, **options), [*map(as_affine, parts)])

    return handler


def _like(a: Any, fill_value: Any, shape: Any = None) -> Affine:
    return scaled(as_affine(fill_value), 1.0).spread(
        a.shape if shape is None else np.empty(shape, []).shape
    )


def _log_with(base: float) -> Handler:
    return lambda a: scaled(elementwise("log", a), 1 / math.log(base))


_ON_ARRAYS: dict[str, Handler] = {
    **{name: partial(elementwise, name) for name in SMOOTH_FUNCTIONS},
    "add": add,
    "subtract": lambda a, b: add(a, negative(b)),
    "divide": divide,
    "negative": negative,
    "positive": lambda a: a,
    "reciprocal": lambda a: divide(_ONE, a),
    **dict.fromkeys(["power", "float_power"], steps.power),
    **dict.fromkeys(["maximum", "fmax"], steps.maximum),
    **dict.fromkeys(["minimum", "fmin"], steps.minimum),
    **dict.fromkeys(["absolute", "fabs"], lambda a: steps.maximum(a, negative(a))),
    "sqrt": lambda a: steps.power(a, as_affine(1 / 2)),
    "cbrt": lambda a: steps.power(a, as_affine(1 / 3)),
    "square": lambda a: steps.power(a, as_affine(2)),
    "exp": steps.exponential,
    "exp2": lambda a: steps.power(as_affine(2), a),
    "expm1": lambda a: add(steps.exponential(a), as_affine(-1)),
    "log": partial(elementwise, "log"),
    "log1p": lambda a: elementwise("log", add(a, _ONE)),
    "xlogy": lambda a, b: multiply(a, elementwise("log", b)),
    "xlog1py": lambda a, b: multiply(a, elementwise("log", add(b, _ONE))),
    "log2": _log_with(2),
    "log10": _log_with(10),
    "logaddexp": lambda *two: elementwise("log", add(*map(partial(elementwise, "exp"), two))),
    **dict.fromkeys(["less", "less_equal"], Comparison),
    **dict.fromkeys(["greater", "greater_equal"], lambda a, b: Comparison(b, a)),
}

# By the ufunc's name, and the method's if it is not a plain call.
UFUNCS: dict[str, Handler] = {
    **{name: _on_arrays(step) for name, step in _ON_ARRAYS.items()},
    "multiply": _times,
    "matmul": _matmul,
    "vecdot": lambda a, b: _sum(_times(a, b), -1),
    **{
        f"{name}.outer": partial(_outer, _on_arrays(_ON_ARRAYS[name]))
        for name in ("add", "minimum")
    },
    "multiply.outer": partial(_outer, _times),
    "add.reduce": partial(_sum, axis=0),
    "multiply.reduce": partial(_prod, axis=0),
    "maximum.reduce": partial(_max, axis=0),
    "minimum.reduce": partial(_min, axis=0),
}

_MOVING = """array_split atleast_1d atleast_2d broadcast_to copy delete diag diagflat diagonal
    expand_dims flip fliplr flipud hsplit moveaxis ravel repeat reshape roll split squeeze swapaxes
    take take_along_axis tile transpose tril triu vsplit"""

# By the function's name.
FUNCTIONS: dict[str, Handler] = {
    **{name: _moving(getattr(np, name)) for name in _MOVING.split()},
    **{
        name: _joining(getattr(np, name))
        for name in ("column_stack", "concatenate", "hstack", "stack", "vstack")
    },
    "append": lambda a, b, axis=None: _joining(lambda two: np.append(two[0], two[1], axis))([a, b]),
    **dict.fromkeys(["sum", "nansum"], _sum),
    **dict.fromkeys(["max", "amax", "nanmax"], _max),
    **dict.fromkeys(["min", "amin", "nanmin"], _min),
    **dict.fromkeys(["mean", "average"], _average),
    "prod": _prod,
    "nan_to_num": lambda a: a,  # A result that is not finite is refused in any case.
    "trace": lambda a: _sum(a.moved(np.diagonal), -1),
    "cumsum": _cumsum,
    "bincount": _bincount,
    "dot": _dot,
    "vdot": lambda a, b: _matmul(_flat(a), _flat(b)),
    "inner": lambda a, b: _tensordot(a, b, (-1, -1)),
    "outer": lambda a, b: _outer(_times, _flat(a), _flat(b)),
    "multi_dot": lambda arrays: reduce(_matmul, arrays),
    "tensordot": _tensordot,
    "einsum": _einsum,
    "where": _where,
    "clip": _clip,
    "interp": _interp,
    "sort": _sort,
    "partition": lambda a, kth, axis=-1: _sort(a, axis, kth=kth),
    "slogdet": lambda a: _Determinant(1.0, steps.log_determinant(a)),
    "det": lambda a: elementwise("exp", steps.log_determinant(a)),
    **dict.fromkeys(["zeros_like", "empty_like"], partial(_like, fill_value=0)),
    "ones_like": partial(_like, fill_value=1),
    "full_like": _like,
    "shape": lambda a: a.shape,
    "ndim": lambda a: a.ndim,
    "size": lambda a, axis=None: math.prod(a.shape) if axis is None else a.shape[axis],
}
