"""The spread of a cascade through a network."""

from typing import Any, Literal

import numpy as np

from ... import _core
from ..._data.arrays import as_float, as_vector, shown
from ..._data.foreign import is_from
from ..._data.labels import row_labels
from ..._data.matrix import Matrix, as_matrix, square_matrix
from ..._data.rounding import NOISE_AT_ONE
from ..._data.scalars import FloatLike
from .base import Objective

# In the order of the core's enumeration.
MODELS = ("ic", "lt")
IN_DEGREE = "in-degree"


class Influence(Objective):
    """The expected number of nodes that a cascade reaches. Items are the nodes.

    Node j starts active with probability x[j], so `Bernoulli` outcomes are seeds that may decline.

    Args:
        graph: A square matrix, dense or sparse, whose entry [u, v] is the arc from u to v; or a
            networkx graph, whose nodes become the labels. An undirected edge is two arcs.
            Self-loops are ignored. The parallel edges of a multigraph each get their own try, or
            add their weights.
        model: `"ic"` for independent cascade, where each arc gets one try. `"lt"` for linear
            threshold, where the weights into a node add up to at most 1.
        probability: One constant for all arcs, `"in-degree"` for 1 / in-degree, or the name of an
            edge attribute. By default a matrix gives its entries, and a networkx graph its
            `"probability"` or `"weight"` attribute, or 1 / in-degree if it has neither.

    >>> chain = smsm.Influence([[0, 1, 0], [0, 0, 1], [0, 0, 0]], probability=0.5)
    >>> plan = smsm.solve(smsm.Problem(chain, constraint=1))
    >>> plan.labels, round(plan.value, 1) in (1.7, 1.8)
    ([0], True)
    """

    def __init__(
        self,
        graph: Any,
        model: Literal["ic", "lt"] = "ic",
        *,
        probability: FloatLike | str | None = None,
    ) -> None:
        if not isinstance(model, str) or model not in MODELS:
            raise ValueError(f"model is {shown(model)}; it must be one of {MODELS}")
        if probability is not None and not isinstance(probability, str):
            probability = as_float("probability", probability)
        if is_from("networkx", graph, "Graph"):
            self._labels = list(graph)
            graph, probability = _from_networkx(graph, model, probability), None
        elif isinstance(probability, str) and probability != IN_DEGREE:
            raise ValueError(
                f"probability is {probability!r}; for a matrix it must be a number or {IN_DEGREE!r}"
            )
        else:
            self._labels = row_labels(graph)
            graph = square_matrix("graph", graph)
        self._set_up(graph=graph, model=model, probability=probability)

    def _ranges(self) -> dict[str, float]:
        return {"graph": 1 if self._arguments["probability"] is None else np.inf}

    def _reordered(self, order: Any) -> Objective:
        return self._with_rows(order, "graph", square=True)

    def _build(self) -> None:
        graph, model, probability = self._arguments.values()
        source, constant = (
            (0, 0.0)
            if probability is None
            else (2, 0.0)
            if probability == IN_DEGREE
            else (1, probability)
        )
        self._native = _core.influence(graph.core, MODELS.index(model), source, constant)


def _from_networkx(graph: Any, model: str, probability: float | str | None) -> Matrix:
    number = {node: position for position, node in enumerate(graph)}
    edges = [edge for edge in graph.edges(data=True) if number[edge[0]] != number[edge[1]]]
    if probability is None:
        named = (key for key in ("probability", "weight") if any(key in data for *_, data in edges))
        probability = next(named, IN_DEGREE)
    if isinstance(probability, str) and probability != IN_DEGREE:
        chances = _attribute(edges, probability)
    elif isinstance(probability, str) or 0 <= probability <= 1:
        chances = np.full(len(edges), np.nan if isinstance(probability, str) else probability)
    else:
        raise ValueError(f"probability is {probability}; it must be from 0 to 1")
    sources, targets = (np.array([number[edge[end]] for edge in edges], np.int64) for end in (0, 1))
    if not graph.is_directed():
        sources, targets = np.r_[sources, targets], np.r_[targets, sources]
        chances = np.tile(chances, 2)
    return arc_matrix(
        sources, targets, None if probability == IN_DEGREE else chances, len(number), model
    )


def _attribute(edges: list[Any], key: str) -> Any:
    for source, target, data in edges:
        try:
            if -NOISE_AT_ONE <= as_float(key, data[key]) <= 1 + NOISE_AT_ONE:
                continue
        except (KeyError, TypeError):
            pass
        raise ValueError(
            f"graph's edge {shown((source, target))} has {key}={shown(data.get(key))}; it must be "
            f"from 0 to 1, unless probability is a constant or {IN_DEGREE!r}"
        )
    return np.clip(as_vector(key, [data[key] for *_, data in edges]), 0, 1)


def arc_matrix(sources: Any, targets: Any, chances: Any, nodes: int, model: str) -> Matrix:
    """Arcs between node numbers, with `chances` from 0 to 1, or `None` for 1 / in-degree.

    Self-loops are dropped. Repeated arcs each get their own try, or add their weights.
    """
    import scipy.sparse

    kept = sources != targets
    sources, targets = sources[kept], targets[kept]
    chances = 1 / np.bincount(targets)[targets] if chances is None else chances[kept]
    with np.errstate(divide="ignore"):
        addends = -np.log1p(-chances) if model == "ic" else chances
    matrix = scipy.sparse.csr_array((addends, (sources, targets)), shape=(nodes, nodes))
    if model == "ic":
        matrix.data = -np.expm1(-matrix.data)
    return as_matrix("graph", matrix)
