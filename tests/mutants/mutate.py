"""Run the tests on each mutant, and fail if they miss one that survivors.txt does not list.

The tests are collected once. Each mutant gets a forked copy of this process, in which the changed
function takes the place of the true one. A test that does not end has noticed nothing, so a trial
that is stuck is left, and the next one is tried.
"""

import argparse
import faulthandler
import gc
import os
import re
import signal
import sys
from collections import Counter
from contextlib import contextmanager
from pathlib import Path
from types import CodeType, FunctionType

import pytest
from _pytest.runner import runtestprotocol
from _pytest.warnings import catch_warnings_for_item
from changes import all_mutants, listed_survivors

#: The seconds after which a trial, or a test that has no trials, counts as stuck.
TRIAL_SECONDS, TEST_SECONDS = 0.5, 8
#: After so many stuck trials, a mutant is left.
MOST_STUCK = 12
#: How the process of a mutant ends. It ends with 1 if it is stuck where Python cannot interrupt.
CAUGHT, PASSED, STUCK = range(10, 13)
CRASHES = signal.SIGSEGV, signal.SIGABRT, signal.SIGBUS, signal.SIGFPE
NOWHERE = os.open(os.devnull, os.O_WRONLY)


def codes_in(code):
    yield code
    for constant in code.co_consts:
        yield from codes_in(constant) if isinstance(constant, CodeType) else ()


def put_in_place(mutant, functions):
    module = compile(mutant.source, str(mutant.path), "exec")
    new = {c.co_firstlineno: c for c in codes_in(module) if c.co_name == mutant.function}
    changed = [f for f in functions[str(mutant.path)] if f.__code__.co_name == mutant.function]
    assert changed, mutant.name
    for function in changed:
        function.__code__ = new[function.__code__.co_firstlineno]
    compile_again(changed)


def compile_again(changed):
    """Compile the numba functions that have changed, and those that call them."""
    from numba.core.caching import NullCache
    from numba.core.dispatcher import Dispatcher

    from carefulsync.kernels.compiled.jit import ENTRY_POINTS

    def is_stale(dispatcher):
        function = dispatcher.py_func
        called = [function.__globals__.get(name) for name in function.__code__.co_names]
        stale = [is_stale(other) for other in called if isinstance(other, Dispatcher)]
        if (function in changed or any(stale)) and function.__qualname__ == function.__name__:
            # Under its old name, the linker would find the old code.
            function.__qualname__ += "_mutant"
            dispatcher._cache, dispatcher._can_compile = NullCache(), True
            dispatcher._reset_overloads()
        return function.__qualname__ != function.__name__

    for dispatcher, signature in ENTRY_POINTS:
        if is_stale(dispatcher):
            dispatcher.compile(signature)
            dispatcher.disable_compile()


class Patience:
    """Ends what takes too long as a skipped test would end."""

    def __init__(self):
        self.stuck = 0
        signal.signal(signal.SIGALRM, self._give_up)

    def _give_up(self, *_):
        self.stuck += 1
        pytest.skip("stuck")

    def allow(self, seconds):
        signal.setitimer(signal.ITIMER_REAL, seconds, seconds)
        faulthandler.dump_traceback_later(seconds + 5, exit=True, file=NOWHERE)

    @contextmanager
    def for_a_trial(self):
        before = self.stuck
        self.allow(TRIAL_SECONDS)
        try:
            yield
        except BaseException:
            # What goes wrong in a trial that was cut off says nothing about the mutant.
            if self.stuck >= MOST_STUCK:
                os._exit(STUCK)
            if self.stuck == before:
                raise
        finally:
            self.allow(TEST_SECONDS)


def outcome_of(tests):
    import trials

    patience = Patience()
    trials.patience = patience.for_a_trial
    for test in tests:
        patience.allow(TEST_SECONDS)
        if has_failed(test):
            return CAUGHT
    return STUCK if patience.stuck else PASSED


def has_failed(test):
    with catch_warnings_for_item(test.config, test.ihook, "runtest", test):
        return any(report.failed for report in runtestprotocol(test, log=False))


class Mutation:
    """A pytest plugin that takes the place of the usual run."""

    def __init__(self, mutants):
        self.mutants, self.listed, self.tally = mutants, listed_survivors(), Counter()

    def pytest_runtestloop(self, session):
        def chosen(pattern):
            return [item for item in session.items if re.search(pattern, item.nodeid)]

        tests = {mutant.tests: chosen(mutant.tests) for mutant in self.mutants}
        assert all(tests.values())
        # This also works out the true answers, once for all mutants.
        for test in dict.fromkeys(test for own in tests.values() for test in own):
            assert not has_failed(test), f"{test.nodeid} fails without a mutant"
        functions = {}
        for thing in gc.get_objects():
            if isinstance(thing, FunctionType):
                functions.setdefault(thing.__code__.co_filename, []).append(thing)
        running = {}
        for mutant in self.mutants:
            if len(running) >= len(os.sched_getaffinity(0)):
                self._hear_from_one(running)
            running[self._started(mutant, functions, tests[mutant.tests])] = mutant
        while running:
            self._hear_from_one(running)
        return True

    def _started(self, mutant, functions, tests):
        if child := os.fork():
            return child
        try:
            faulthandler.disable()
            put_in_place(mutant, functions)
            os._exit(outcome_of(tests))
        finally:
            sys.excepthook(*sys.exc_info())
            os._exit(2)

    def _hear_from_one(self, running):
        child, status = os.wait()
        name, code = running.pop(child).name, os.waitstatus_to_exitcode(status)
        if code == CAUGHT or -code in CRASHES:
            outcome = "caught, though listed" if name in self.listed else "caught"
        elif code in (PASSED, STUCK, 1):
            outcome = "listed" if name in self.listed else "MISSED"
            outcome += " and stuck" * (code != PASSED)
        else:
            outcome = "BROKEN"
        self.tally[outcome] += 1
        print(f"{outcome}: {name}", file=sys.__stdout__, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="run only the mutants with one of these texts")
    wanted, mutants = parser.parse_args().names or [""], list(all_mutants())
    if unknown := listed_survivors() - {mutant.name for mutant in mutants}:
        return "These entries of survivors.txt match no mutant:\n" + "\n".join(sorted(unknown))
    mutation = Mutation([m for m in mutants if any(text in m.name for text in wanted)])
    tests = str(Path(__file__).parents[1])
    options = ["-q", "--capture=sys", "--tb=no", "--disable-warnings", "-p", "no:cacheprovider"]
    options += ["-o", "faulthandler_timeout=0"]
    status = pytest.main([tests, *options], [mutation])
    print(dict(mutation.tally))
    return status or any(outcome[:6].isupper() for outcome in mutation.tally)


if __name__ == "__main__":
    sys.exit(main())
