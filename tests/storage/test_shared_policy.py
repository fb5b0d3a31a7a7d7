"""A policy in a server: reserved by workers, corrected, kept in a database, and carried on."""

import asyncio
import copy
import datetime
import enum
import json
import os
import pickle
import re
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import numpy as np
import pytest
import smsm
from child import start
from instances import Instance
from rounds import generators, pick
from smsm import AdaptivePolicy

METHODS = pytest.mark.parametrize("method", ["greedy", "replan"])


def campaign(worth=None, picks=3, chance=0.5, **rules):
    worth = worth or {"a": 5, "b": 4, "c": 3, "d": 2, "e": 1}
    return smsm.Problem(smsm.Linear(worth), smsm.Bernoulli(chance), picks, **rules)


def state(policy):
    return policy.observations, policy.skipped, policy.pending, policy.ask(), policy.value


def through_json(policy):
    return json.loads(json.dumps(policy.to_dict(), sort_keys=True, allow_nan=False))


def random_words(rng, instance, policy):
    """Makes some calls, and lists those that a twin must repeat."""
    words, outcomes = [], instance.law.draw(rng, 1)[0]
    for _ in range(6):
        if (item := policy.ask()) is None:
            break
        item = pick(rng, policy.pending or [item])
        words.append(
            pick(rng, [("reserve",), ("skip", item), *[("tell", item, outcomes[item])] * 2])
        )
        getattr(policy, words[-1][0])(*words[-1][1:])
    return words


@METHODS
def test_undoing_the_last_word_leaves_the_policy_that_never_heard_it(method):
    options = {"method": method, "effort": 0.02 if method == "replan" else None}
    for rng in generators(30, "undo", method):
        instance = Instance(rng, outcomes=["equal", "unequal", "discrete", "scenarios"])
        policy, twin = (AdaptivePolicy(instance.problem, **options) for _ in range(2))
        words = random_words(rng, instance, policy)
        for name, *arguments in words[:-1]:
            getattr(twin, name)(*arguments)
        if not words or state(policy) == state(twin):
            continue
        policy = pick(
            rng, [policy, AdaptivePolicy.from_dict(through_json(policy), instance.problem)]
        )
        policy.undo(words[-1][1] if words[-1][1:] else policy.pending[-1])
        assert policy.to_dict() == twin.to_dict()
        assert state(policy)[:4] == state(twin)[:4]


@METHODS
def test_an_early_word_is_undone_and_the_later_ones_stay(method, tmp_path):
    policy = AdaptivePolicy(campaign(), method=method)
    assert [policy.reserve(), policy.reserve()] == [0, 1]
    policy.skip("a")
    policy.tell("b", 1)
    assert [policy.reserve(), policy.reserve(), policy.reserve()] == [2, 3, None]
    policy.undo("a")  # Its place has been taken since.
    assert state(policy) == ([(1, 1)], [], [2, 3], 2, 4)
    policy.undo("d")
    policy.save(tmp_path / "policy.json")
    for each in policy, AdaptivePolicy.load(tmp_path / "policy.json", campaign()):
        assert (each.reserve(), each.pending) == (0, [2, 0])


def test_an_undo_that_cannot_be_changes_nothing():
    policy = AdaptivePolicy(campaign(picks=1, include=["e"]))
    policy.skip("e")
    policy.tell("a", 1)
    before = policy.to_dict()
    for item, why in ("b", "not been told"), ("e", "cannot be undone"), ("f", "labels"):
        with pytest.raises(ValueError, match=why):
            policy.undo(item)
    assert policy.to_dict() == before


def test_with_repeats_only_the_last_draw_is_undone():
    policy = AdaptivePolicy(campaign(repeats=2))
    policy.tell("a", 0.5)
    policy.tell("a", 1)
    policy.undo("a")
    assert (policy.observations, policy.value) == ([(0, 0.5)], 2.5)


def test_threads_never_reserve_the_same_item():
    policy = AdaptivePolicy(smsm.Problem(smsm.Linear(range(1, 101)), constraint=60))
    with ThreadPoolExecutor(4) as workers:
        items = list(workers.map(lambda _: policy.reserve(), range(64)))
    assert sorted(item for item in items if item is not None) == list(range(40, 100))


@pytest.fixture
def saved():
    policy = AdaptivePolicy(campaign())
    policy.tell("a", 1)
    policy.skip("e")
    policy.reserve()
    return through_json(policy)


