import json
import os
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import scipy.sparse
import smsm
from child import start
from hypothesis import given
from hypothesis import strategies as st
from instances import Instance
from objective_cases import OBJECTIVES
from rounds import generators, pick
from scipy import stats

VERSION_1 = Path(__file__).with_name("policy_version_1.json")
REACH = np.array([[1, 1, 0], [0, 1, 1], [0, 0, 1], [1, 0, 0], [0, 0.5, 0], [0.25, 0, 0]])


def depots(**changes):
    """The problem of the version 1 file."""
    arguments = {
        "objective": smsm.Coverage(REACH, [5, 3, 2]),
        "outcomes": smsm.Bernoulli(0.75),
        "constraint": smsm.Partition([0, 0, 0, 1, 1, 1], 2) & smsm.Cardinality(4),
        "include": [2],
    }
    return smsm.Problem(**arguments | changes)


def state(policy):
    return policy.items.tolist(), policy.pending, policy.ask(), policy.value


def test_a_version_1_file_still_loads():
    policy = smsm.AdaptivePolicy.load(VERSION_1, depots())
    assert state(policy) == ([2, 0], [3], 3, 2)
    assert policy.gains().tolist() == [0, 0, 0, 3.75, 0, 0.9375]


@pytest.mark.parametrize(("method", "count"), [("greedy", 100), ("replan", 25)])
def test_a_loaded_policy_goes_on_as_the_saved_one_does(tmp_path, method, count):
    path = tmp_path / "policy.json"
    for rng in generators(count, "save"):
        instance = Instance(rng, OBJECTIVES, ["sure", "unequal", "uniform", "scenarios", "sampler"])
        policy = smsm.AdaptivePolicy(
            instance.problem,
            method=method,
            effort=0.05 if method == "replan" else None,
            seed=rng.integers(2**63),
            samples=20,
        )
        for step in range(6):
            if (item := policy.ask()) is None:
                break
            action = pick(rng, ["tell", "tell", "tell another", "skip", "batch"])
            if action == "batch":
                policy.ask(rng.integers(1, 4))
            elif action == "skip":
                policy.skip(pick(rng, [item, rng.integers(instance.n)]))
            else:
                if action == "tell another":
                    item = pick(rng, [item, *np.flatnonzero(policy.gains())])
                policy.tell(item, instance.law.draw(rng, 1)[0, item])
            if step % 3 == 1:
                policy.save(path)
                loaded = smsm.AdaptivePolicy.load(path, instance.problem)
                assert state(loaded)[:3] == state(policy)[:3]
                assert loaded.gains() == pytest.approx(policy.gains(), rel=1e-9, abs=0)


@pytest.mark.parametrize(
    ("changes", "part"),
    [
        ({"objective": smsm.Coverage(REACH, [5, 3, 2.000001])}, "objective"),
        ({"objective": smsm.Coverage(REACH[::-1], [5, 3, 2])}, "objective"),
        ({"objective": smsm.FacilityLocation(REACH, [5, 3, 2])}, "objective"),
        ({"outcomes": smsm.Bernoulli(0.7)}, "outcomes"),
        ({"outcomes": None}, "outcomes"),
        ({"constraint": 4}, "constraint"),
        ({"include": []}, "rules"),
        ({"exclude": [5]}, "rules"),
        ({"repeats": 2}, "rules"),
    ],
)
def test_another_problem_is_refused_with_what_differs(tmp_path, changes, part):
    smsm.AdaptivePolicy(depots()).save(tmp_path / "policy.json")
    for path in VERSION_1, tmp_path / "policy.json":
        with pytest.raises(ValueError, match=f"another problem.*{part}"):
            smsm.AdaptivePolicy.load(path, depots(**changes))


@pytest.mark.parametrize("unit", [1e-200, 1, 1e6])
@pytest.mark.parametrize("toward", [0, np.inf])
def test_the_last_bits_of_another_processor_do_not_make_another_problem(tmp_path, unit, toward):
    def build(computed):
        costs = computed(unit * np.exp(REACH))
        objective = smsm.FacilityLocation.from_costs(costs, 3 * unit) + smsm.Coverage(REACH)
        outcomes = smsm.Discrete([0, 0.5, 1], computed(np.array([0.25, 0.5, 0.25])))
        return smsm.Problem(objective, outcomes, smsm.Budget(computed(np.arange(1.0, 7)), 6.5))

    policy, path = smsm.AdaptivePolicy(build(np.asarray)), tmp_path / "policy.json"
    policy.tell(1, 0.5)
    policy.save(path)
    loaded = smsm.AdaptivePolicy.load(path, build(lambda numbers: np.nextafter(numbers, toward)))
    assert loaded.items.tolist() == [1]
    with pytest.raises(ValueError, match="another problem"):
        smsm.AdaptivePolicy.load(path, build(np.flip))


def test_large_whole_numbers_count_in_full(tmp_path):
    first, second = (depots(objective=smsm.Coverage(REACH, [1, 1, 2**40 + k])) for k in (0, 1))
    smsm.AdaptivePolicy(first).save(tmp_path / "policy.json")
    with pytest.raises(ValueError, match="another problem"):
        smsm.AdaptivePolicy.load(tmp_path / "policy.json", second)


@pytest.mark.parametrize("outcomes", [stats.bernoulli(0.75), [stats.binom(1, 0.75)] * 6])
def test_only_a_file_without_rounded_digests_takes_scipys_chances_on_trust(tmp_path, outcomes):
    with pytest.warns(smsm.InputWarning, match="between processors"):
        policy = smsm.AdaptivePolicy.load(VERSION_1, depots(outcomes=outcomes))
    assert policy.items.tolist() == [2, 0]
    with pytest.raises(ValueError, match="another problem"):
        smsm.AdaptivePolicy.load(VERSION_1, depots(outcomes=outcomes, constraint=4))
    policy.save(tmp_path / "policy.json")
    with pytest.raises(ValueError, match=r"another problem.*outcomes"):
        smsm.AdaptivePolicy.load(tmp_path / "policy.json", depots(outcomes=stats.bernoulli(0.7)))


