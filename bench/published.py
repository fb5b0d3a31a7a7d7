"""Instances from the literature, beside their published values. NumPy values every plan.

The folder has a subfolder for each family, with the authors' files and a `values.csv`:

    tsplib/  NAME.tsp        instance, p, value
    cities/  NAME.txt        instance, p, radius_m, value, lp_bound
    bmcp/    Instances.zip   file, budget, best_known
    mpclp/   (uses pmed/)    pmed, K, r, R, theta, value
    mesp/    dataN.mat       n, s, value, bound
"""

import csv
import zipfile

import numpy as np
import scipy.io
import scipy.sparse as sp
import smsm
from scipy.sparse.csgraph import shortest_path
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from .measure import print_row, timed

_EARTH_METRES = 6_378_100


def _cases(folder):
    with (folder / "values.csv").open() as file:
        yield from csv.DictReader(file)


def _section(path, name, width):
    """The numbers that follow a heading of a TSPLIB file."""
    numbers = []
    for word in path.read_text().partition(name)[2].split():
        if word[0].isalpha():
            break
        numbers.append(float(word))
    return np.reshape(numbers, (-1, width))


def _tsplib_distances(folder, name):
    points = _section(folder / f"{name}.tsp", "NODE_COORD_SECTION", 3)[:, 1:]
    return cdist(points, points) // 1  # As in the published tables.


def _median_problem(distances, p):
    return smsm.Problem(smsm.FacilityLocation.from_costs(distances, distances.max()), None, p)


def _median_runs(distances, p):
    """(seconds, items, gap) of FasterPAM, of smsm in half its time, and of smsm by default."""
    import kmedoids

    peer, seconds = timed(lambda: kmedoids.fasterpam(distances, p, random_state=0, n_cpu=2))
    yield seconds, peer.medoids, np.nan
    for limit in seconds / 2, None:
        plan, own = timed(lambda t=limit: smsm.solve(_median_problem(distances, p), time_limit=t))
        yield own, plan.items, plan.gap


def medoids(folder):
    rows = []
    for case in _cases(folder / "tsplib"):
        distances = _tsplib_distances(folder / "tsplib", case["instance"])
        rows.append([
            (seconds, distances[items].min(axis=0).sum() / float(case["value"]) - 1, gap)
            for seconds, items, gap in _median_runs(distances, int(case["p"]))
        ])  # fmt: skip
    peer, short, default = np.mean(rows, axis=0)
    for solver, (seconds, excess, gap) in (
        ("smsm", default),
        ("smsm, half FasterPAM's time", short),
        ("FasterPAM", peer),
    ):
        title = f"TSPLIB p-median, mean of {len(rows)}" if solver == "smsm" else ""
        note = f"{excess:.3%} above the optimum" + (f", gap {gap:.2%}" if solver == "smsm" else "")
        print_row(title, solver, seconds, f"{seconds / default[0]:.1f}", note=note)


def _city(path, metres):
    lat, lon = np.radians(_section(path, "NODE_COORD_SECTION", 2)).T
    tree = KDTree(
        np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    )
    near = tree.query_ball_tree(tree, 2 * np.sin(metres / _EARTH_METRES / 2))
    starts = np.cumsum([0, *map(len, near)])
    reach = sp.csr_array((np.ones(starts[-1]), np.concatenate(near), starts))
    return reach, _section(path, "DEMAND_SECTION", 1).ravel()


def _covered(reach, weights, items):
    return weights[np.unique(reach[items].indices)].sum()


def cities(folder):
    for title, options in ("by default", {}), ("in 20 s", {"gap": 0, "time_limit": 20}):
        rows = []
        for case in _cases(folder / "cities"):
            reach, people = _city(
                folder / f"cities/{case['instance']}.txt", float(case["radius_m"])
            )
            problem = smsm.Problem(smsm.Coverage(reach, people), None, int(case["p"]))
            plan = smsm.solve(problem, **options)
            short = 1 - _covered(reach, people, plan.items) / float(case["value"])
            rows.append((plan.seconds, short, max(plan.bound / float(case["lp_bound"]) - 1, 0)))
        seconds, short, slack = np.mean(rows, axis=0)
        note = f"{short:.3%} below the best known, bound {slack:.3%} above the LP's"
        print_row(f"Covering cities {title}, mean of {len(rows)}", "smsm", seconds, note=note)


def _print_against_records(title, rows, precision=0):
    """Rows are (name, plan, its value, the published value). Each that differs gets a line."""
    names, plans, values, records = zip(*rows, strict=True)
    leads = np.subtract(values, records)
    note = (
        f"{np.sum(leads < -precision)} missed and {np.sum(leads > precision)} beaten "
        f"of {len(rows)}, mean gap {np.mean([plan.gap for plan in plans]):.2%}"
    )
    print_row(title, "smsm", np.mean([plan.seconds for plan in plans]), note=note)
    for k in np.flatnonzero(abs(leads) > precision):
        print_row("", "", note=f"{names[k]}: {values[k]:.3f}, where {records[k]:g} is published")


