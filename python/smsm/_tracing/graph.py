"""The expression graph. A node makes a run of values, which are numbered on from the outcomes."""

import math
from bisect import bisect_right
from collections.abc import Hashable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from .._data.arrays import Floats
from .._errors import TraceError
from .affine import Affine, Ids, values_from
from .lines import Line, users_frame


@dataclass(eq=False)
class Node:
    kind: str
    start: int = field(init=False)
    line: Line = field(init=False)


@dataclass(eq=False)
class Fold(Node):
    """The sum, maximum, product or ratio down each column of `terms`."""

    terms: Affine

    def operands(self, positions: Ids) -> tuple[Ids, Floats, Floats, Ids]:
        constant, factor, source = self.terms.at(np.s_[:, positions]).moved(np.ravel).arrays()
        return np.tile(np.arange(len(positions)), self.terms.shape[0]), constant, factor, source


@dataclass(eq=False)
class SparseSum(Node):
    """`values[sources] @ matrix`."""

    sources: Ids
    matrix: Any

    def operands(self, positions: Ids) -> tuple[Ids, Floats, Floats, Ids]:
        part = self.matrix[:, positions].tocoo()
        return part.col, np.zeros(part.nnz), part.data, self.sources[part.row]


@dataclass(eq=False)
class Elementwise(Node):
    """A NumPy function of constants and of expressions in one value, the element's `base`."""

    function: str
    arguments: tuple[Affine, ...]
    inner: "tuple[Elementwise | None, ...]"  # For each argument; None if it reads the base itself.
    base: Ids
    steps: int


@dataclass(eq=False)
class Sorted(Node):
    """Each column of `terms` in rising order. With `cuts`, only those places are sure."""

    terms: Affine
    cuts: Ids | None


@dataclass(eq=False)
class LogDeterminant(Node):
    matrix: Affine


class Operands(NamedTuple):
    """A flat list of operands, each with the position of the value that it belongs to."""

    owner: Ids
    constant: Floats
    factor: Floats
    source: Ids

    def where(self, kept: Any) -> "Operands":
        return Operands(*(array[kept] for array in self))


def concatenated(parts: list[Operands]) -> Operands:
    return parts[0] if len(parts) == 1 else Operands(*map(np.concatenate, zip(*parts, strict=True)))


