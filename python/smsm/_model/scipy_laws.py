"""Distributions from scipy.stats: the frozen ones, and newer objects such as `stats.Uniform`."""

import copy
import pickle
import sys
from typing import Any

import numpy as np

from .. import _core
from .._data.arrays import NO_FLOATS, Floats, as_numbers, without_keys
from .._data.foreign import loaded
from .._data.labels import Labels, aligned
from .._data.rounding import noise
from .._pickling import Restorable
from .distributions import Discrete, Distribution, Exponential, Uniform, checked_sampler
from .part import rebuild
from .survival import tabulate

# A discrete law with no more values than this is listed, so that it needs no sampling.
_MOST_ATOMS = 256
_STANDARD = (("loc", 0), ("scale", 1))


def is_scipy_law(value: Any) -> bool:
    return hasattr(value, "support") and (hasattr(value, "rvs") or hasattr(value, "icdf"))


def from_scipy(law: Any, labels: Labels, name: str) -> Distribution:
    """One of smsm's own distributions where one fits, since those have closed forms."""
    law = _private_copy(law, labels, name)
    view = _view(law)
    low, high, mean = view.low, view.high, view.mean
    if view.table is not None:
        values, chances = view.table
        return Discrete(np.add.outer(low - values[0], values), chances)
    if low.ndim <= 1 and np.all(low >= 0):
        if view.name == "uniform":
            return Uniform(low, high)
        if view.name == "expon" and not low.any():
            return Exponential(mean)
        if view.discrete and (listed := _listed(view)) is not None:
            return listed
    return rebuild(ScipyDistribution, {"law": law}, {})


def _private_copy(law: Any, labels: Labels, name: str) -> Any:
    """A law that no later change to the user's arrays reaches, with Series put in order."""
    if not hasattr(law, "rvs"):
        if isinstance(law, type):
            raise TypeError(f"{name} must be given its parameters, as in stats.Uniform(a=0, b=2)")
        return copy.deepcopy(_keeping_classes(law))
    if not hasattr(law, "dist"):
        if getattr(law, "numargs", 0):
            raise TypeError(f"{name} must be frozen with its parameters, as in stats.beta(2, 5)")
        law = law()

    def own(value: Any) -> Any:
        if np.isscalar(value):
            return value
        where = f"a parameter of {name}"
        numbers = as_numbers(where, without_keys(aligned(where, value, labels, "items", more=True)))
        # Fingerprints tell a list from an array.
        return numbers.tolist() if isinstance(value, list | tuple) else numbers.copy()

    law = copy.copy(law)
    law.args = tuple(map(own, law.args))
    law.kwds = {key: own(value) for key, value in law.kwds.items()}
    if not _is_stock(law.dist):
        law.dist = copy.deepcopy(law.dist)
    return law


class _SameClass:
    """Turns into one of scipy's newer objects when it is deep-copied or pickled.

    Left to itself, `stats.Normal(mu=2)` comes back from either as the standard normal, since its
    `__new__` picks that class when it gets no arguments (scipy 1.17).
    """

    def __init__(self, law: Any) -> None:
        self._law = law

    def __reduce__(self) -> tuple[Any, ...]:
        state = {name: _keeping_classes(value) for name, value in vars(self._law).items()}
        return object.__new__, (type(self._law),), state


class _LawWithCode(Restorable):
    """When it is unpickled, turns into a law that holds local functions, as `stats.exp` makes."""

    def __init__(self, law: Any) -> None:
        self._law = law

    def __reduce__(self) -> tuple[Any, ...]:
        import cloudpickle

        return self._reduced(sys.implementation.cache_tag, cloudpickle.dumps(self._law))

    @classmethod
    def _restored(cls, *state: Any) -> Any:
        python, stored = state
        if python != sys.implementation.cache_tag:  # Its bytecode could crash this one.
            raise ValueError(f"the pickle holds a scipy law with code that only {python} can run")
        return pickle.loads(stored)


def _keeping_classes(value: Any) -> Any:
    if type(value) in (list, tuple):
        return type(value)(map(_keeping_classes, value))
    return _SameClass(value) if hasattr(value, "icdf") and not isinstance(value, type) else value


