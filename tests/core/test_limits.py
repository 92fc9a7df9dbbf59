"""Limits, Ctrl-C and concurrency. How promptly they act is measured by the benchmarks."""

import multiprocessing
import signal
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import carefulsync as cs
from carefulsync import families

import clocks
from support import (
    KERNELS,
    METHODS,
    NAMED_STRATEGIES,
    SAT_STRATEGIES,
    linux_only,
    posix_only,
    python,
    thorough,
    thorough_only,
)

pytestmark = pytest.mark.filterwarnings("ignore::carefulsync.SlowSearchWarning")

# Far beyond every strategy, so a limit always comes first.
HOPELESS = "cs.families.random_pfa(900, undefined=0, seed=1)"
BACKENDS = sorted(
    {"minisat22", "glucose4", "kissat404", "maplechrono"} & {*cs.available_backends()}
)


def hopeless():
    return eval(HOPELESS)


@pytest.mark.parametrize("method", METHODS)
def test_max_length_is_inclusive_and_gives_true_bounds(method):
    pfa = families.p_series(5)
    assert cs.shortest_csw(pfa, max_length=15, **method).length == 15
    for limit in (0, 9, 14):
        with pytest.raises(cs.LimitReached, match="max_length") as reached:
            cs.shortest_csw(pfa, max_length=limit, **method)
        assert limit < reached.value.lower_bound <= 15
        assert pfa.is_csw(reached.value.best.word)


@pytest.mark.parametrize("options", [*METHODS, *({"backend": name} for name in BACKENDS)])
def test_a_timeout_leaves_the_process_as_it_was(options):
    before = threading.enumerate(), signal.getsignal(signal.SIGINT)
    pfa = families.p_series(40)
    with pytest.raises(cs.LimitReached, match="timeout") as reached:
        cs.shortest_csw(pfa, timeout=0.4, **options)
    assert reached.value.lower_bound <= families.p_series_length(40)
    assert (threading.enumerate(), signal.getsignal(signal.SIGINT)) == before


@pytest.mark.parametrize(
    "strategy", ["auto", "powerset", *SAT_STRATEGIES, *thorough_only("bidirectional")]
)
def test_running_out_of_memory_still_gives_a_word(strategy):
    with pytest.raises(cs.LimitReached, match="max_memory") as reached, clocks.ticking():
        cs.shortest_csw(hopeless(), strategy=strategy, max_memory=8 << 20, timeout=10**4)
    best = reached.value.best
    assert hopeless().is_csw(best.word)
    assert best.lower_bound == reached.value.lower_bound < best.length


def test_a_formula_too_large_is_refused_before_it_is_built():
    with pytest.raises(cs.LimitReached, match="a CNF of"):
        cs.CNFBuilder(families.cerny(10)).build(10**12)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("n", "seed"), [(80, 1), *thorough_only((110, 1), (110, 3))])
def test_the_search_goes_on_when_levels_no_longer_fit(kernel, n, seed):
    strategy = cs.Bidirectional(kernel=kernel)
    pfa = families.random_pfa(n, undefined=0, seed=seed)
    expected = cs.shortest_csw(pfa, strategy=strategy).length
    assert cs.shortest_csw(pfa, strategy=strategy, max_memory=400_000).length == expected
    with pytest.raises(cs.LimitReached, match="max_memory"):
        cs.shortest_csw(pfa, strategy="powerset", max_memory=400_000)


@linux_only
@thorough
def test_the_default_budget_respects_the_address_space_limit():
    program = """
        import resource, carefulsync as cs
        resource.setrlimit(resource.RLIMIT_AS, (200 << 20, 200 << 20))
        try:
            cs.shortest_csw(cs.families.p_series(40), strategy="powerset")
        except cs.LimitReached as reached:
            print(reached)
    """
    assert "MiB allowed" in python(program)


