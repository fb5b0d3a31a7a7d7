"""From the parts that the rules found to native objectives."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse

from .._data.labels import Labels
from .._errors import TraceError
from .._model.objectives.base import Objective, weighted_sum
from .._model.objectives.concave_of import concave
from .._model.objectives.concave_utility import ConcaveUtility
from .._model.objectives.constant import Constant
from .._model.objectives.coverage import Coverage
from .._model.objectives.facility_location import FacilityLocation
from .._model.objectives.information_gain import InformationGain
from .._model.objectives.linear import Linear
from .curves import NAMES
from .formula import Formula, Shape
from .graph import columns_of
from .lines import Line
from .parts import Information, Nested, Parts, Targets

# A matrix with a smaller share of entries is stored sparse.
_DENSE_SHARE = 0.3
# Each utility without a name takes a table of about a megabyte.
_MOST_FORMULAS = 1000


def assembled(parts: Parts, labels: Labels | None, is_nested: bool = False) -> Objective:
    """A nested objective goes without its constant, and without targets that have no weight."""
    terms: list[tuple[Objective, float]] = []
    families = defaultdict(list)
    formulas = [own for own in parts.others if isinstance(own, Nested) and own.shape not in NAMES]
    for part in parts.others:
        if isinstance(part, Targets):
            families[part.family, part.option].append(part)
    if len(families) + len(formulas) > _MOST_FORMULAS:
        raise parts.others[-1].line.refusal(
            f"more than {_MOST_FORMULAS:,} targets each have a utility of another shape; they may "
            "differ freely only in a weight and a scale"
        )
    for pieces in families.values():
        with _refusing_at(pieces[0].line):
            terms += [(own, 1.0) for own in _over_targets(pieces, not is_nested)]
    for part in parts.others:
        with _refusing_at(part.line):
            if isinstance(part, Information):
                terms.append((InformationGain(part.covariance), part.weight))
            elif isinstance(part, Nested):
                inner = assembled(part.inner, labels, is_nested=True)
                inner = inner if part.rate == 1 else part.rate * inner
                terms.append((concave(_utility(part.shape), inner), float(part.weight)))
    if parts.linear.any() or not terms:
        terms.append((Linear(parts.linear), 1.0))
    if parts.constant and not is_nested:
        terms.append((Constant(parts.constant, len(parts.linear)), 1.0))
    for term, _ in terms:
        term._labels = labels
    return terms[0][0] if len(terms) == 1 and terms[0][1] == 1 else weighted_sum(terms)


@contextmanager
def _refusing_at(line: Line) -> Iterator[None]:
    try:
        yield
    except TraceError:
        raise
    except ValueError as error:
        raise line.refusal(
            f"this step is not shown to be monotone and submodular: {error}"
        ) from None


def _utility(shape: Shape) -> Any:
    return NAMES.get(shape) or Formula(shape)


def _over_targets(pieces: list[Targets], keeps_all: bool) -> Iterator[Objective]:
    family, option, matrix, *_ = pieces[0]
    if len(pieces) > 1:
        matrix = scipy.sparse.hstack([scipy.sparse.csc_array(own.matrix) for own in pieces], "csc")
    weights = np.concatenate([own.weights for own in pieces])
    if not weights.any():
        return
    kept = np.arange(len(weights)) if keeps_all and len(pieces) == 1 else np.flatnonzero(weights)
    matrix, weights = _stored(columns_of(matrix, kept)), weights[kept]
    if family == "coverage":
        yield Coverage(matrix, weights)
    elif family == "facility":
        yield FacilityLocation(matrix, weights, ranks=option)
    else:
        scale = 1 / np.concatenate([own.rates for own in pieces])[kept]
        yield ConcaveUtility(matrix, _utility(option), scale=scale, weights=weights)


def _stored(matrix: Any) -> Any:
    is_sparse = scipy.sparse.issparse(matrix)
    entries = matrix.count_nonzero() if is_sparse else np.count_nonzero(matrix != 0)
    if entries < _DENSE_SHARE * matrix.shape[0] * matrix.shape[1]:
        return scipy.sparse.csr_array(matrix)
    return matrix.toarray("C") if is_sparse else matrix
