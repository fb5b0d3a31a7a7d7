"""The part of a traced objective that no pick changes."""

from typing import Any

from ... import _core
from ..part import rebuild
from .base import Objective


class Constant(Objective):
    def __init__(self, amount: float, n_items: int) -> None:
        self._set_up(amount=amount, n_items=n_items)

    def _build(self) -> None:
        self._native = _core.constant(*self._arguments.values())

    def _reordered(self, order: Any) -> Objective:
        labels = list(map(self.labels.__getitem__, order.tolist()))
        return rebuild(Constant, self._arguments, {"_labels": labels})

    def __repr__(self) -> str:
        return f"{self._arguments['amount']:g}"
