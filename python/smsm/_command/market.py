"""Huff's model: each target spreads its weight over the stores in proportion to their pull."""

from argparse import Namespace
from typing import Any

import numpy as np
import scipy.sparse

from .._data.arrays import Floats
from .._solvers.results import number
from .messages import counted, note
from .readers.study import Study

# Of the usual distance to the nearest rival.
_FLOOR = 0.01
# Times the rivals' pull. A target that no rival reaches goes wholly to whoever does.
_MOST_PULL = 1e12


def pull_on_targets(options: Namespace, study: Study, unit: str) -> tuple[Any, list[str]]:
    """Each item's pull over that of all rivals, as items x targets, and the words for the model."""
    rivals = study.rivals
    assert rivals is not None
    floor = options.floor or _usual_floor(rivals.matrix)
    least = f"a distance below {number(floor)}{unit} counts as that"
    if options.floor is None:
        near = sum(int((_stored(one) < floor).sum()) for one in (study.matrix, rivals.matrix))
        note(f"{least}, which applies to {counted(near, 'pair')}; --floor sets another")
    theirs = np.asarray(
        _pull(rivals.matrix, rivals.sizes, floor, options.decay).sum(axis=0)
    ).ravel()
    ours = _pull(study.matrix, study.items.sizes, floor, options.decay)
    values = _stored(ours)
    with np.errstate(over="ignore"):
        values /= np.maximum(theirs[ours.indices] if values is not ours else theirs, 1e-300)
    np.minimum(values, _MOST_PULL, out=values)
    size = "1" if options.size is None else f"its {options.size!r}"
    return ours, [
        f"A store pulls with {size} over its distance to the power {number(options.decay)}, "
        f"and {least} (Huff's model).",
        f"Each place ({len(theirs):,} in all) spreads its {options.weight or 'demand'} over ours "
        f"and {counted(len(rivals.names), 'rival')}, in proportion to their pull.",
    ]


def _stored(matrix: Any) -> Floats:
    return matrix if isinstance(matrix, np.ndarray) else np.asarray(matrix.data)


def _usual_floor(distances: Any) -> float:
    if isinstance(distances, np.ndarray):
        nearest = distances.min(axis=0, where=distances > 0, initial=np.inf)
    else:
        nearest, apart = np.full(distances.shape[1], np.inf), distances.data > 0
        np.minimum.at(nearest, distances.indices[apart], distances.data[apart])
    nearest = nearest[nearest < np.inf]
    return float(f"{_FLOOR * np.median(nearest):.1g}") if len(nearest) else 1.0


def _pull(distances: Any, sizes: Floats | None, floor: float, decay: float) -> Any:
    """In floors, so that no power overflows."""
    pull = distances.astype(float)
    values = _stored(pull)
    out_of_reach = np.isinf(values)
    np.power(np.maximum(values / floor, 1, out=values), -decay, out=values)
    values[out_of_reach] = 0
    if sizes is not None:
        is_sparse = scipy.sparse.issparse(pull)
        values *= np.repeat(sizes, np.diff(pull.indptr)) if is_sparse else sizes[:, None]
    return pull
