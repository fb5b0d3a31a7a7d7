"""The types of the numbers that users pass. To a type checker, NumPy's are no `int` or `float`."""

from typing import Any, TypeAlias

import numpy as np

BoolLike: TypeAlias = bool | np.bool_
IntLike: TypeAlias = int | np.integer[Any]
FloatLike: TypeAlias = float | np.floating[Any] | np.integer[Any]