def test_the_history_goes_by_label_onto_other_items(saved):
    today = campaign({"e": 9, "new": 7, "b": 1, "a": 6}, 4, 0.7)
    with pytest.raises(ValueError, match=r"another problem.*strict=False"):
        AdaptivePolicy.from_dict(saved, today)
    policy = AdaptivePolicy.from_dict(saved, today, strict=False)
    assert state(policy) == ([(3, 1)], [0], [2], 2, 6)
    assert policy.reserve() == 1
    assert state(AdaptivePolicy.from_dict(policy.to_dict(), today)) == state(policy)


def test_equal_numbers_under_other_labels_are_another_problem():
    policy = AdaptivePolicy(campaign({"a": 1, "b": 1}))
    policy.tell("a", 1)
    swapped = campaign({"b": 1, "a": 1})
    with pytest.raises(ValueError, match="differ in the labels"):
        AdaptivePolicy.from_dict(policy.to_dict(), swapped)
    assert AdaptivePolicy.from_dict(policy.to_dict(), swapped, strict=False).items.tolist() == [1]


@pytest.mark.parametrize(
    ("today", "message"),
    [
        (campaign({"b": 4, "e": 1}), "'a', which this problem lacks"),
        (campaign(picks=0), "'a' breaks the constraint"),
        (campaign({"b": 4, "a": 1}, exclude=["a"]), "'a' is in exclude"),
        (campaign([1, 2, 3], labels=["b", "a", "a"]), "several"),
    ],
)
def test_what_was_told_must_still_exist_and_fit(saved, today, message):
    with pytest.raises(ValueError, match=message):
        AdaptivePolicy.from_dict(saved, today, strict=False)


@pytest.mark.parametrize("today", [campaign({"a": 1, "c": 2}), campaign(picks=1)])
def test_a_pending_item_that_has_no_place_is_released_with_a_warning(saved, today):
    with pytest.warns(smsm.InputWarning, match="'b' is pending.*released"):
        policy = AdaptivePolicy.from_dict(saved, today, strict=False)
    assert (policy.observations, policy.pending) == ([(0, 1)], [])


class Colour(str, enum.Enum):
    RED = "red"
    BLUE = "blue"


@pytest.mark.parametrize(
    "labels",
    [
        [7, 2**70],
        [1, "1"],
        [0.5, float("inf")],
        [np.int64(1), np.float32(0)],
        [("x", 1), ("x", (2, None))],
        ['=é\n"\ud800', ""],
        [datetime.date(2026, 1, 1), "2026-01-01"],
        [frozenset("abc"), frozenset("abd")],
        list(Colour),
    ],
    ids=lambda labels: type(labels[0]).__name__,
)
def test_labels_of_any_kind_survive_json(labels):
    policy = AdaptivePolicy(campaign([1, 2], labels=labels))
    policy.tell(policy.ask(), 1)
    today = campaign([1, 2, 3], labels=[labels[1], "new", labels[0]])
    carried = AdaptivePolicy.from_dict(through_json(policy), today, strict=False)
    assert carried.observations == [(0, 1)]


def test_without_labels_the_history_goes_by_position():
    policy = AdaptivePolicy(campaign([1, 2, 3]))
    policy.tell(2, 1)
    longer = AdaptivePolicy.from_dict(policy.to_dict(), campaign([1, 2, 7, 9]), strict=False)
    assert longer.value == 7
    with pytest.raises(ValueError, match="told of 2"):
        AdaptivePolicy.from_dict(policy.to_dict(), campaign([1, 2]), strict=False)


@METHODS
def test_an_older_file_carries_over_only_onto_the_same_objective(method, tmp_path):
    policy, path = AdaptivePolicy(campaign(), method=method), tmp_path / "policy.json"
    policy.tell("a", 1)
    policy.save(path)
    assert json.loads(path.read_text())["version"] == (1 if method == "greedy" else 2)
    assert AdaptivePolicy.load(path, campaign(picks=1, chance=0.1), strict=False).ask() is None
    with pytest.raises(ValueError, match="holds no labels"):
        AdaptivePolicy.load(path, campaign({"new": 1, "a": 5}), strict=False)
    with AdaptivePolicy.open(path, campaign()):
        pass
    AdaptivePolicy.load(path, campaign()).save(path)
    assert AdaptivePolicy.load(path, campaign({"new": 1, "a": 6}), strict=False).value == 6


def test_other_weights_on_a_shared_matrix_are_another_problem():
    problem = smsm.Problem(smsm.Coverage(np.eye(2), [1, 2]))
    saved = AdaptivePolicy(problem).to_dict()
    with pytest.raises(ValueError, match="objective"):
        AdaptivePolicy.from_dict(saved, smsm.Problem(problem.objective.with_weights([2, 1])))