@pytest.mark.parametrize("storage", [np.float32, np.asfortranarray, scipy.sparse.csc_array])
def test_storage_and_labels_do_not_make_another_problem(storage):
    problem = depots(objective=smsm.Coverage(storage(REACH), [5, 3, 2]), labels=list("abcdef"))
    assert smsm.AdaptivePolicy.load(VERSION_1, problem).ask() == 3


@pytest.fixture(scope="module")
def load(tmp_path_factory):
    path, problem = tmp_path_factory.mktemp("policies") / "policy.json", depots()

    def load(data):
        path.write_bytes(data if isinstance(data, bytes) else json.dumps(data).encode())
        return smsm.AdaptivePolicy.load(path, problem)

    return load


def test_a_newer_version_is_refused(load):
    with pytest.raises(ValueError, match=r"version 4.*newer"):
        load(json.loads(VERSION_1.read_text()) | {"version": 4})


def test_only_a_replanning_policy_needs_version_2(tmp_path, load):
    path = tmp_path / "policy.json"
    smsm.AdaptivePolicy.load(VERSION_1, depots()).save(path)
    greedy, released = json.loads(path.read_text()), json.loads(VERSION_1.read_text())
    assert list(greedy) == list(released)
    assert released["problem"].items() <= greedy["problem"].items()
    assert [greedy[name] for name in ("version", "skips")] == [1, released["skips"]]

    policy = smsm.AdaptivePolicy(depots(), method="replan", effort=2)
    policy.skip(5)
    first, second = policy.ask(2)
    policy.skip(4)
    policy.tell(first, 1)
    policy.save(path)
    content = json.loads(path.read_text())
    assert (content["version"], content["method"], content["effort"]) == (2, "replan", 2)
    assert content["skips"] == [[5, 0], [4, 0]]
    assert content["batches"] == [[first, 0, 1], [second, 0, 1]]
    assert state(load(content | {"effort": 2})) == state(policy)
    for change in {"version": 1}, {"effort": 3}, {"effort": 10**400}, {"batches": [[1, 0]]}:
        with pytest.raises(ValueError, match="damaged"):
            load(content | change)


def test_a_reformatted_file_loads(load):
    assert load(dict(reversed(json.loads(VERSION_1.read_text()).items()))).ask() == 3


def test_every_truncated_file_is_refused(load):
    data = VERSION_1.read_bytes().rstrip()
    for damaged in [data[:end] for end in range(len(data))] + [b"[" * 10**5, b"\x80\x04N."]:
        with pytest.raises(ValueError, match="damaged"):
            load(damaged)


def assert_refused_or_unchanged(load, data):
    try:
        policy = load(data)
    except ValueError:
        return
    assert state(policy) == ([2, 0], [3], 3, 2)


@given(st.data())
def test_changed_bytes_are_refused_or_change_nothing(load, data):
    content = bytearray(VERSION_1.read_bytes())
    at = data.draw(st.integers(0, len(content)))
    patch = data.draw(st.binary(max_size=3) | st.sampled_from([b"1", b"-", b"e9", b"0"]))
    content[at : at + data.draw(st.integers(0, 2))] = patch
    assert_refused_or_unchanged(load, bytes(content))


JSON = st.recursive(
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.sampled_from(["", "1", "smsm-policy"]),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["objective", "x"]), inner)
    ),
    max_leaves=5,
)


@given(st.data(), JSON)
def test_a_replaced_field_is_refused_or_changes_nothing(load, data, value):
    content = json.loads(VERSION_1.read_text())
    assert_refused_or_unchanged(load, content | {data.draw(st.sampled_from(list(content))): value})


def test_a_failed_save_leaves_the_old_file_and_no_other(tmp_path, monkeypatch):
    def full_disk(descriptor):
        raise OSError("no space")

    path = tmp_path / "policy.json"
    path.write_text("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="no space"):
        smsm.AdaptivePolicy(depots()).save(path)
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"policy.json": "old"}


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX links and permissions")
def test_saving_keeps_a_link_and_the_files_permissions(tmp_path):
    path, link = tmp_path / "policy.json", tmp_path / "link.json"
    path.touch(0o600)
    link.symlink_to(path)
    smsm.AdaptivePolicy(depots()).save(link)
    assert link.is_symlink()
    assert path.stat().st_mode & 0o777 == 0o600
    assert smsm.AdaptivePolicy.load(path, depots()).ask() == 2


@pytest.mark.process
@pytest.mark.skipif(sys.platform == "win32", reason="an open file cannot be replaced")
def test_a_whole_file_is_there_while_a_process_saves_and_after_it_is_killed(tmp_path):
    path, problem = tmp_path / "policy.json", smsm.Problem(smsm.Linear(np.ones(3000)))
    script = f"""
        policy = smsm.AdaptivePolicy(smsm.Problem(smsm.Linear(np.ones(3000))))
        for item in range(3000):
            policy.tell(item, 0.5)
            if item >= 500:
                policy.save({str(path)!r})
                print(flush=True)
    """
    for delay in (0, 0.003, 0.05):
        with start(script) as process:
            try:
                assert process.stdout.readline() == "\n"
                end = time.monotonic() + delay
                while time.monotonic() < end:
                    assert json.loads(path.read_text())["version"] == 1
            finally:
                process.kill()
        policy = smsm.AdaptivePolicy.load(path, problem)
        assert policy.value == len(policy.items) / 2 > 250
