"""The battery's family for `InformationGain.from_features`."""

import numpy as np
import scipy.sparse
import smsm
from objective_cases import STORAGES, Case
from rounds import pick


def features(rng, n):
    """Often so few that the picks outnumber them, and with zero rows and twins."""
    rows = rng.integers(-2, 3, (n, pick(rng, [1, 1, 2, 3, n, 40]))) * 1.0
    rows[rng.integers(n)] = pick(rng, [0, 1]) * rows[rng.integers(n)]
    storage, size = pick(rng, STORAGES), pick(rng, [1, 1, 2**-20, 2**20])
    rows = (rows > 0 if storage == "constant sparse" else rows) * float(size)
    noise = pick(rng, [0.25, 1, 5]) * size**2
    given = rows.astype(np.float32 if storage == "float32" else float)
    if "sparse" in storage:
        given = scipy.sparse.csr_array(given)

    def f(x):
        lengths = np.linalg.svd(np.sqrt(x)[:, :, None] * rows, compute_uv=False)
        return np.log1p(lengths**2 / noise).sum(axis=1) / 2

    return Case(smsm.InformationGain.from_features(given, noise), f)
