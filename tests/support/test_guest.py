"""Living in someone else's process."""

import glob
import os
import random
import sys
import time

import numpy as np
import pytest
import smsm
from child import run
from scipy import stats

linux = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

WORK = """
        b = np.random.default_rng(0).random((1200, 1200))
        build = lambda: smsm.Problem(smsm.FacilityLocation(b), smsm.Bernoulli(0.5), 5)
        work = lambda **options: smsm.solve(build(), "greedy", **options)
"""


def test_nothing_is_printed_and_no_global_random_state_is_touched(capfd):
    state = lambda: (random.getstate(), repr(np.random.get_state()))  # noqa: NPY002
    before = state()
    problem = smsm.Problem(smsm.FacilityLocation(np.eye(4) + 1), stats.beta(2, 3), 2)
    smsm.adaptivity_gap(problem, runs=10)
    smsm.solve(problem, "continuous", samples=20)
    smsm.check(problem)
    assert state() == before
    assert capfd.readouterr() == ("", "")


@pytest.mark.process
def test_a_bar_that_is_asked_for_goes_to_stderr(capfd):
    slow = smsm.CustomObjective(lambda x: time.sleep(0.04) or x.sum(), 3)
    smsm.solve(smsm.Problem(slow), "greedy", progress=True)
    printed, errors = capfd.readouterr()
    assert printed == ""
    assert "greedy" in errors


@pytest.mark.process
def test_importing_smsm_loads_no_heavy_library():
    loaded = run("print(*sys.modules)").split()
    assert not {"matplotlib", "polars", "pandas", "networkx", "distributed"} & set(loaded)


@linux
@pytest.mark.process
@pytest.mark.parametrize("runtime", ["own", "LLVM"])
def test_a_child_forked_after_a_threaded_solve_gets_the_same_plan(runtime):
    preloaded = glob.glob("/usr/lib/llvm-*/lib/libomp.so.5")[:1] if runtime == "LLVM" else []
    if runtime == "LLVM" and (not preloaded or "LD_PRELOAD" in os.environ):
        pytest.skip("needs Debian's libomp-dev, and no sanitizer")
    script = """
        import signal, warnings
        warnings.simplefilter("ignore", DeprecationWarning)
        plan = work(threads=2)
        if (child := os.fork()) == 0:
            signal.alarm(60)
            os._exit(0 if work(threads=2) == plan else 1)
        print(os.waitpid(child, 0)[1], work(threads=2) == plan)
    """
    environment = {"LD_PRELOAD": preloaded[0]} if preloaded else {}
    assert run(WORK + script, **environment) == "0 True\n"


@pytest.mark.process
@pytest.mark.parametrize(
    "objective",
    ["smsm.FacilityLocation(b)", "smsm.CustomObjective(np.sum, 1200)"],
    ids=["native", "callback"],
)
def test_the_process_exits_cleanly_while_daemon_threads_solve(objective):
    script = f"""
        def forever(method):
            while True:
                smsm.solve(smsm.Problem({objective}, None, 9), method, threads=2)

        for method in ("greedy", "auto"):
            threading.Thread(target=forever, args=[method], daemon=True).start()
        time.sleep(0.3)
        print("leaving")
    """
    assert run(WORK + script) == "leaving\n"


@linux
@pytest.mark.process
def test_one_thread_is_used_when_the_environment_says_so():
    script = """
        before = status("Threads")
        work()
        print(status("Threads") - before)
    """
    assert run(WORK + script, OMP_NUM_THREADS="1") == "0\n"


@linux
@pytest.mark.process
def test_threadpoolctl_limits_the_threads_and_then_releases_them():
    script = """
        import threadpoolctl
        before = status("Threads")
        with threadpoolctl.threadpool_limits(1):
            work()
        limited = status("Threads") - before
        work()
        openmp = any(pool["user_api"] == "openmp" for pool in threadpoolctl.threadpool_info())
        print(limited, status("Threads") - before == openmp)
    """
    assert run(WORK + script, OMP_NUM_THREADS="2") == "0 True\n"