@linux_only
@pytest.mark.parametrize(
    "options",
    [{"strategy": s} for s in NAMED_STRATEGIES] + [{"backend": b} for b in BACKENDS],
    ids=str,
)
@pytest.mark.parametrize("delays", [(0.01, 0.1, 0.3), pytest.param((0.5, 0.9, 2), marks=thorough)])
def test_ctrl_c_raises_every_time_and_leaves_nothing_behind(options, delays):
    """The delays only vary the moment. The outcome must be the same whenever the signal comes."""
    program = f"""
        import os, signal, threading, warnings, carefulsync as cs
        warnings.simplefilter("ignore")
        signal.signal(signal.SIGINT, signal.default_int_handler)
        for delay in {delays}:
            timer = threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT))
            try:
                timer.start()
                cs.shortest_csw(cs.families.p_series(40), **{options})
            except KeyboardInterrupt:
                timer.join()
                print("interrupted", threading.active_count())
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
        assert not signal.pthread_sigmask(signal.SIG_BLOCK, []) and not signal.alarm(0)
        try:
            os.waitpid(-1, os.WNOHANG)
        except ChildProcessError:
            print(cs.shortest_csw(cs.families.p_series(5), **{options}).length)
    """
    assert python(program) == "interrupted 1\n" * 3 + "15\n"


def test_a_search_leaves_the_hooks_of_the_process_alone():
    hooks = set()
    cs.shortest_csw(families.p_series(8), progress=lambda _: hooks.add(sys.unraisablehook))
    assert hooks == {sys.unraisablehook}


def length_of(seed, strategy="auto"):
    return cs.shortest_csw(
        families.random_pfa(60, undefined=0, seed=seed), strategy=strategy
    ).length


@pytest.mark.parametrize("strategy", ["auto", "binary"])
def test_calls_from_several_threads(strategy):
    with ThreadPoolExecutor(4) as pool:
        lengths = list(pool.map(length_of, range(8), [strategy] * 8))
    assert lengths == [length_of(seed) for seed in range(8)]


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("start", ["fork", *thorough_only("spawn")])
def test_calls_from_worker_processes(start, kernel):
    strategies = [cs.Bidirectional(kernel=kernel)] * 4
    expected = list(map(length_of, range(4), strategies))
    with ProcessPoolExecutor(2, multiprocessing.get_context(start)) as pool:
        assert list(pool.map(length_of, range(4), strategies)) == expected


def test_small_jobs_load_no_optional_package_and_print_nothing():
    program = """
        import sys, carefulsync as cs
        optional = {"numba", "numpy", "pydot", "matplotlib", "pysat"}
        for seed in range(300):
            cs.shortest_csw(cs.families.random_pfa(12, seed=seed))
        assert not optional & set(sys.modules)
    """
    assert python(program) == ""


def test_the_hint_about_the_extra_comes_once():
    program = f"""
        import sys, warnings, contextlib, clocks, carefulsync as cs
        from carefulsync.kernels import choice
        sys.modules["numba"] = None
        choice._SLOW_SECONDS = 0
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            for _ in range(2):
                with contextlib.suppress(cs.LimitReached), clocks.ticking():
                    cs.shortest_csw({HOPELESS}, timeout=20)
        print([(w.category.__name__, w.filename, "'fast'" in str(w.message)) for w in caught])
    """
    assert python(program) == "[('SlowSearchWarning', '<string>', True)]\n"


@pytest.mark.parametrize("strategy", NAMED_STRATEGIES)
def test_progress_closes_in(strategy):
    seen = []
    found = cs.shortest_csw(families.p_series(5), strategy=strategy, progress=seen.append)
    lowers = [bounds.lower for bounds in seen]
    uppers = [bounds.upper for bounds in seen if bounds.upper is not None]
    assert lowers == sorted(lowers)
    assert uppers == sorted(uppers, reverse=True)
    assert seen[-1] == (found.length, found.length)


def test_the_progress_bar(capsys):
    cs.shortest_csw(families.p_series(5), progress=True)
    assert (
        capsys.readouterr().err.split("\r")[-1].startswith(f"lower/upper bound: |{'#' * 20}| 15/15")
    )
