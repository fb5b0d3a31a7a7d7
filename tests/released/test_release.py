"""Programs and files from version 0.1.0 keep working.

That version wrote `record.json` and everything in `files`. Never write them anew: a later release
adds files of its own.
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

FILES = Path(__file__).with_name("files")
RECORD = json.loads(Path(__file__).with_name("record.json").read_text())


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
    }
    found = {name: smsm.Problem(*part) for name, part in parts.items()}
    rules = {"include": [1], "exclude": [2], "repeats": 2}
    found["rules"] = smsm.Problem(smsm.Coverage(a), smsm.Bernoulli(p), 5, **rules)
    found["welfare"] = smsm.welfare({"north": smsm.Coverage(a), "south": smsm.Linear(p)})
    return found


def assert_resumes(policy, name):
    before = RECORD["problems"][name]
    assert (policy.items.tolist(), policy.pending) == (before["items"], before["pending"])
    assert policy.ask() == before["next"]
    assert policy.value == pytest.approx(before["value"], rel=0.05 if name == "network" else 1e-9)


@pytest.mark.parametrize("path", RECORD["surface"])
def test_a_name_takes_the_arguments_that_it_took(path):
    if path.startswith("dask."):
        pytest.importorskip("distributed")
    member = smsm
    for name in path.split("."):
        member = getattr(member, name)
    if not RECORD["surface"][path]:
        return
    now = inspect.signature(member).parameters
    for position, (name, kind, default) in enumerate(RECORD["surface"][path]):
        if kind != "KEYWORD_ONLY":
            assert (list(now)[position], now[name].kind.name) == (name, kind)
        assert name in now
        assert default is None or repr(now[name].default) == default
    required = {n for n, p in now.items() if p.default is p.empty and "VAR" not in p.kind.name}
    assert required <= {name for name, _, _ in RECORD["surface"][path]}


@pytest.mark.process
def test_a_pickle_opens_before_smsm_is_imported():
    script = "import pickle, sys; print(pickle.load(sys.stdin.buffer)[0].n_items)"
    stored = (FILES / "coverage.pickle").read_bytes()
    assert int(subprocess.check_output([sys.executable, "-c", script], input=stored)) == 8


@pytest.mark.parametrize("kind", RECORD["flags"])
def test_the_command_has_every_flag(kind, capsys):
    with pytest.raises(SystemExit):
        main(["solve", kind, "--help"])
    assert set(RECORD["flags"][kind]) <= set(re.findall(r"--?[\w-]+", capsys.readouterr().out))


@pytest.mark.parametrize("name", RECORD["problems"])
def test_a_policy_file_resumes(name):
    assert_resumes(smsm.AdaptivePolicy.load(FILES / f"{name}.json", problems()[name]), name)


@pytest.mark.parametrize("name", RECORD["problems"])
def test_a_pickle_opens_whole(name):
    problem, plan, policy, others = pickle.loads((FILES / f"{name}.pickle").read_bytes())
    assert_resumes(policy, name)
    assert_resumes(smsm.AdaptivePolicy.load(FILES / f"{name}.json", problem), name)
    fields = json.loads(json.dumps(plan.to_dict()))
    assert RECORD["problems"][name]["plan"].items() <= fields.items()
    assert all(map(str, [plan, *others]))
    assert smsm.evaluate(problem, plan.items).value == pytest.approx(plan.value, rel=0.03)
