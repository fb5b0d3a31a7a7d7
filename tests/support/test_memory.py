import sys

import pytest
from child import run

pytestmark = [
    pytest.mark.memory,
    pytest.mark.process,
    pytest.mark.skipif(sys.platform != "linux", reason="reads /proc"),
]


def test_ten_thousand_solves_take_no_more_memory_than_the_first_thousand():
    script = """
        def solve_many(count):
            for k in range(count):
                objective = smsm.FacilityLocation(np.eye(6, 40) + 1)
                if k % 20 == 0:
                    objective += smsm.CustomObjective(lambda x: x[0], 6)
                problem = smsm.Problem(objective, smsm.Bernoulli(0.5), smsm.Partition([0, 1] * 3))
                smsm.solve(problem, "auto" if k % 100 == 0 else "greedy", samples=4)
                if k % 10 == 0:
                    smsm.AdaptivePolicy(problem, samples=4).ask()
                    try:
                        smsm.certify(problem, [0, 2])
                    except ValueError:
                        pass

        solve_many(1000)
        before = megabytes("VmRSS")
        solve_many(10_000)
        print(megabytes("VmRSS") - before)
    """
    assert float(run(script)) < 1


@pytest.mark.parametrize("kind", ["float32", "float64"])
def test_a_dense_input_is_not_copied(kind):
    script = f"""
        b = np.random.default_rng(0).random((3000, 2000), np.{kind})
        before = megabytes("VmHWM")
        for objective in (
            smsm.FacilityLocation(b),
            smsm.FacilityLocation.from_costs(b, 2),
            smsm.Coverage(b),
            smsm.ConcaveUtility(b, "exponential"),
        ):
            smsm.solve(smsm.Problem(objective, smsm.Bernoulli(0.5), 2, repeats=2), "greedy")
        print((megabytes("VmHWM") - before) / (b.nbytes / 1e6))
    """
    assert float(run(script)) < 0.4


def test_a_sparse_million_by_million_problem_is_solved_in_600_megabytes():
    script = """
        import scipy.sparse
        n = 10**6
        columns = np.random.default_rng(0).integers(0, n, 5 * n, np.int32)
        starts = np.arange(0, 5 * n + 1, 5, np.int32)
        b = scipy.sparse.csr_array((np.linspace(0.1, 0.2, 5 * n), columns, starts), shape=(n, n))
        for kind in (smsm.Coverage, smsm.FacilityLocation):
            plan = smsm.solve(smsm.Problem(kind(b), smsm.Bernoulli(0.8), 1000), "greedy")
            assert len(plan.items) == 1000
        print(megabytes("VmHWM"))
    """
    assert float(run(script)) < 600


def test_under_a_memory_cap_what_cannot_fit_is_refused_and_the_process_goes_on():
    script = """
        import resource
        import scipy.sparse
        utility = smsm.ConcaveUtility(np.ones((50, 50)), "sqrt")
        sampled = smsm.Problem(utility, smsm.Uniform(0, 1), 9, repeats=2)
        cascade = smsm.Problem(smsm.Influence(np.ones((50, 50)) / 2), None, 2)
        wide = scipy.sparse.csr_array((2, 2 * 10**9))
        tall = scipy.sparse.csc_array((2 * 10**9, 2))
        endless = smsm.Problem(smsm.Linear(np.ones(2000)), smsm.Bernoulli(0.5), repeats=10**6)
        cap = int((megabytes("VmSize") + 400) * 1e6)
        resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
        for call in (
            lambda: smsm.solve(sampled, samples=10**9),
            lambda: smsm.solve(cascade, samples=10**9),
            lambda: smsm.AdaptivePolicy(sampled, samples=10**9).ask(),
            lambda: smsm.simulate(sampled, runs=10**8),
            lambda: smsm.solve(smsm.Problem(smsm.Coverage(wide))),
            lambda: smsm.solve(smsm.Problem(smsm.Coverage(tall))),
            lambda: smsm.solve(smsm.Problem(smsm.CustomObjective(np.sum, 2 * 10**9), None, 1)),
            lambda: smsm.solve(endless, "greedy"),
        ):
            try:
                call()
            except MemoryError as error:
                print("refused:", error)
        print(len(smsm.solve(sampled, "greedy", samples=10).items))
    """
    *refusals, picks = run(script, OMP_NUM_THREADS="1").splitlines()
    assert (len(refusals), picks) == (8, "9")
    assert all("MB" in refusal for refusal in refusals[:4]), refusals
