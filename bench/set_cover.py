"""Weighted set cover, on the files of J. E. Beasley's OR-Library."""

import numpy as np
import scipy.sparse
import smsm

from .measure import Entry, compare


def read(path):
    """Sets x elements, and each set's cost. Only the rail files list their entries by set."""
    numbers = iter(map(int, path.read_text().split()))
    n_elements, n_sets = next(numbers), next(numbers)

    def members():
        return [next(numbers) - 1 for _ in range(next(numbers))]

    if by_set := path.name.startswith("rail"):
        costs, lists = zip(*((next(numbers), members()) for _ in range(n_sets)), strict=True)
    else:
        costs = [next(numbers) for _ in range(n_sets)]
        lists = [members() for _ in range(n_elements)]
    entries, starts = np.concatenate(lists), np.cumsum([0, *map(len, lists)])
    layout = scipy.sparse.csr_array if by_set else scipy.sparse.csc_array
    reach = layout((np.ones(len(entries)), entries, starts), shape=(n_sets, n_elements))
    return reach.tocsr(), np.array(costs, float)


def _pycft(reach, costs):
    import pycft

    solver = pycft.SetCoverSolver()
    for elements, cost in zip(np.split(reach.indices, reach.indptr[1:-1]), costs, strict=True):
        solver.add_set(elements.tolist(), cost)
    solver.solve(verbose=0, time_limit=30)
    return solver.get_solution()


def _compare_on(path):
    reach, costs = read(path)

    def spent(sets):
        assert reach[sets].sum(axis=0).all()
        return costs[sets].sum()

    entries = [
        Entry(
            "smsm",
            lambda: smsm.cheapest(smsm.Problem(smsm.Coverage(reach)), share=1, costs=costs),
            note=lambda plan, _: f"costs {plan.spent:g}, and none costs under {plan.spent_bound:g}",
            once=True,
        ),
        Entry(
            "pycft",
            lambda: _pycft(reach, costs),
            "pycft",
            note=lambda sets, _: f"costs {spent(sets):g}",
            once=True,
        ),
    ]
    title = f"Set cover {path.stem}, {reach.shape[0]:,} × {reach.shape[1]:,}"
    compare(title, entries, lambda found: 1 / spent(getattr(found, "items", found)))


def set_cover(folder):
    """Every scp*.txt and rail*.txt file of a folder."""
    for path in [*sorted(folder.glob("scp*.txt")), *sorted(folder.glob("rail*.txt"))]:
        _compare_on(path)
