"""A sharded objective, on separate worker processes, acts like the whole matrix."""

import os
import signal
from contextlib import closing

import numpy as np
import pytest
import scipy.sparse
import smsm
from chance import assert_estimates
from dask.sizeof import sizeof
from distributed import Client, LocalCluster

pytestmark = pytest.mark.process

BENEFITS = np.random.default_rng(0).random((40, 60)) ** 3
PARTS = np.hsplit(BENEFITS, 3)


def local_cluster(workers):
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        silence_logs=50,
    )


@pytest.fixture(scope="module")
def client():
    # Nothing may rely on the default client.
    with local_cluster(2) as cluster, closing(Client(cluster, set_as_default=False)) as connected:
        yield connected


def sharded(client, kind=smsm.FacilityLocation, *arguments):
    return smsm.dask.ShardedObjective(
        client, [client.submit(kind, part, *arguments) for part in PARTS]
    )


def both(client, outcomes, picks):
    return [
        smsm.Problem(f, outcomes, picks) for f in (sharded(client), smsm.FacilityLocation(BENEFITS))
    ]


def kill_its_holders(client, shard):
    holders = client.who_has([shard])[shard.key]
    for process in client.run(os.getpid, workers=list(holders)).values():
        os.kill(process, signal.SIGKILL)


def test_greedy_takes_few_round_trips(client, monkeypatch):
    there, here = both(client, smsm.Bernoulli(0.7), 6)
    trips, send = [], client.map
    monkeypatch.setattr(
        client, "map", lambda *given, **options: trips.append(1) or send(*given, **options)
    )
    plan, expected = smsm.solve(there, "greedy"), smsm.solve(here, "greedy")
    assert plan.labels == expected.labels
    assert plan.value == pytest.approx(expected.value, rel=1e-12)
    assert len(trips) <= 6 + 2


def test_shards_stay_on_their_workers(client):
    def transfers(dask_worker):
        return dask_worker.state.transfer_incoming_count_total

    before = client.run(transfers)
    shards = [
        client.submit(smsm.FacilityLocation, part, workers=worker, pure=False)
        for part, worker in zip(np.hsplit(BENEFITS, 2), before, strict=True)
    ]
    smsm.solve(smsm.Problem(smsm.dask.ShardedObjective(client, shards), constraint=20), "greedy")
    assert client.run(transfers) == before


@pytest.mark.parametrize(
    ("stored", "size"), [(np.asarray, 8), (np.float32, 4), (scipy.sparse.csr_array, 12)]
)
def test_dask_knows_how_large_a_shard_is(stored, size):
    shard = smsm.Coverage(stored(np.full((200, 500), 0.5)))
    assert sizeof(shard) == pytest.approx(size * 100_000, rel=0.02)
    assert sizeof(shard + shard) == pytest.approx(size * 200_000, rel=0.02)


def test_continuous_greedy_takes_the_same_path(client):
    there, here = (smsm.continuous_greedy(p, steps=5) for p in both(client, smsm.Bernoulli(0.7), 3))
    assert there.y.tolist() == here.y.tolist()
    assert there.value == pytest.approx(here.value)


def test_auto_gives_valid_bounds(client):
    there, here = both(client, smsm.Bernoulli(0.7), 2)
    plan = smsm.solve(there)
    assert plan.value == pytest.approx(smsm.evaluate(here, plan.items).value)
    assert plan.bound >= smsm.solve(here, "exact").value
    assert plan.adaptive_bound >= smsm.optimal_adaptive_value(here)


def test_a_policy_decides_the_same_and_resumes(client, tmp_path):
    problems = both(client, smsm.Bernoulli(0.5), 4)
    there, here = map(smsm.AdaptivePolicy, problems)
    for outcome in (1, 0, 1):
        item = here.ask()
        assert there.ask() == item
        there.tell(item, outcome)
        here.tell(item, outcome)
    assert there.value == pytest.approx(here.value)
    there.save(tmp_path / "policy.json")
    assert smsm.AdaptivePolicy.load(tmp_path / "policy.json", problems[0]).ask() == here.ask()


def test_shards_without_a_closed_form_add_up_too(client):
    objectives = sharded(client, smsm.ConcaveUtility, "sqrt"), smsm.ConcaveUtility(BENEFITS, "sqrt")
    there, here = (smsm.solve(smsm.Problem(f, constraint=3), "greedy") for f in objectives)
    assert there.labels == here.labels
    assert there.value == pytest.approx(here.value)


def test_shards_over_different_items_are_refused(client):
    shards = [client.submit(smsm.Linear, values) for values in ([1, 2], [1, 2, 3])]
    with pytest.raises(ValueError, match=r"shards\[1\] has 3 items"):
        smsm.dask.ShardedObjective(client, shards)


def test_the_plan_survives_a_worker_killed_in_mid_solve(client):
    there, here = both(client, smsm.Bernoulli(0.7), 20)
    killed = []

    def kill_once(stage, done, total):
        if stage == "greedy" and done >= 2 and not killed:
            killed.append(kill_its_holders(client, there.objective._cluster.shards[0]))

    assert (
        smsm.solve(there, "greedy", progress=kill_once).labels == smsm.solve(here, "greedy").labels
    )
    assert killed


def test_a_lost_scattered_shard_fails_with_the_cause(client):
    client.wait_for_workers(2)
    shards = client.scatter([smsm.FacilityLocation(part) for part in PARTS], hash=False)
    problem = smsm.Problem(smsm.dask.ShardedObjective(client, shards), constraint=3)
    kill_its_holders(client, shards[0])
    with pytest.raises(RuntimeError, match="shard was lost"):
        smsm.solve(problem, "greedy")


def test_a_cluster_without_workers_does_not_hang(monkeypatch):
    monkeypatch.setattr(smsm.dask, "_SECONDS_WITHOUT_WORKERS", 0.5)
    with local_cluster(1) as cluster, Client(cluster, set_as_default=False) as lonely:
        problem = smsm.Problem(sharded(lonely), constraint=3)
        cluster.scale(0)
        cluster.sync(cluster._correct_state)
        with pytest.raises(RuntimeError, match="no workers"):
            smsm.solve(problem, "greedy")


def test_shards_that_must_be_sampled_take_a_continuous_law(client):
    problem = smsm.Problem(sharded(client, smsm.ConcaveUtility, "capped"), smsm.Uniform(0, 1))
    assert_estimates(smsm.evaluate(problem, [0]), BENEFITS[0].sum() / 2)


def test_shards_add_up_their_linear_bounds(client):
    """The bound by gains alone leaves more than 10% here."""
    there, here = both(client, smsm.Bernoulli(0.7), 8)
    plan = smsm.solve(there)
    assert plan.bound >= smsm.solve(here).value
    assert plan.gap < 0.02