class Graph:
    def __init__(self, n_items: int, line: Line) -> None:
        self.n_items = n_items
        self.line = line  # The user's latest.
        self.namespaces: dict[int, dict[str, Any]] = {}
        self.refusal: TraceError | None = None  # It stands even if the user's code catches it.
        self.latest: dict[Hashable, tuple[Any, Affine]] = {}
        self._nodes: list[Any] = []
        self._starts: list[int] = []
        self._size = 0
        self._index: tuple[Ids, Any] = (np.zeros(0, np.intp), None)
        self.outcomes = self.add(Node("outcome"), (n_items,))

    def note_line(self) -> None:
        frame = users_frame()
        self.line = Line(frame.f_code.co_filename, frame.f_lineno)
        self.namespaces[id(frame.f_globals)] = frame.f_globals

    def refuse(self, reason: str) -> TraceError:
        self.refusal = self.refusal or self.line.refusal(reason)
        return self.refusal

    def add(self, node: Node, shape: tuple[int, ...]) -> Affine:
        node.start, node.line = self._size, self.line
        self._nodes.append(node)
        self._starts.append(node.start)
        self._size += math.prod(shape)
        return values_from(node.start, shape, self._size - node.start)

    def node_of(self, value: int) -> Any:
        return self._nodes[bisect_right(self._starts, value) - 1]

    def only_node(self, values: Ids) -> Any:
        """The node that makes all of these, or None."""
        if values.size == 0:
            return None
        node = self.node_of(int(values.min()))
        return node if node is self.node_of(int(values.max())) else None

    def _places(self, values: Ids) -> Ids:
        if len(self._index[0]) != len(self._nodes):
            self._index = np.array(self._starts), np.array([node.kind for node in self._nodes])
        return np.searchsorted(self._index[0], values, "right") - 1

    def kinds(self, values: Ids) -> Any:
        places = self._places(values)
        return self._index[1][places]

    def are(self, kind: str, values: Ids) -> Any:
        places = self._places(values)
        few = len(values) < len(self._nodes)
        return self._index[1][places] == kind if few else (self._index[1] == kind)[places]

    def are_made_by(self, node: Node, values: Ids) -> Any:
        return self._places(values) == bisect_right(self._starts, node.start) - 1

    def by_node(self, values: Ids) -> Iterator[tuple[Any, Ids, Ids]]:
        """Each node, where its values are in the list, and where they are in the node."""
        places = self._places(values)
        order = np.argsort(places, kind="stable")
        for where in np.split(order, np.flatnonzero(np.diff(places[order])) + 1):
            if len(where):
                node = self._nodes[places[where[0]]]
                yield node, where, values[where] - node.start

    def operands(self, values: Ids) -> Operands:
        parts = []
        for node, where, positions in self.by_node(values):
            owner, *rest = node.operands(positions)
            parts.append(Operands(where[owner], *rest))
        return concatenated(parts)

    def expanded(
        self, owner: Ids, factor: Floats, source: Ids, keeps_zeros: bool = False
    ) -> tuple[Ids, Floats, Ids]:
        """The same sums of multiples, one for each owner, with the sums among them opened."""
        done = []
        while True:
            is_sum = self.are("sum", source)
            closed = ~is_sum & ((factor != 0) | keeps_zeros)
            done.append((owner[closed], factor[closed], source[closed]))
            if not (opens := is_sum & (factor != 0)).any():
                owner, factor, source = map(np.concatenate, zip(*done, strict=True))
                return owner, factor, source
            owner, factor, source = self._opened(owner[opens], factor[opens], source[opens])

    def _opened(self, owner: Ids, factor: Floats, sums: Ids) -> tuple[Ids, Floats, Ids]:
        distinct, places = np.unique(sums, return_inverse=True)
        if len(distinct) == len(sums):
            inner = self.operands(sums)
            return owner[inner.owner], factor[inner.owner] * inner.factor, inner.source
        inner = self.operands(distinct)
        sources, columns = np.unique(inner.source, return_inverse=True)
        first = scipy.sparse.csr_array((factor, (owner, places)), (owner.max() + 1, len(distinct)))
        second = scipy.sparse.csr_array(
            (inner.factor, (inner.owner, columns)), (len(distinct), len(sources))
        )
        product: Any = (first @ second).tocoo()
        return product.row, product.data, sources[product.col]

    def totals(self, values: Ids) -> tuple[Any, Any]:
        """Items x values of amounts, and which of the values are such sums of outcomes."""
        node = self.only_node(values)
        if isinstance(node, Fold) and node.kind == "sum" and node.terms.shape[0] == self.n_items:
            items = node.terms.source
            if items.shape == (self.n_items, 1) and (np.arange(self.n_items) == items.T).all():
                matrix = node.terms.arrays()[1]
                return columns_of(matrix, values - node.start), np.ones(len(values), bool)
        owner, factor, source = self.expanded(np.arange(len(values)), np.ones(len(values)), values)
        is_total = np.bincount(owner[source >= self.n_items], minlength=len(values)) == 0
        kept = is_total[owner]
        return self.matrix(source[kept], owner[kept], factor[kept], len(values)), is_total

    def matrix(self, items: Ids, targets: Ids, entries: Floats, count: int) -> Any:
        """Entries at the same place add up."""
        return scipy.sparse.csc_array((entries, (items, targets)), (self.n_items, count))


def columns_of(matrix: Any, columns: Ids) -> Any:
    whole = np.array_equal(columns, np.arange(matrix.shape[1]))
    return matrix if whole else matrix[:, columns]


CURRENT: ContextVar[Graph | None] = ContextVar("graph", default=None)


def current() -> Graph:
    if (graph := CURRENT.get()) is None:
        raise TraceError("a traced value was used after trace had returned, or on another thread")
    return graph