def test_a_changed_state_is_refused_and_a_good_one_is_left_alone(saved):
    changes = {"labels": [[0, "z"]], "pending": [], "method": [], "version": 2, "batches": None}
    for field, value in changes.items():
        for strict in True, False:
            with pytest.raises(ValueError, match="damaged"):
                AdaptivePolicy.from_dict(saved | {field: value}, campaign(), strict=strict)
    with pytest.raises(TypeError, match="to_dict"):
        AdaptivePolicy.from_dict(json.dumps(saved), campaign())
    with pytest.raises(TypeError, match="strict"):
        AdaptivePolicy.from_dict(saved, campaign(), strict="no")
    before = copy.deepcopy(saved)
    policy = AdaptivePolicy.from_dict(saved, campaign())
    assert pickle.loads(pickle.dumps(policy)).to_dict() == before
    policy.tell("b", 1)
    assert saved == before


def test_a_block_that_raises_saves_nothing_and_frees_the_lock(tmp_path):
    path = tmp_path / "policy.json"
    with AdaptivePolicy.open(path, campaign(), method="replan", seed=3) as policy:
        policy.tell("a", 1)

    def fail():
        with AdaptivePolicy.open(path, campaign()) as policy:
            policy.tell("b", 1)
            with AdaptivePolicy.open(path, campaign()):
                pass

    with pytest.raises(RuntimeError, match="open already"):
        fail()
    with pytest.warns(match="seed=3"), AdaptivePolicy.open(path, campaign(), seed=4) as policy:
        assert (policy.observations, policy.to_dict()["method"]) == ([(0, 1)], "replan")
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        with AdaptivePolicy.open(path, campaign(), method="replan", seed=3):
            pass
    assert os.listdir(tmp_path) == ["policy.json"] or sys.platform == "win32"


def test_a_file_that_cannot_be_opened_is_named_and_left_as_it_is(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"missing.policy\.json"):
        AdaptivePolicy.open(tmp_path / "missing" / "policy.json", campaign()).__enter__()
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.raises(ValueError, match="damaged"):
        AdaptivePolicy.open(tmp_path / "notes.txt", campaign()).__enter__()
    assert (tmp_path / "notes.txt").read_text() == "mine"


def test_threads_that_open_one_file_lose_nothing(tmp_path):
    problem = smsm.Problem(smsm.Linear(range(1, 41)))

    def work(_):
        with AdaptivePolicy.open(tmp_path / "policy.json", problem) as policy:
            policy.tell(policy.reserve(), 1)

    with ThreadPoolExecutor(4) as workers:
        list(workers.map(work, range(40)))
    assert AdaptivePolicy.load(tmp_path / "policy.json", problem).value == 820


@pytest.mark.process
@pytest.mark.skipif(sys.platform == "win32", reason="the lock's file stays there")
def test_a_worker_killed_as_it_saves_holds_up_nobody_and_leaves_nothing(tmp_path):
    path, problem = tmp_path / "policy.json", smsm.Problem(smsm.Linear([1, 2, 3]))
    script = f"""
        for item in 0, 1:
            with smsm.AdaptivePolicy.open({str(path)!r}, smsm.Problem(smsm.Linear([1, 2, 3]))) as p:
                p.tell(item, 1)
            os.replace = lambda *paths: (print(flush=True), time.sleep(100))
    """

    def tell_last():
        with AdaptivePolicy.open(path, problem) as policy:
            policy.tell(2, 1)

    with start(script) as process, ThreadPoolExecutor(1) as waiter:
        try:
            assert process.stdout.readline() == "\n"
            assert len(os.listdir(tmp_path)) == 3
            waiting = waiter.submit(tell_last)
            assert waiting in wait([waiting], 0.1).not_done
        finally:
            process.kill()
        waiting.result()
    assert AdaptivePolicy.load(path, problem).observations == [(0, 1), (2, 1)]
    assert os.listdir(tmp_path) == ["policy.json"]


def test_the_manuals_asyncio_task_keeps_its_plan_when_it_is_cancelled(caplog):
    page, names = (Path(__file__).parents[2] / "docs/production.md").read_text(), {}
    exec(re.search(r"```python\n(import asyncio.*?)```", page, re.DOTALL)[1], names)
    reach = np.random.default_rng(0).random((2000, 2000)) < 0.01
    problem = smsm.Problem(smsm.Coverage(reach), constraint=100)  # No proof is within reach.

    async def cancel_after_the_first_plan():
        task = asyncio.create_task(names["solve_until_cancelled"](problem))
        while "value" not in caplog.text:
            await asyncio.sleep(0.005)
        task.cancel()
        return await task

    with caplog.at_level("INFO", "smsm"):
        plan = asyncio.run(cancel_after_the_first_plan())
    assert plan.value == reach[plan.items].any(axis=0).sum() > 1000
