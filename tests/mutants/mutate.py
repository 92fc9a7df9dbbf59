"""Make each change of changes.py in turn, and fail unless its tests notice it.

The tests are collected once. Each change gets a forked copy of this process, in which the changed
function takes the place of the true one. A test that does not end has noticed nothing.
"""

import argparse
import faulthandler
import gc
import os
import re
import sys
import traceback
from collections import Counter, defaultdict
from pathlib import Path
from types import CodeType, FunctionType

import pytest
from _pytest.runner import runtestprotocol
from _pytest.warnings import catch_warnings_for_item
from changes import CHANGES

#: The seconds after which a test counts as stuck.
TEST_SECONDS = 120
#: How the process of a change ends. It ends with 1 if it is stuck.
OUTCOMES = {10: "caught", 11: "SURVIVED", 1: "STUCK"}


def codes_in(code):
    yield code
    for constant in code.co_consts:
        yield from codes_in(constant) if isinstance(constant, CodeType) else ()


def put_in_place(change, functions):
    module = compile(change.source, str(change.path), "exec")
    new = {(code.co_name, code.co_firstlineno): code for code in codes_in(module)}
    changed = []
    for function in functions[str(change.path)]:
        old = function.__code__
        if old.co_name != "<lambda>" and (code := new[old.co_name, old.co_firstlineno]) != old:
            function.__code__ = code
            changed.append(function)
    assert changed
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


def has_failed(test):
    with catch_warnings_for_item(test.config, test.ihook, "runtest", test):
        return any(report.failed for report in runtestprotocol(test, log=False))


class Mutation:
    """A pytest plugin that takes the place of the usual run."""

    def __init__(self, changes):
        self.changes, self.tally = changes, Counter()

    def pytest_runtestloop(self, session):
        def chosen(pattern):
            return [item for item in session.items if re.search(pattern, item.nodeid)]

        tests = {change.tests: chosen(change.tests) for change in self.changes}
        assert all(tests.values())
        # This also works out the true answers, once for all changes.
        for test in dict.fromkeys(test for own in tests.values() for test in own):
            assert not has_failed(test), f"{test.nodeid} fails without a change"
        functions = defaultdict(list)
        for thing in gc.get_objects():
            if isinstance(thing, FunctionType):
                functions[thing.__code__.co_filename].append(thing)
        running = {}
        for change in self.changes:
            if len(running) >= len(os.sched_getaffinity(0)):
                self._hear_from_one(running)
            running[self._started(change, functions, tests[change.tests])] = change
        while running:
            self._hear_from_one(running)
        return True

    def _started(self, change, functions, tests):
        if child := os.fork():
            return child
        try:
            put_in_place(change, functions)
            for test in tests:
                faulthandler.dump_traceback_later(TEST_SECONDS, exit=True, file=sys.__stderr__)
                if has_failed(test):
                    os._exit(10)
            os._exit(11)
        finally:
            traceback.print_exc(file=sys.__stderr__)
            os._exit(2)

    def _hear_from_one(self, running):
        child, status = os.wait()
        change = running.pop(child)
        outcome = OUTCOMES.get(os.waitstatus_to_exitcode(status), "BROKEN")
        self.tally[outcome] += 1
        print(f"{outcome}: {change.file}: {change.fault}", file=sys.__stdout__, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("pattern", nargs="?", default="", help="for a change's file or fault")
    pattern = re.compile(parser.parse_args().pattern)
    mutation = Mutation([c for c in CHANGES if pattern.search(f"{c.file}: {c.fault}")])
    tests = str(Path(__file__).parents[1])
    options = ["-q", "--capture=sys", "--tb=no", "--disable-warnings", "-p", "no:cacheprovider"]
    status = pytest.main([tests, *options, "-o", "faulthandler_timeout=0"], [mutation])
    print(dict(mutation.tally))
    return status or set(mutation.tally) != {"caught"}


if __name__ == "__main__":
    sys.exit(main())