def _is_stock(family: Any) -> bool:
    """Whether its name says which law it is. A histogram's or a subclass's does not."""
    return type(family) is type(loaded("scipy.stats", str(family.name)))


def _listed(view: "_Law") -> Discrete | None:
    widest = np.max(np.round(view.high - view.low), initial=0)
    steps = np.arange(min(widest + 1, _MOST_ATOMS))
    values, chances = np.add.outer(steps, view.low), view.chances(steps)
    # An endless tail may be cut where it is below the rounding error of the mean.
    whole = view.high < values[-1] + 0.5
    if not np.all(whole | np.isclose((values * chances).sum(axis=0), view.mean, 1e-14, 0)):
        return None
    in_tail = np.isinf(view.high) & (values > view.mean)
    chances[values * chances < 1e-20 * np.where(in_tail, view.mean, 0)] = 0
    listed = Discrete(values.T, chances.T)
    listed._from_scipy = True
    return listed


class _Law:
    """What smsm asks of either of scipy's interfaces. An array is by item, or one number."""

    name = ""
    discrete = False
    table: tuple[Floats, Floats] | None = None

    def __init__(self, law: Any) -> None:
        self.law = law
        ends = np.broadcast_arrays(*law.support(), law.mean())
        low, high, self.mean = (np.asarray(part, np.float64) for part in ends)
        # An end is loc + scale * a, which can round to just outside the range that was meant.
        self.low = np.where((low < 0) & (low >= -noise(np.abs(self.mean))), 0.0, low)
        self.high = np.where((high > 1) & (high < 1 + 1e-12) & (low < 1), 1.0, high)

    def chances(self, steps: Floats) -> Floats:
        """For a discrete law, the probability of each number of steps above the lowest value."""
        raise NotImplementedError

    def sample(self, rng: np.random.Generator, size: int, n_items: int) -> Any:
        raise NotImplementedError

    def sample_in_range(self, rng: np.random.Generator, size: int, n_items: int) -> Any:
        """Only rounding is forgiven."""
        draws = self.sample(rng, size, n_items)
        inside = np.clip(draws, self.low, self.high)
        if (outside := np.abs(draws - inside) > 1e-6 * np.maximum(inside, self.mean)).any():
            at = np.unravel_index(outside.argmax(), outside.shape)
            low, high = (np.broadcast_to(end, outside.shape)[at] for end in (self.low, self.high))
            raise ValueError(
                f"the scipy law drew {draws[at]}, though its support is from {low} to {high}"
            )
        return inside

    def variance(self) -> Any:
        raise NotImplementedError

    def survival(self, levels: Floats) -> Floats:
        raise NotImplementedError

    def survival_table(self) -> Floats:
        with np.errstate(all="ignore"):
            low, high, mean = map(np.atleast_1d, (self.low, self.high, self.mean))
            return tabulate(self.survival, low, high, mean, self.discrete)


class _FrozenLaw(_Law):
    def __init__(self, law: Any) -> None:
        super().__init__(law)
        family = law.dist
        self.name = family.name if _is_stock(family) else ""
        self.discrete = hasattr(family, "pmf")
        if hasattr(family, "xk"):
            self.table = family.xk, family.pk

    def _unshifted(self) -> tuple[tuple[Any, ...], dict[str, Any], Any]:
        """A discrete law's shapes, and its `loc`, whose fraction scipy drops from every draw."""
        count, keywords = self.law.dist.numargs, dict(self.law.kwds)
        shift = keywords.pop("loc", sum(self.law.args[count:]))
        return self.law.args[:count], keywords, shift

    def chances(self, steps: Floats) -> Floats:
        shapes, keywords, shift = self._unshifted()
        values = np.add.outer(steps, np.round(self.low - shift))
        return np.asarray(self.law.dist.pmf(values, *shapes, **keywords))

    def sample(self, rng: np.random.Generator, size: int, n_items: int) -> Any:
        options = {"size": (size, n_items), "random_state": rng}
        if self.name and not self.discrete:
            # Left to scipy, a von Mises law is wrapped around 0 after it has been moved.
            count, keywords = self.law.dist.numargs, dict(self.law.kwds)
            place = dict(zip(("loc", "scale"), self.law.args[count:], strict=False))
            loc, scale = (place.get(key, keywords.pop(key, usual)) for key, usual in _STANDARD)
            return self.law.dist.rvs(*self.law.args[:count], **keywords, **options) * scale + loc
        if not self.discrete:
            return self.law.rvs(**options)
        shapes, keywords, shift = self._unshifted()
        return self.law.dist.rvs(*shapes, **keywords, **options) + shift

    def variance(self) -> Any:
        return self.law.var()

    def survival(self, levels: Floats) -> Floats:
        if not self.discrete:
            return np.asarray(self.law.sf(levels), np.float64)
        shapes, keywords, shift = self._unshifted()
        return np.asarray(self.law.dist.sf(np.floor(levels - shift), *shapes, **keywords))


