"""The rule for a log-determinant, which is an information gain in any of its usual forms."""

from typing import Any

import numpy as np
import scipy.linalg

from .._data.arrays import Floats
from .affine import Affine, Ids
from .graph import Elementwise, Fold, Graph
from .parts import Information, Parts

# Matrices that the user computed are symmetric, or of low rank, only to about this share.
_TOLERANCE = 1e-9

_REASON = (
    "this determinant is not in the form of an information gain: I + K * sqrt(outer(x, x)), "
    "I + K * x or prior + (F.T * x) @ F, with K and the prior positive semidefinite"
)


def add_determinants(graph: Graph, parts: Parts, values: Ids, weights: Floats) -> None:
    for node, where, _ in graph.by_node(values):
        weight, prior = float(weights[where[0]]), node.matrix.arrays()[0]
        sign, constant = np.linalg.slogdet(prior)
        forms = (_from_kernel, _from_features) if sign > 0 and weight > 0 else ()
        found = (form(graph, node.matrix) for form in forms)
        covariance = next((own for own in found if own is not None), None)
        if covariance is None or not _is_semidefinite(covariance):
            raise node.line.refusal(_REASON)
        parts.add_constant(weight * constant)
        parts.others.append(Information(covariance / 2 + covariance.T / 2, 2 * weight, node.line))


def _is_semidefinite(matrix: Floats) -> bool:
    if not np.isfinite(matrix).all() or (matrix.diagonal() < 0).any():
        return False
    sizes = np.sqrt(np.where(matrix.diagonal() > 0, matrix.diagonal(), 1))
    correlations = matrix / sizes / sizes[:, None]
    if not np.allclose(correlations, correlations.T, 0, _TOLERANCE):
        return False
    return _root(correlations + _TOLERANCE * np.eye(len(matrix))) is not None


def _root(matrix: Floats) -> Any:
    try:
        return np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return None


def _powers(graph: Graph, terms: Affine) -> tuple[Floats, list[tuple[Ids, float]]] | None:
    """Each element as a multiple of a product of outcomes' powers, or None."""
    _, factor, source = terms.arrays()
    present = source[factor != 0]
    source = np.where(factor != 0, source, present[:1].sum())
    node = graph.only_node(source)
    if terms.constant.any() or node is None:
        return None
    positions = source - node.start
    if node.kind == "outcome":
        return factor, [(positions, 1.0)]
    if isinstance(node, Fold) and node.kind == "product" and node.terms.shape[0] == 2:
        operands, exponent = [node.terms.at(k) for k in range(2)], 1.0
    elif isinstance(node, Elementwise) and node.function == "multiply":
        operands, exponent = list(node.arguments), 1.0
    elif isinstance(node, Elementwise) and node.function == "power":
        operands, exponent = [node.arguments[0]], float(node.arguments[1].constant.flat[0])
        if (node.arguments[1].constant != exponent).any():
            return None
    else:
        return None
    powers = []
    for operand in operands:
        if (found := _powers(graph, operand.at(positions))) is None:
            return None
        factor = factor * found[0] ** exponent
        powers += [(items, own * exponent) for items, own in found[1]]
    return factor, powers


def _from_kernel(graph: Graph, matrix: Affine) -> Floats | None:
    """A positive diagonal, plus K with its rows and columns scaled by powers that add up to 1."""
    prior = matrix.arrays()[0]
    noise = prior.diagonal()
    found = _powers(graph, matrix.variable)
    if found is None or (noise <= 0).any() or np.count_nonzero(prior) != len(noise):
        return None
    kernel, powers = found
    sites, absent = powers[0][0].diagonal(), kernel == 0
    by_row = [((items == sites[:, None]) | absent).all() for items, _ in powers]
    by_column = [((items == sites) | absent).all() for items, _ in powers]
    used = np.flatnonzero(~absent.all(axis=0) | ~absent.all(axis=1))
    if (
        not all(np.logical_or(by_row, by_column))
        or abs(sum(exponent for _, exponent in powers) - 1) > _TOLERANCE
        or len(set(sites[used])) < len(used)
    ):
        return None
    # Only the products around cycles count, so the noise may stand on one side of K alone.
    kernel = (kernel / np.sqrt(noise) / np.sqrt(noise)[:, None])[np.ix_(used, used)]
    covariance = np.zeros((graph.n_items, graph.n_items))
    covariance[np.ix_(sites[used], sites[used])] = _symmetric(kernel)
    return covariance


def _symmetric(matrix: Floats) -> Floats:
    """S if the matrix is D S / D for a positive diagonal D. Otherwise it stays as it is."""
    if len(matrix) == 0 or np.allclose(matrix, matrix.T, _TOLERANCE, 0):
        return matrix
    scales = np.ones(len(matrix))
    for row in range(1, len(matrix)):
        link = int(np.abs(matrix[row, :row] * matrix[:row, row]).argmax())
        if matrix[row, link] * matrix[link, row] > 0:
            scales[row] = scales[link] * np.sqrt(matrix[row, link] / matrix[link, row])
    similar: Floats = matrix * scales / scales[:, None]
    return similar


def _from_features(graph: Graph, matrix: Affine) -> Floats | None:
    """A positive definite prior, plus each outcome times the outer product of its features."""
    prior, factor, source = matrix.arrays()
    size = len(prior)
    root = _root(prior) if np.allclose(prior, prior.T, 0, _TOLERANCE * abs(prior).max()) else None
    cells, amounts, items = graph.expanded(np.arange(size * size), factor.ravel(), source.ravel())
    if root is None or items.max(initial=0) >= graph.n_items:
        return None
    by_item = graph.matrix(items, cells, amounts, size * size).tocsr()
    features = np.zeros((graph.n_items, size))
    for item, (begin, end) in enumerate(zip(by_item.indptr, by_item.indptr[1:], strict=False)):
        rows, columns = np.divmod(by_item.indices[begin:end], size)
        used, places = np.unique([rows, columns], return_inverse=True)
        block = np.zeros((len(used), len(used)))
        block[tuple(places.reshape(2, -1))] = by_item.data[begin:end]
        if not block.any():
            continue
        pivot = block.diagonal().argmax()
        own = features[item, used] = block[pivot] / np.sqrt(block[pivot, pivot])
        if not np.allclose(np.outer(own, own), block, _TOLERANCE, 0):
            return None
    whitened: Floats = scipy.linalg.solve_triangular(root, features.T, lower=True)
    return whitened.T @ whitened
