"""Programs and files from each release keep working.

Each folder is named for the commit that wrote it. Never write one anew: a later release adds a
folder of its own.
"""

import inspect
import json
import pickle
import re
import subprocess
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
import smsm
from scipy import stats
from smsm._command import main

pytestmark = pytest.mark.filterwarnings("ignore:.*set unserved:smsm.InputWarning")

HERE = Path(__file__).parent
RECORDS = {
    record.parent.name: json.loads(record.read_text())
    for record in sorted(HERE.glob("*/record.json"))
}


@cache
def problems():
    """The problems behind the files, built by today's code."""
    rng = np.random.RandomState(0)  # This generator's stream is frozen.
    a, p, groups = rng.rand(8, 5), rng.uniform(0.2, 0.9, 8), [0, 0, 1, 1, 2, 2, 3, 3]
    parts = {
        "coverage": (
            smsm.Coverage(scipy.sparse.csr_array(a), np.arange(1, 6)),
            smsm.Bernoulli(p),
            smsm.Partition(groups, 1) & 3,
        ),
        "frame": (
            smsm.FacilityLocation(pd.DataFrame(a, index=list("abcdefgh"))),
            smsm.Bernoulli(pd.Series(p, list("hgfedcba"))),
            smsm.Budget(1 + p, 6),
        ),
        "costs": (
            smsm.FacilityLocation.from_costs(a, 2),
            smsm.Discrete([0, 0.5, 1], [0.2, 0.3, 0.5]),
            smsm.Laminar([[0, 1], range(8)], [1, 4]),
        ),
        "points": (smsm.FacilityLocation.from_points(a, neighbors=3), smsm.Uniform(0, 1), 4),
        "utility": (
            smsm.ConcaveUtility(a, "log", scale=2),
            smsm.LogNormal(0, 0.5),
            smsm.Transversal(a > 0.5),
        ),
        "sensors": (
            smsm.InformationGain(a @ a.T, 0.5),
            smsm.Empirical(rng.rand(6, 8)),
            smsm.LinearMatroid(a),
        ),
        "network": (
            smsm.Influence(scipy.sparse.csr_array(0.3 * (rng.rand(8, 8) < 0.3))),
            smsm.Bernoulli(0.5),
            3,
        ),
        "sum": (
            smsm.Linear(p) + 2 * smsm.Coverage(a),
            smsm.Scenarios(rng.rand(20, 8) < 0.7),
            smsm.Graphic(rng.randint(6, size=(8, 2))),
        ),
        "laws": (smsm.Linear(p), [stats.beta(2, 3)] * 4 + [smsm.Exponential(1)] * 4, 4),
        "poisson": (smsm.FacilityLocation(a), stats.poisson(1 + p), 4),
        "minimums": (
            smsm.Coverage(a).with_weights([5, 4, 3, 2, 1]),
            smsm.Bernoulli(p),
            smsm.Partition(groups, None, minimum={3: 1}) & 5,
        ),
        "conflicts": (
            smsm.Coverage.from_points(a[:, :2], radius=0.3),
            smsm.Bernoulli(0.8),
            smsm.Conflicts([(0, 1), (2, 5)]) & 5,
        ),
        "spacing": (
            smsm.FacilityLocation(a),
            smsm.Exponential(1),
            smsm.Conflicts.from_points(a[:, :2], 0.1) & 4,
        ),
        "function": (smsm.ConcaveUtility(a, np.tanh), smsm.Bernoulli(p), 4),
        "custom": (smsm.CustomObjective(np.max, 8), smsm.Bernoulli(p, 1 + a[:, 0]), 4),
    }
    found = {name: smsm.Problem(*part) for name, part in parts.items()}
    rules = {"include": [1], "exclude": [2], "repeats": 2}
    found["rules"] = smsm.Problem(smsm.Coverage(a), smsm.Bernoulli(p), 5, **rules)
    found["welfare"] = smsm.welfare({"north": smsm.Coverage(a), "south": smsm.Linear(p)})
    return found


def each(part):
    return [(release, name) for release, record in RECORDS.items() for name in record.get(part, [])]


def unpickled(release, name):
    return pickle.loads((HERE / release / "pickles" / f"{name}.pickle").read_bytes())


def loaded(release, name, problem):
    return smsm.AdaptivePolicy.load(HERE / release / "policies" / f"{name}.json", problem)


def assert_same_history(policy, before, name):
    assert (policy.items.tolist(), policy.pending) == (before["items"], before["pending"])
    assert policy.value == pytest.approx(before["value"], rel=0.05 if name == "network" else 1e-9)


def assert_resumes(policy, release, name):
    before = RECORDS[release]["problems"][name]
    assert_same_history(policy, before, name)
    assert policy.ask() == before["next"]


@pytest.mark.parametrize(("release", "path"), each("surface"))
def test_a_name_takes_the_arguments_that_it_took(release, path):
    if path.startswith("dask."):
        pytest.importorskip("distributed")
    member = smsm
    for name in path.split("."):
        member = getattr(member, name)
    if not (before := RECORDS[release]["surface"][path]):
        return
    now = inspect.signature(member).parameters
    for position, (name, kind, default) in enumerate(before):
        if kind != "KEYWORD_ONLY":
            assert (list(now)[position], now[name].kind.name) == (name, kind)
        assert name in now
        assert default is None or repr(now[name].default) == default
    required = {n for n, p in now.items() if p.default is p.empty and "VAR" not in p.kind.name}
    assert required <= {name for name, _, _ in before}


@pytest.mark.process
@pytest.mark.parametrize("release", RECORDS)
def test_a_pickle_opens_before_smsm_is_imported(release):
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer)[0].n_items)"
    stored = (HERE / release / "pickles/coverage.pickle").read_bytes()
    assert int(subprocess.check_output([sys.executable, "-c", script], input=stored)) == 8


@pytest.mark.parametrize(("release", "command"), each("flags"))
def test_the_command_has_every_flag(release, command, capsys):
    with pytest.raises(SystemExit):
        main([*(command.split() if " " in command else ["solve", command]), "--help"])
    listed = set(re.findall(r"--?[\w-]+", capsys.readouterr().out))
    assert set(RECORDS[release]["flags"][command]) <= listed


@pytest.mark.parametrize(("release", "name"), each("problems"))
def test_a_policy_file_resumes(release, name):
    assert_resumes(loaded(release, name, problems()[name]), release, name)


@pytest.mark.parametrize(("release", "name"), each("problems"))
def test_a_pickle_opens_whole(release, name):
    problem, plan, policy, others = unpickled(release, name)
    assert_resumes(policy, release, name)
    assert_resumes(loaded(release, name, problem), release, name)
    fields = json.loads(json.dumps(plan.to_dict()))
    assert RECORDS[release]["problems"][name]["plan"].items() <= fields.items()
    assert all(map(str, [plan, *others]))
    assert smsm.evaluate(problem, plan.items).value == pytest.approx(plan.value, rel=0.03)


@pytest.mark.parametrize(("release", "name"), each("replanning"))
def test_a_replanning_policy_keeps_its_history(release, name):
    """Its next offer is not compared, since that comes from a search, which may have improved."""
    before, file = RECORDS[release]["replanning"][name], f"{name}.replan"
    problem, pickled = unpickled(release, file)
    for policy in (pickled, *(loaded(release, file, own) for own in (problem, problems()[name]))):
        assert_same_history(policy, before, name)
        for item in before["pending"]:
            policy.tell(item, 1.0)
        assert policy.items.tolist() == before["items"] + before["pending"]