class _RandomVariable(_Law):
    def __init__(self, law: Any) -> None:
        super().__init__(law)
        self.name = "uniform" if type(law) is loaded("scipy.stats", "Uniform") else ""
        self.discrete = any(kind.__name__ == "DiscreteDistribution" for kind in type(law).__mro__)

    def chances(self, steps: Floats) -> Floats:
        return np.array(self.law.pmf(np.add.outer(steps, self.low)))

    def sample(self, rng: np.random.Generator, size: int, n_items: int) -> Any:
        return self.law.sample((size,) if self.low.ndim else (size, n_items), rng=rng)

    def variance(self) -> Any:
        return self.law.variance()

    def survival(self, levels: Floats) -> Floats:
        return np.array(self.law.ccdf(np.floor(levels) if self.discrete else levels), np.float64)


def _view(law: Any) -> _Law:
    return _FrozenLaw(law) if hasattr(law, "rvs") else _RandomVariable(law)


class ScipyDistribution(Distribution):
    def _build(self) -> None:
        self._law = law = _view(self._arguments["law"])
        low, high, mean = law.low, law.high, law.mean
        if low.ndim > 1:
            raise ValueError(f"outcomes has parameters of the shape {low.shape}; expected a vector")
        if np.isnan(low).any():
            where = f" for item {np.isnan(low).argmax()}" * low.ndim
            raise ValueError(f"outcomes has parameters that its scipy law does not allow{where}")
        if not (low >= 0).all():
            raise ValueError(f"outcomes can be as low as {low.min()}; they must be at least 0")
        if not np.isfinite(mean).all():
            raise ValueError(f"outcomes has a mean of {mean.max()}; it must be finite")
        self._draw = checked_sampler(law.sample_in_range)
        is_gamma = law.name in ("gamma", "erlang", "chi2") and not low.any()
        shapes = np.atleast_1d(mean**2 / law.variance()) if is_gamma else NO_FLOATS
        size = len(low) if low.ndim else -1
        self._tabulate = law.survival_table
        self._native = _core.custom_distribution(
            self._draw, size, *np.atleast_1d(high, mean), shapes, self._tabulate
        )

    def __reduce__(self) -> tuple[Any, ...]:
        law = _keeping_classes(self._arguments["law"])
        try:
            pickle.dumps(law)
        except (AttributeError, pickle.PicklingError):
            law = _LawWithCode(law)
        return self._reduced({"law": law}, {})

    def __copy__(self) -> "ScipyDistribution":
        return self

    def _released_identity(self) -> dict[str, Any]:
        law = self._arguments["law"]
        if not hasattr(law, "dist"):
            return self._identity()
        return {"name": str(law.dist.name), "args": law.args, "keywords": law.kwds}

    def _identity(self) -> dict[str, Any]:
        view = self._law
        if isinstance(view, _FrozenLaw) and view.name:
            return self._released_identity()
        # Nothing else tells such laws apart. float32 hides the last bits, which vary by platform.
        places = view.low + np.multiply.outer(np.arange(1, 64) / 16, view.mean - view.low)
        shape = [view.low, view.high, view.mean, view.law.cdf(places)]
        return {"shape": [np.asarray(part, np.float32) for part in shape]}
