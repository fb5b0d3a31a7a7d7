"""What sensors tell about a Gaussian field."""

from typing import Any

from ... import _core
from ..._data.arrays import as_float
from ..._data.labels import row_labels
from ..._data.matrix import as_matrix, square_matrix
from ..._data.scalars import FloatLike
from .base import Objective


class InformationGain(Objective):
    """The information, in nats, that sensors give about a Gaussian field with covariance `K`.

    f(x) = ln det(I + D K D / noise) / 2 with D = diag(sqrt(x)). `noise` is a variance, and an
    outcome scales its sensor's precision. `K` may be singular. An asymmetric one is refused at
    once, and an indefinite one when a pivot shows it; `smsm.check` runs the full test.

    >>> twins_and_one = smsm.InformationGain([[2, 2, 0], [2, 2, 0], [0, 0, 1]])
    >>> smsm.solve(smsm.Problem(twins_and_one, constraint=2), "greedy").labels
    [0, 2]
    """

    def __init__(self, K: Any, noise: FloatLike = 1.0) -> None:
        self._labels = row_labels(K)
        self._set_up(K=square_matrix("K", K), noise=as_float("noise", noise))

    @classmethod
    def from_features(cls, features: Any, noise: FloatLike = 1.0) -> "InformationGain":
        """With the covariance `features @ features.T`, which is never built.

        This is Bayesian D-optimal design, and the log-determinant of a determinantal point process.
        `features` is items x numbers, dense or sparse. A C-ordered float32 or float64 array is
        used in place.

        >>> twins_and_one = smsm.InformationGain.from_features([[2, 0], [2, 0], [0, 1]])
        >>> smsm.solve(smsm.Problem(twins_and_one, constraint=2), "greedy").labels
        [0, 2]
        """
        self = cls.__new__(cls)
        self._labels = row_labels(features)
        matrix = as_matrix("features", features, "items x numbers")
        self._set_up(features=matrix, noise=as_float("noise", noise))
        return self

    def _reordered(self, order: Any) -> Objective:
        if "features" in self._arguments:
            return self._with_rows(order, "features")
        return self._with_rows(order, "K", square=True)

    def _build(self) -> None:
        noise = self._arguments["noise"]
        if "features" in self._arguments:
            self._native = _core.information_from_features(self._arguments["features"].core, noise)
        else:
            self._native = _core.information_gain(self._arguments["K"].core, noise)
