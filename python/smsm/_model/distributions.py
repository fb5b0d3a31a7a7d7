"""What an item may turn out to be. A parameter is one number, or has an entry for each item."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._data.arrays import (
    NO_FLOATS,
    Floats,
    as_numbers,
    as_parameter,
    as_vector,
    require_callable,
    without_keys,
)
from .._data.labels import Labels, aligned, column_labels, column_order, positions, row_labels
from .._data.matrix import as_matrix
from .._data.rounding import forgiven
from .part import Part


class Distribution(Part):
    """The base class of all distributions. Outcomes are never negative.

    >>> isinstance(smsm.Bernoulli(0.8), smsm.Distribution)
    True
    """

    _native: _core.Distribution

    def _ranges(self) -> dict[str, float]:
        outcomes = dict.fromkeys(("value", "values", "low", "high", "mean", "samples"), np.inf)
        return {"p": 1, "probabilities": 1, **outcomes}

    def _in_step(self, arrays: dict[str, Any], labels: dict[str, Labels | None]) -> dict[str, Any]:
        """Cuts labelled arrays to the items that all of them list, in one order, and notes it."""
        labelled = {name: own for name, own in labels.items() if own is not None}
        if len(labelled) == 2 and (both := list(labelled.values()))[0] != both[1]:
            known = set(both[1])
            shared = [label for label in both[0] if label in known] or both[0]
            for name, own in labelled.items():
                arrays[name] = arrays[name][positions(name, own, shared, "items", more=True)]
                labelled[name] = shared
        self._note_labels(**labelled)
        return arrays


class _Parametric(Distribution):
    _factory: Callable[..., _core.Distribution]

    def _set_parameters(self, **given: ArrayLike) -> None:
        arrays = {name: as_parameter(name, value) for name, value in given.items()}
        labels: dict[str, Labels | None] = {name: row_labels(v) for name, v in given.items()}
        self._set_up(**self._in_step(arrays, labels))

    def _build(self) -> None:
        self._native = type(self)._factory(*map(np.atleast_1d, self._arguments.values()))

    def _require_length(self, n_items: int) -> None:
        for name, value in self._arguments.items():
            if value.ndim == 1 and len(value) != n_items:
                raise ValueError(
                    f"{name} of the outcomes has {len(value)} entries "
                    f"but the objective has {n_items} items"
                )


class Bernoulli(_Parametric):
    """An item gives `value` with probability `p`, and otherwise 0.

    >>> smsm.evaluate(smsm.Problem(smsm.Linear([1, 1]), smsm.Bernoulli([0.5, 0.25])), [0, 1]).value
    0.75
    """

    _factory = _core.bernoulli

    def __init__(self, p: ArrayLike, value: ArrayLike = 1.0) -> None:
        self._set_parameters(p=p, value=value)


class Uniform(_Parametric):
    """An item gives anything from `low` to `high`.

    >>> smsm.evaluate(smsm.Problem(smsm.Linear([1]), smsm.Uniform(1, 3)), [0]).value
    2.0
    """

    _factory = _core.uniform

    def __init__(self, low: ArrayLike, high: ArrayLike) -> None:
        self._set_parameters(low=low, high=high)


class Exponential(_Parametric):
    """Exponential outcomes with this `mean`.

    >>> smsm.evaluate(smsm.Problem(smsm.Linear([1]), smsm.Exponential(2), repeats=2), [0, 0]).value
    3.0
    """

    _factory = _core.exponential

    def __init__(self, mean: ArrayLike) -> None:
        self._set_parameters(mean=mean)


class LogNormal(_Parametric):
    """Outcomes whose logarithm is normal with mean `mu` and standard deviation `sigma`.

    >>> round(smsm.evaluate(smsm.Problem(smsm.Linear([1]), smsm.LogNormal(0, 1)), [0]).value, 4)
    1.6487
    """

    _factory = _core.log_normal

    def __init__(self, mu: ArrayLike, sigma: ArrayLike) -> None:
        self._set_parameters(mu=mu, sigma=sigma)


class Discrete(Distribution):
    """Finitely many `values` with their `probabilities`: one row for all items, or items x atoms.

    Atoms that have the same labels in both arguments are matched by them.

    >>> outcomes = smsm.Discrete([0, 1, 4], [0.25, 0.5, 0.25])
    >>> smsm.evaluate(smsm.Problem(smsm.Linear([1]), outcomes), [0]).value
    1.5
    """

    # Whether scipy computed the probabilities, whose last bits then depend on the processor.
    _from_scipy = False

    def __init__(self, values: ArrayLike, probabilities: ArrayLike) -> None:
        tables: dict[str, Any] = {}
        items: dict[str, Labels | None] = {}
        atoms = []
        for name, given in (("values", values), ("probabilities", probabilities)):
            table = tables[name] = as_numbers(name, without_keys(given)).astype(float, order="C")
            if table.ndim not in (1, 2):
                raise ValueError(
                    f"{name} has the shape {table.shape}; it must be one row, or items x atoms"
                )
            items[name] = row_labels(given) if table.ndim == 2 else None
            atoms.append(column_labels(given) if table.ndim == 2 else row_labels(given))
        if atoms[0] is None and atoms[1] and tables["values"].shape == (len(atoms[1]),):
            # As from value_counts, the probabilities may be labelled with the values themselves.
            plain = tables["values"].tolist()
            atoms[0] = plain if _are_named_by(atoms[1], plain) else None
        order = column_order("probabilities", atoms[1], atoms[0], "values")
        tables["probabilities"] = np.ascontiguousarray(tables["probabilities"][..., order])
        self._set_up(**self._in_step(tables, items))

    def _build(self) -> None:
        tables = [as_matrix(name, np.atleast_2d(rows)) for name, rows in self._arguments.items()]
        self._native = _core.discrete(tables[0].core, tables[1].core)


def _are_named_by(labels: Labels, values: list[float]) -> bool:
    return set(labels) == set(values) and list(labels) != list(range(len(labels)))


class Empirical(Distribution):
    """Each column of `samples` (samples x items) is one item's equally likely outcomes.

    The items are independent; `Scenarios` keeps rows together.

    >>> best = smsm.FacilityLocation([[1], [1]])
    >>> smsm.evaluate(smsm.Problem(best, smsm.Empirical([[0, 0], [1, 1]])), [0, 1]).value
    0.75
    """

    def __init__(self, samples: ArrayLike) -> None:
        self._note_labels(1, samples=column_labels(samples))
        self._set_up(samples=as_matrix("samples", samples, "samples x items"))

    def _build(self) -> None:
        self._native = _core.empirical(self._arguments["samples"].core)


class Scenarios(Distribution):
    """One whole row of `samples` (scenarios x items) comes true, so items are correlated.

    Plans have a `bound` but no `adaptive_bound`, whose proof needs independence. A policy keeps the
    scenarios that match what it was told. If none does, it keeps the nearest, by the sum of
    absolute differences over the items told.

    >>> best = smsm.FacilityLocation([[1], [1]])
    >>> smsm.evaluate(smsm.Problem(best, smsm.Scenarios([[0, 0], [1, 1]])), [0, 1]).value
    0.5
    """

    def __init__(self, samples: ArrayLike, probabilities: ArrayLike | None = None) -> None:
        self._note_labels(1, samples=column_labels(samples))
        matrix = as_matrix("samples", samples, "scenarios x items")
        if probabilities is not None:
            rows = row_labels(samples) or range(matrix.shape[0])
            probabilities = aligned("probabilities", probabilities, rows, "scenarios")
            probabilities = as_vector("probabilities", probabilities)
            if not len(probabilities):
                raise ValueError("probabilities is empty; it needs an entry for each scenario")
        self._set_up(samples=matrix, probabilities=probabilities)

    def _build(self) -> None:
        samples, chances = self._arguments.values()
        self._native = _core.scenarios(samples.core, NO_FLOATS if chances is None else chances)


class CustomDistribution(Distribution):
    """Outcomes from `sampler(rng, size)`, which returns a size x n_items array.

    `rng` is a seeded `numpy.random.Generator`. The columns must be independent; pass correlated
    draws to `Scenarios` instead. Errors and bounds cannot allow for an outcome that is higher than
    any in a pilot sample, which is 8,192 draws or more unless `samples` is set lower.

    >>> dice = smsm.CustomDistribution(lambda rng, size: rng.integers(1, 7, (size, 2)))
    >>> round(smsm.evaluate(smsm.Problem(smsm.Linear([1, 1]), dice), [0, 1]).value)
    7
    """

    def __init__(self, sampler: Callable[[np.random.Generator, int], ArrayLike]) -> None:
        require_callable("sampler", sampler)
        self._set_up(sampler=sampler)

    def _build(self) -> None:
        sampler = self._arguments["sampler"]
        self._draw = checked_sampler(lambda rng, size, _: sampler(rng, size))
        self._native = _core.custom_distribution(
            self._draw, -1, NO_FLOATS, NO_FLOATS, NO_FLOATS, None
        )


def checked_sampler(
    sampler: Callable[[np.random.Generator, int, int], Any],
) -> Callable[[int, int, int], Floats]:
    """The form in which the core calls a sampler."""

    def draw(seed: int, size: int, n_items: int) -> Floats:
        drawn = as_numbers(
            "the sampler's result", sampler(np.random.default_rng(seed), size, n_items)
        )
        if drawn.shape != (size, n_items) and (drawn.shape, n_items) != ((size,), 1):
            raise ValueError(
                f"the sampler returned the shape {drawn.shape} for size={size}; "
                f"it must be size x n_items, {(size, n_items)}"
            )
        outcomes = np.ascontiguousarray(drawn.reshape(size, n_items), np.float64)
        if outcomes.size and outcomes.min() < 0:
            outcomes = forgiven(outcomes)
        if outcomes.size and not (outcomes.min() >= 0 and outcomes.max() < np.inf):
            row, item = np.argwhere(~((outcomes >= 0) & (outcomes < np.inf)))[0]
            raise ValueError(
                f"the sampler returned {outcomes[row, item]} for item {item}; "
                "outcomes must be finite and at least 0"
            )
        return outcomes

    return draw
