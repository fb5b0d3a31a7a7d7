"""CustomObjective with compiled code. A ctypes callback stands in for it where it can."""

import ctypes
import pickle
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import smsm
from scipy import LowLevelCallable

DOUBLES = ctypes.POINTER(ctypes.c_double)
COMPILED = ctypes.CFUNCTYPE(ctypes.c_double, DOUBLES, ctypes.c_int64, ctypes.c_void_p)


def worth(x, n=6, data=None):
    total = 0.0
    for j in range(n):
        total += (j + 1) * x[j]
    return total**0.5


def problem(function):
    return smsm.Problem(smsm.CustomObjective(function, 6), smsm.Bernoulli(0.5), 3)


@pytest.mark.parametrize("form", [COMPILED(worth), LowLevelCallable(COMPILED(worth))], ids=type)
def test_results_are_those_of_the_python_function(form):
    for method in ("greedy", "auto", "exact"):
        assert smsm.solve(problem(form), method) == smsm.solve(problem(worth), method)
    assert smsm.simulate(problem(form), runs=50) == smsm.simulate(problem(worth), runs=50)
    with ThreadPoolExecutor(2) as pool:
        assert smsm.solve(problem(form), "greedy", executor=pool).labels == [5, 4, 3]


def test_a_numba_cfunc_gives_the_same_bits_on_any_threads():
    numba = pytest.importorskip("numba")
    compiled = numba.cfunc("float64(CPointer(float64), int64, voidptr)")(
        lambda x, n, _: max(x[0], x[n - 1], 2 * x[1])
    )
    uncertain = smsm.Problem(smsm.CustomObjective(compiled, 40), smsm.Uniform(0, 1), 2)
    plan = smsm.solve(uncertain, "greedy", threads=1)
    assert plan == smsm.solve(uncertain, "greedy", threads=2)
    assert abs(plan.value - 13 / 12) < 5 * plan.stderr
    with pytest.raises(TypeError, match="int64_t n"):
        smsm.CustomObjective(numba.cfunc("float64(float64)")(lambda x: x), 3)


def test_data_reaches_the_function():
    sizes = np.array([9.0, 16.0])
    function = COMPILED(
        lambda x, n, data: sum(x[j] * ctypes.cast(data, DOUBLES)[j] for j in range(n))
    )
    objective = smsm.CustomObjective(
        LowLevelCallable(function, ctypes.c_void_p(sizes.ctypes.data)), 2
    )
    assert objective([1, 2]) == 41


def test_a_slow_function_runs_on_other_threads():
    threads = set()

    def slow(x, n, data):
        threads.add(threading.get_ident())
        time.sleep(0.001)
        return worth(x)

    smsm.solve(problem(COMPILED(slow)), "greedy", threads=min(smsm._core.default_threads(), 2))
    assert len(threads) == min(smsm._core.default_threads(), 2)


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_result_that_is_not_finite_is_refused_with_its_input(bad):
    def spoiling(x, n, data):
        result, x[2] = bad if x[2] else worth(x), 7
        return result

    with pytest.raises(ValueError, match=rf"returned {bad} for x\[2\] = 1.0 and 0 elsewhere"):
        smsm.solve(problem(COMPILED(spoiling)), "greedy")


def test_compiled_code_is_not_trusted_to_be_monotone():
    falling = problem(COMPILED(lambda x, n, data: worth(x) - 9 * x[5] * x[4]))
    with pytest.warns(smsm.AssumptionWarning):
        assert smsm.solve(falling).bound is None


@pytest.mark.parametrize(
    "function",
    [
        ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_double)(abs),
        ctypes.CFUNCTYPE(ctypes.c_int, DOUBLES, ctypes.c_int64, ctypes.c_void_p)(worth),
        LowLevelCallable(
            ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_int, DOUBLES, ctypes.c_void_p)(worth)
        ),
    ],
    ids=["one argument", "integer result", "scipy's quad"],
)
def test_another_signature_is_refused(function):
    with pytest.raises(TypeError, match=r"must be double f\(double \*x, int64_t n, void \*data\)"):
        smsm.CustomObjective(function, 6)


def test_other_misuse_is_refused():
    with pytest.raises(ValueError, match="null pointer"):
        smsm.CustomObjective(COMPILED(), 6)
    with pytest.raises(ValueError, match="vectorized"):
        smsm.CustomObjective(COMPILED(worth), 6, vectorized=True)
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(problem(COMPILED(worth)))


def test_a_policy_can_be_saved(tmp_path):
    smsm.AdaptivePolicy(problem(LowLevelCallable(COMPILED(worth)))).save(tmp_path / "policy.json")
    assert smsm.AdaptivePolicy.load(tmp_path / "policy.json", problem(worth)).ask() == 5


def raising(x, n, data):
    if x[2] > 0:
        raise ZeroDivisionError("no room")
    return x[0]


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("compiler", ["ctypes", "numba"])
def test_an_exception_that_the_callback_swallows_stops_the_call(compiler, threads):
    compile_ = COMPILED
    if compiler == "numba":
        compile_ = pytest.importorskip("numba").cfunc("float64(CPointer(float64), int64, voidptr)")
    with pytest.raises(ValueError, match=r"raised ZeroDivisionError\('no room'\) for .*x\[2\] = 1"):
        smsm.solve(problem(compile_(raising)), threads=threads)
