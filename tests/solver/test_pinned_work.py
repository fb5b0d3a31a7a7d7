"""Counted work, values and bounds of seeded solves, so that a slowdown shows without any clock.

After a change that is meant to move them, run this file as a script to record them anew.
"""

import json
from pathlib import Path

import numpy as np
import pytest
import smsm
from scipy.spatial.distance import cdist
from smsm import _core

PINS = Path(__file__).with_name("pinned_work.json")
SLACK = 0.02
N, K = 200, 12


def cases():
    """Each has a problem and the gap to reach. Without a gap the default work decides."""
    rng = np.random.default_rng(0)
    sites, towns, people = rng.random((N, 2)), rng.random((2 * N, 2)), rng.integers(1, 99, 2 * N)
    fading = np.maximum(1 - cdist(sites, towns) / 0.2, 0)
    families = {
        "discs": smsm.Coverage(fading > 0.3, people),
        "coverage": smsm.Coverage(fading, people),
        "medians": smsm.FacilityLocation.from_points(sites, towns, weights=people),
        "ranks": smsm.FacilityLocation(fading, people, ranks=[1, 0.5]),
        "sqrt": smsm.ConcaveUtility(fading, "sqrt", weights=people),
        "information": smsm.InformationGain(np.exp(-5 * cdist(sites, sites)), 0.1),
    }
    costs = rng.uniform(1, 5, N)
    settings = {
        "sure": (None, K, 0.03),
        "failing": (smsm.Bernoulli(rng.uniform(0.6, 0.9, N)), K, 0.04),
        "uniform": (smsm.Uniform(0.2, 1), K, None),
        "scenarios": (smsm.Scenarios(rng.random((30, N)) < 0.85), K, 0.08),
        "budget": (None, smsm.Budget(costs, 2 * K) & K, None),
    }
    return {
        f"{family}, {setting}": (smsm.Problem(objective, outcomes, limit), gap)
        for family, objective in families.items()
        for setting, (outcomes, limit, gap) in settings.items()
    }


CASES = cases()


def measured(name):
    problem, gap = CASES[name]
    solve = lambda: smsm.solve(problem, gap=gap, effort=1 if gap else 0.1)
    plan, counters = _core.experiment(set(), solve)
    work = sum(work for _, work, *_ in counters.values())
    return {"work": round(work), "value": round(plan.value, 3), "bound": round(plan.bound, 3)}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_solve_takes_no_more_work_and_gives_no_less(name):
    found, pinned = measured(name), json.loads(PINS.read_text())[name]
    assert found["work"] <= pinned["work"] * (1 + SLACK)
    assert found["value"] >= pinned["value"] * (1 - SLACK / 10)
    assert found["bound"] <= pinned["bound"] * (1 + SLACK / 10)


@pytest.mark.parametrize("switch", sorted(set(_core.experiment_switches()) - {"greedy"}))
def test_the_search_stays_true_without_any_one_stage_or_move(switch):
    problem, _ = CASES["coverage, budget"]
    whole = smsm.solve(problem, effort=0.01)
    plan, counters = _core.experiment({switch}, lambda: smsm.solve(problem, effort=0.01))
    assert switch not in counters
    assert plan.bound >= whole.value
    assert whole.bound >= plan.value


if __name__ == "__main__":
    rows = (f"  {json.dumps(name)}: {json.dumps(measured(name))}" for name in CASES)
    PINS.write_text("{\n" + ",\n".join(rows) + "\n}\n")
