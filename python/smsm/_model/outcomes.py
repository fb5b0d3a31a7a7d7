"""Everything that `Problem` takes as outcomes: lists and scipy.stats distributions too."""

from typing import Any

import numpy as np

from .. import _core
from .._data.arrays import NO_FLOATS, shown
from .._data.labels import Labels, aligned
from .distributions import Discrete, Distribution, Exponential, Uniform, checked_sampler
from .part import rebuild

# A scipy distribution with no more values than this is listed, so that it needs no sampling.
_MOST_ATOMS = 256


class PerItem(Distribution):
    def _build(self) -> None:
        self._native = _core.per_item([part._native for part in self._arguments["parts"]])


class ScipyDistribution(Distribution):
    def _build(self) -> None:
        law = self._arguments["law"]
        low, high, mean = np.broadcast_arrays(*law.support(), law.mean())
        if low.ndim > 1:
            raise ValueError(f"outcomes has parameters of the shape {low.shape}; expected a vector")
        if not (low >= 0).all():
            raise ValueError(f"outcomes can be as low as {low.min()}; they must be at least 0")
        if not np.isfinite(mean).all():
            raise ValueError(f"outcomes has a mean of {mean.max()}; it must be finite")

        def sample(rng: np.random.Generator, size: int, n_items: int) -> Any:
            return law.rvs(size=(size, n_items), random_state=rng)

        self._draw = checked_sampler(sample)
        high, mean = (np.array(part, np.float64, ndmin=1) for part in (high, mean))
        is_gamma = law.dist.name in ("gamma", "erlang", "chi2") and not low.any()
        shapes = mean**2 / law.var() if is_gamma else NO_FLOATS
        size = len(low) if low.ndim else -1
        self._native = _core.custom_distribution(self._draw, size, high, mean, shapes)

    def _identity(self) -> dict[str, Any]:
        law = self._arguments["law"]
        return {"name": str(law.dist.name), "args": law.args, "keywords": law.kwds}


def as_distribution(value: Any, labels: Labels, name: str = "outcomes") -> Distribution:
    if isinstance(value, Distribution):
        distribution = value._for_items(labels)
        distribution._require_length(len(labels))
        return distribution
    if hasattr(value, "rvs") and hasattr(value, "support"):
        return _from_scipy(value, name)
    value = aligned(name, value, labels, "items")
    if name == "outcomes" and (
        isinstance(value, list | tuple | np.ndarray) or hasattr(value, "iloc")
    ):
        parts = [as_distribution(part, [0], f"outcomes[{k}]") for k, part in enumerate(value)]
        return rebuild(PerItem, {"parts": parts}, {})
    raise TypeError(
        f"{name} is {shown(value)}; it must be a distribution such as smsm.Bernoulli(0.8), "
        "a frozen scipy.stats distribution, or a list with one for each item"
    )


def _from_scipy(law: Any, name: str) -> Distribution:
    if not hasattr(law, "dist"):
        if getattr(law, "numargs", 0):
            raise TypeError(f"{name} must be frozen with its parameters, as in stats.beta(2, 5)")
        law = law()
    low, high, mean = (
        np.asarray(x, np.float64) for x in np.broadcast_arrays(*law.support(), law.mean())
    )
    if hasattr(law.dist, "xk"):
        return Discrete(np.add.outer(low - law.dist.xk[0], law.dist.xk), law.dist.pk)
    if low.ndim <= 1 and np.all(low >= 0):
        if law.dist.name == "uniform":
            return Uniform(low, high)
        if law.dist.name == "expon" and not low.any():
            return Exponential(mean)
        if hasattr(law.dist, "pmf"):
            values = np.add.outer(
                np.arange(min(np.max(high - low, initial=0) + 1, _MOST_ATOMS)), low
            )
            chances = law.pmf(values)
            # An endless tail may be cut where it is below the rounding error of the mean.
            if np.all(
                (high <= values[-1]) | np.isclose((values * chances).sum(axis=0), mean, 1e-14, 0)
            ):
                chances[
                    values * chances < 1e-20 * np.where(np.isinf(high) & (values > mean), mean, 0)
                ] = 0
                return Discrete(values.T, chances.T)
    return rebuild(ScipyDistribution, {"law": law}, {})
