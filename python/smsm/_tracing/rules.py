"""From the graph to families. Each kind of node has one rule, in `_RULES`.

A rule gets some values of its kind and a weight for each. It adds their weighted sum to the parts,
or refuses. It accepts only what is monotone and submodular.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.sparse

from .._data.arrays import Floats
from .._errors import TraceError
from . import curves
from .affine import ROUNDING, Ids, is_sparse
from .curves import Curve, Term
from .determinants import add_determinants
from .graph import Elementwise, Graph, Operands, columns_of, concatenated
from .lines import Line
from .parts import Nested, Parts, Targets, checked_weights

_FALLS = "this step counts against the result, so picking more could lower the value"
_NOT_CONCAVE = "this step is not concave and rising in the total that it is taken of"


def decomposed(graph: Graph, value: int, weight: float, line: Line) -> Parts:
    parts = Parts(np.zeros(graph.n_items))
    _add(graph, parts, np.array([value]), np.array([weight]))
    reason = (
        "the result falls as some outcome rises, so it is not monotone; a cost for each pick goes "
        "in Problem(fixed_costs=...)"
    )
    parts.linear = checked_weights(parts.linear, line, reason)
    return parts


def _add(graph: Graph, parts: Parts, values: Ids, weights: Floats) -> None:
    _, weights, values = graph.expanded(np.zeros(len(values), np.intp), weights, values, True)
    values, places = np.unique(values, return_inverse=True)
    sums, sizes = (np.bincount(places, own, len(values)) for own in (weights, np.abs(weights)))
    kept = ~(np.abs(sums) <= ROUNDING * sizes)
    # A target without weight keeps its place among the others, since groups go by places.
    if len(idle := np.flatnonzero(sizes == 0)) and kept.any():
        node = graph.only_node(values[kept & (values >= graph.n_items)])
        if node is not None and node.kind in ("elementwise", "maximum", "product", "ratio"):
            kept[idle] = graph.are_made_by(node, values[idle])
    values, sums = values[kept], sums[kept]
    kinds = graph.kinds(values)
    for kind in np.unique(kinds):
        _RULES[kind](graph, parts, values[kinds == kind], sums[kinds == kind])


def _add_outcomes(graph: Graph, parts: Parts, values: Ids, weights: Floats) -> None:
    parts.linear[values] += weights


# Elementwise expressions: a concave utility of a total, or of any other objective.


def _curve(node: Elementwise, positions: Ids, base: Curve) -> Curve:
    arguments = []
    for argument, inner in zip(node.arguments, node.inner, strict=True):
        constant, factor, source = argument.at(positions).arrays()
        curve = Curve(constant)
        if factor.any():
            own = _curve(inner, source - inner.start, base) if inner else base
            curve = curves.total(curve, curves.times(own, factor))
        arguments.append(curve)
    return curves.applied(node.function, *arguments)


def _weighted_curves(
    node: Elementwise, positions: Ids, weights: Floats, signs: Floats, start: float = 0.0
) -> Iterator[tuple[Any, Curve]]:
    """Curves in z, where the base is `signs * (start + z)`, and the part of `positions` of each."""
    try:
        base = Curve(signs * start, (Term("z", signs),))
        curve = curves.total(curves.times(_curve(node, positions, base), weights))
        if len(curve.terms) > 1 and not all(map(curves.is_known_concave, curve.terms)):
            curve = curves.as_one_term(curve)
    except curves.UnevenError:
        for k in range(len(positions)):
            one = slice(k, k + 1)
            yield (
                one,
                next(_weighted_curves(node, positions[one], weights[one], signs[one], start))[1],
            )
        return
    yield slice(None), curve


def _rising_terms(term: Term, size: int, line: Line) -> Iterator[tuple[Any, Ids, Floats, Floats]]:
    """Shapes with the places, weights and rates at which they count."""
    weights, rates = np.broadcast_to(term.weight, size), np.broadcast_to(term.rate, size)
    if term.shape in curves.NAMES or curves.degree(term.shape) or not np.isfinite(weights).all():
        weights = checked_weights(weights, line, _NOT_CONCAVE)
    for sign, shape in (1, term.shape), (-1, ("negative", term.shape)):
        counts = (sign * weights > 0) & (rates > 0)
        if counts.any():
            places = np.flatnonzero((sign * weights >= 0) & (rates > 0))
            yield shape, places, sign * weights[places], rates[places]


def _signs(matrix: Any) -> Floats:
    """For each column: 1 if no entry is negative, else -1 if none is positive, else 0."""
    if 0 in matrix.shape or matrix.min() >= 0:
        return np.ones(matrix.shape[1])
    falls, rises = (np.ravel(test.sum(axis=0)) > 0 for test in (matrix < 0, matrix > 0))
    if not rises.any():  # A column of zeros then goes with the others.
        return np.full(matrix.shape[1], -1.0)
    return np.where(falls, np.where(rises, 0.0, -1.0), 1.0)


def _scaled_columns(matrix: Any, factors: Floats) -> Any:
    if (factors == 1).all():
        return matrix
    if is_sparse(matrix):
        return scipy.sparse.csc_array(matrix.multiply(factors[None]))
    return matrix * factors


def _add_elementwise(graph: Graph, parts: Parts, values: Ids, weights: Floats) -> None:
    nodes = list(graph.by_node(values))
    bases = np.empty_like(values)
    for node, where, positions in nodes:
        bases[where] = node.base[positions]
    bases, columns = np.unique(bases, return_inverse=True)
    matrix, is_total = graph.totals(bases)
    signs = _signs(matrix)
    found = defaultdict(list)
    for node, where, positions in nodes:
        totals = is_total[columns[where]]
        for k in np.flatnonzero(~totals & (weights[where] != 0)):
            _add_nested(graph, parts, node, positions[k], weights[where[k]])
        where, positions, own = where[totals], positions[totals], columns[where[totals]]
        if not signs[own].all():
            raise node.line.refusal("this step is taken of a total with amounts of both signs")
        for some, curve in (
            _weighted_curves(node, positions, weights[where], signs[own]) if len(own) else ()
        ):
            parts.add_constant(np.broadcast_to(curve.constant, own[some].shape))
            for term in curve.terms:
                for shape, places, *rest in _rising_terms(term, len(own[some]), node.line):
                    found[shape].append((own[some][places], *rest, node.line))
    for shape, pieces in found.items():
        *arrays, lines = zip(*pieces, strict=True)
        own, weights, rates = map(np.concatenate, arrays)
        amounts = _scaled_columns(columns_of(matrix, own), signs[own])
        if shape == "z":
            parts.linear += amounts @ weights
        else:
            parts.others.append(Targets("utility", shape, amounts, weights, rates, lines[0]))


def _add_nested(graph: Graph, parts: Parts, node: Elementwise, position: int, weight: Any) -> None:
    base = int(node.base[position])
    try:
        sign, inner = 1.0, decomposed(graph, base, 1.0, node.line)
    except TraceError as refusal:
        try:
            sign, inner = -1.0, decomposed(graph, base, -1.0, node.line)
        except TraceError:
            raise refusal from None
    one = [np.array([number]) for number in (position, weight, sign)]
    _, curve = next(_weighted_curves(node, one[0], one[1], one[2], inner.constant))
    parts.add_constant(curve.constant)
    for term in curve.terms if inner.varies else ():
        for shape, _, (size,), (rate,) in _rising_terms(term, 1, node.line):
            if shape == "z":
                _add(graph, parts, np.array([base]), np.array([sign * size]))
                parts.add_constant(-size * inner.constant)
            else:
                parts.others.append(Nested(shape, size, rate, inner, node.line))


# Maxima, ranks and products: each operand is one item's offer.


def _line(graph: Graph, values: Ids) -> Line:
    line: Line = graph.node_of(int(values[0])).line
    return line


def _offers(graph: Graph, operands: Operands, line: Line, reason: str) -> Operands:
    """The operands as multiples of outcomes. Those that are constant have a factor of 0."""
    operands = operands._replace(source=np.where(operands.factor != 0, operands.source, 0))
    if len(sums := np.flatnonzero(operands.source >= graph.n_items)) == 0:
        return operands
    matrix, is_total = graph.totals(operands.source[sums])
    entries = scipy.sparse.coo_array(matrix)
    entries.eliminate_zeros()
    if not is_total.all() or np.bincount(entries.col, minlength=1).max() > 1:
        raise line.refusal(reason)
    amounts = np.bincount(entries.col, entries.data, len(sums))
    factor, source = operands.factor.copy(), operands.source
    factor[sums] *= amounts
    source[sums] = np.bincount(entries.col, entries.row, len(sums))
    return operands._replace(factor=factor)


def _benefits(graph: Graph, offers: Operands, count: int, line: Line) -> tuple[Operands, Floats]:
    """The offers that vary, and the level that each target has without any."""
    if (offers.factor < 0).any():
        raise line.refusal("the best of these falls as some outcome rises, so it is not monotone")
    levels = np.full(count, -np.inf)
    np.maximum.at(levels, offers.owner, offers.constant)
    varying = offers.where(offers.factor != 0)
    level = levels[varying.owner]
    if (np.abs(varying.constant - level) > ROUNDING * np.abs(level)).any():
        raise line.refusal(
            "the offers here start from different levels; write each as a benefit times its "
            "outcome, with the benefit measured from what the target has anyway"
        )
    return varying, levels


def _distinct(graph: Graph, offers: Operands, count: int) -> Any:
    """Their matrix, or None if an item makes two offers to one target."""
    matrix = graph.matrix(offers.source, offers.owner, offers.factor, count)
    return matrix if matrix.nnz == len(offers.owner) else None


def _checked_where_reached(matrix: Any, weights: Floats, line: Line, reason: str) -> Floats:
    """A target that nothing reaches is a constant, so any weight will do there."""
    is_reached = np.ravel(abs(matrix).sum(axis=0)) > 0
    return checked_weights(np.where(is_reached, weights, np.maximum(weights, 0)), line, reason)


def _add_maxima(graph: Graph, parts: Parts, values: Ids, weights: Floats) -> None:
    line, done, operands = _line(graph, values), [], graph.operands(values)
    while (deeper := graph.are("maximum", operands.source) & (operands.factor > 0)).any():
        done.append(operands.where(~deeper))
        outer = operands.where(deeper)
        inner = graph.operands(outer.source)
        owner, constant, factor, _ = outer.where(inner.owner)
        operands = Operands(
            owner, constant + factor * inner.constant, factor * inner.factor, inner.source
        )
    reason = "a maximum or minimum is submodular over single items' offers, but these are not such"
    offers = _offers(graph, concatenated([*done, operands]), line, reason)
    offers, levels = _benefits(graph, offers, len(values), line)
    if (matrix := _distinct(graph, offers, len(values))) is None:
        offers = offers.where(np.argsort(-offers.factor))
        _, best = np.unique(offers.owner * graph.n_items + offers.source, return_index=True)
        matrix = _distinct(graph, offers.where(best), len(values))
    parts.add_constant(weights * levels)
    weights = _checked_where_reached(matrix, weights, line, _FALLS)
    parts.others.append(Targets("facility", None, matrix, weights, weights, line))


def _add_ranks(graph: Graph, parts: Parts, values: Ids, weights: Floats) -> None:
    for node, where, positions in graph.by_node(values):
        (size, count), line = node.terms.shape, node.line
        ranks, (targets, columns) = (
            size - 1 - positions // count,
            np.unique(positions % count, return_inverse=True),
        )
        table = np.zeros((ranks.max() + 2, len(targets)))
        table[ranks, columns] = weights[where]
        reason = "a worse offer counts for more than a better one here, which is not submodular"
        drops = checked_weights(-np.diff(table, axis=0), line, reason)
        drops[drops <= ROUNDING * table[0]] = 0
        if node.cuts is not None:
            places = size - 1 - np.flatnonzero(drops.any(axis=1))
            if not np.isin(places, [0, *node.cuts, *node.cuts + 1]).all():
                raise line.refusal("the result depends on an order that partition does not fix")
        constant, factor, source = (array[:, targets].ravel() for array in node.terms.arrays())
        operands = Operands(np.tile(np.arange(len(targets)), size), constant, factor, source)
        reason = "the best few are submodular among single items' offers, but these are not such"
        offers = _offers(graph, operands, line, reason)
        varying, levels = _benefits(graph, offers, len(targets), line)
        matrix = _distinct(graph, varying, len(targets))
        if matrix is None or not np.allclose(offers.constant, levels[offers.owner], ROUNDING, 0):
            raise line.refusal(reason)
        parts.add_constant(table * levels)
        # If the targets differ by more than a weight, each step down is a sum of the best few.
        profile = table[:-1].sum(axis=1) / table[0].sum()
        layers = [(tuple(np.minimum.accumulate(profile)), table[0])]
        if not np.allclose(np.outer(profile, table[0]), table[:-1], ROUNDING, 0):
            layers = [((1.0,) * (k + 1), drops[k]) for k in np.flatnonzero(drops.any(axis=1))]
        for profile, own in layers:
            option = profile if len(profile) > 1 else None
            parts.others.append(Targets("facility", option, matrix, own, own, line))


def _add_products(graph: Graph, parts: Parts, values: Ids, weights: Floats) -> None:
    line, done, operands = _line(graph, values), [], graph.operands(values)
    scales = np.ones(len(values))
    while (deeper := graph.are("product", operands.source) & (operands.constant == 0)).any():
        done.append(operands.where(~deeper))
        outer = operands.where(deeper)
        np.multiply.at(scales, outer.owner, outer.factor)
        inner = graph.operands(outer.source)
        operands = inner._replace(owner=outer.owner[inner.owner])
    reason = (
        "this product is not shown to be submodular; one that is has the form "
        "1 - prod(1 - chance * x), with each item once and chances from 0 to 1"
    )
    offers = _offers(graph, concatenated([*done, operands]), line, reason)
    np.multiply.at(scales, offers.owner, offers.constant)
    varying = offers.where(offers.factor != 0)
    chances = -varying.factor / varying.constant
    matrix = _distinct(graph, varying._replace(factor=np.minimum(chances, 1)), len(values))
    if matrix is None or not ((chances > 0) & (chances <= 1 + ROUNDING)).all():
        raise line.refusal(reason)
    parts.add_constant(weights * scales)
    weights = _checked_where_reached(matrix, -weights * scales, line, reason)
    parts.others.append(Targets("coverage", None, matrix, weights, weights, line))


def _add_ratios(graph: Graph, parts: Parts, values: Ids, weights: Floats) -> None:
    """Ratios with one denominator add up, as each site's share of a customer does."""
    line, operands = _line(graph, values), graph.operands(values)
    order = np.argsort(operands.owner, kind="stable")
    above, below = operands.where(order[::2]), operands.where(order[1::2])
    reason = "this ratio is not shown to be submodular, as total / (rivals + total) is"
    weights, rates = weights / below.constant, below.factor / below.constant
    if not (np.isfinite(weights) & np.isfinite(rates)).all():
        raise line.refusal(reason)
    keys, groups = np.unique(below.source + 1j * rates, return_inverse=True)
    totals, is_total = graph.totals(keys.real.astype(np.intp))
    totals = _scaled_columns(scipy.sparse.csc_array(totals), keys.imag)
    owner, factor, source = graph.expanded(groups, weights * above.factor, above.source)
    if not is_total.all() or source.max(initial=0) >= graph.n_items or (totals.data < 0).any():
        raise line.refusal(reason)
    amounts = graph.matrix(source, owner, factor, len(keys))
    sizes = totals.sum(axis=0)
    limits = amounts.sum(axis=0) / np.where(sizes > 0, sizes, 1)
    if (abs(amounts - _scaled_columns(totals, limits)) > 1e3 * ROUNDING * abs(amounts)).nnz:
        raise line.refusal(reason)
    starts = np.bincount(groups, weights * above.constant)
    parts.add_constant(starts)
    rises = _checked_where_reached(totals, limits - starts, line, _NOT_CONCAVE)
    parts.others.append(Targets("utility", curves.SHARE, totals, rises, np.ones(len(keys)), line))


_RULES: dict[str, Callable[[Graph, Parts, Ids, Floats], None]] = {
    "outcome": _add_outcomes,
    "elementwise": _add_elementwise,
    "maximum": _add_maxima,
    "sorted": _add_ranks,
    "product": _add_products,
    "ratio": _add_ratios,
    "determinant": add_determinants,
}