def budgets(folder):
    rows = []
    for case in _cases(folder / "bmcp"):
        text = zipfile.ZipFile(folder / "bmcp/Instances.zip").read(case["file"]).decode()
        lines = [line.split() for line in text.splitlines()]
        costs, profits, *matrix = (np.array(w, float) for w in lines if w and w[0].isdigit())
        reach, limit = sp.csr_array(np.array(matrix)), smsm.Budget(costs, float(case["budget"]))
        problem = smsm.Problem(smsm.Coverage(reach, profits), None, limit)
        plan = smsm.solve(problem, gap=0, time_limit=5)
        value = _covered(reach, profits, plan.items)
        rows.append((case["file"], plan, value, float(case["best_known"])))
    _print_against_records("Budgeted coverage in 5 s", rows)


def fading(folder):
    rows = []
    for case in _cases(folder / "mpclp"):
        (n, _, _), *edges = np.loadtxt(folder / f"pmed/pmed{case['pmed']}.txt", dtype=int)
        lengths = np.zeros((n, n))
        for one, other, length in edges:  # Of repeated edges the last counts.
            lengths[one - 1, other - 1] = lengths[other - 1, one - 1] = length
        near, far, theta = (float(case[name]) for name in ("r", "R", "theta"))
        # A site may be picked up to three times.
        chances = np.interp(shortest_path(lengths), [near, far], [1, 0]).repeat(3, axis=0)
        objective = theta * smsm.FacilityLocation(chances) + (1 - theta) * smsm.Coverage(chances)
        plan = smsm.solve(smsm.Problem(objective, None, int(case["K"])), gap=0, time_limit=10)
        picked = chances[plan.items]
        value = theta * picked.max(axis=0).sum() + (1 - theta) * (
            n - (1 - picked).prod(axis=0).sum()
        )
        name = f"pmed{case['pmed']}, r = {near:g}, R = {far:g}, θ = {theta:g}"
        rows.append((name, plan, value, float(case["value"])))
    _print_against_records("Covering that fades with distance in 10 s", rows, precision=0.002)


def entropy(folder):
    """ln det of a part of C is twice the information gain on C - λI with noise λ, plus s ln λ."""
    rows = []
    for case in _cases(folder / "mesp"):
        matrix, picks = scipy.io.loadmat(folder / f"mesp/data{case['n']}.mat")["C"], int(case["s"])
        matrix = (matrix + matrix.T) / 2
        noise = np.linalg.eigvalsh(matrix)[0] * (1 - 1e-9)
        objective = smsm.InformationGain(matrix - noise * np.eye(len(matrix)), noise=noise)
        plan = smsm.solve(smsm.Problem(objective, None, picks), gap=0, time_limit=5)
        value = np.linalg.slogdet(matrix[np.ix_(plan.items, plan.items)])[1]
        bound = 2 * plan.bound + picks * np.log(noise)
        rows.append((plan.seconds, value - float(case["value"]), float(case["bound"]) - bound))
    seconds, leads, tighter = np.transpose(rows)
    note = (
        f"{np.sum(leads < -1e-4)} missed and {np.sum(leads > 1e-4)} beaten of {len(rows)}; "
        f"bounds on ln det {tighter.min():.2f} to {tighter.max():.2f} below the published ones"
    )
    print_row("Maximum-entropy sampling in 5 s", "smsm", seconds.mean(), note=note)


def draw_quality_against_time(folder, path, name="pcb3038", p=100):
    """One run's history beside FasterPAM's result."""
    import matplotlib.pyplot as plt

    cases = _cases(folder / "tsplib")
    optimum = next(float(c["value"]) for c in cases if (c["instance"], int(c["p"])) == (name, p))
    distances = _tsplib_distances(folder / "tsplib", name)
    peer_seconds, peer_items, _ = next(_median_runs(distances, p))
    plan = smsm.solve(_median_problem(distances, p), gap=0, time_limit=5)
    seconds, values, bounds = np.transpose(plan.history)
    excess = [100 * ((plan.cost + plan.value - row) / optimum - 1) for row in (values, bounds)]
    _, ax = plt.subplots(figsize=(7, 3.8), layout="constrained")
    ax.step(seconds, excess[0], where="post", color="#0072b2", label="smsm's plan")
    ax.step(seconds, excess[1], where="post", color="0.3", ls="--", label="smsm's bound")
    peer_excess = 100 * (distances[peer_items].min(axis=0).sum() / optimum - 1)
    ax.plot(peer_seconds, peer_excess, "o", color="#d55e00", label="FasterPAM")
    ax.axhline(0, color="0.8", zorder=0)
    ax.set(xscale="log", ylim=(-4, 8), xlabel="Seconds", ylabel="Cost above the optimum (%)")
    ax.set_title(f"{p} medians among the {len(distances):,} points of TSPLIB's {name}")
    ax.legend()
    plt.savefig(path, dpi=100)


FAMILIES = {"tsplib": medoids, "cities": cities, "bmcp": budgets, "mpclp": fading, "mesp": entropy}
