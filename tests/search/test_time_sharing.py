"""How a timeout is shared between the proof and the word. The clock counts looks at it."""

from contextlib import suppress
from math import log2

import pytest

import carefulsync as cs
from carefulsync.algorithms.schedules.time_sharing import Outlook
from carefulsync.core import limits
from carefulsync.core.ledger import Ledger
from carefulsync.core.options import Options
from carefulsync.core.problem import careful_problem
from carefulsync.core.schedule import Method, Run, turns_to_the_end

import clocks
from benchmarks import structured

pytestmark = pytest.mark.filterwarnings("ignore::carefulsync.SlowSearchWarning")

CHAIN = careful_problem(1000, [(0, *range(999))])


@pytest.fixture
def ticking():
    with clocks.ticking():
        yield


def shares(bound_at, first_length, shortened_length):
    """What ran, until when, for a proof whose bound is a given function of its time."""
    ledger = Ledger(CHAIN, limits.Limits(timeout=100), options=Options(shares_time=True))
    ledger.best, ledger.upper = (0,) * first_length, first_length
    outlook, ends = Outlook(CHAIN.size, ledger), []

    def running(name):
        while True:
            if ends and ends[-1][0] == name:
                ends.pop()
            ends.append((name, round(ledger.limits.elapsed, -1)))
            yield 0

    def shorten(_):
        ledger.best, ledger.upper = (0,) * shortened_length, shortened_length
        return outlook.aside(1 for _ in running("word"))

    def prove(_):
        begun.append(True)
        for _ in running("proof"):
            ledger.rule_out(min(int(bound_at(ledger.limits.elapsed)), len(ledger.best) - 1))
            yield 1

    run, begun = Run(ledger.limits), []
    table = [Method("word", shorten, lambda _: outlook.is_hopeless()), Method("proof", prove)]
    with suppress(limits.Stop):
        sum(turns_to_the_end(table, run, lambda: ledger.is_settled))
    assert len(begun) == 1, "a proof goes on where it stood"
    return ends


def test_a_hopeless_proof_leaves_most_of_the_time_to_the_word(ticking):
    log = shares(lambda t: 20 + log2(1 + t), 500, 400)
    assert log == [("proof", 20), ("word", 100)]


def test_a_proof_that_advances_steadily_keeps_its_time(ticking):
    assert shares(lambda t: 10 * t, 900, 900) == [("proof", 90)]


def test_the_wait_for_the_compiler_is_not_held_against_the_proof():
    now = 0
    with clocks.reading(lambda: now):
        ledger = Ledger(CHAIN, limits.Limits(timeout=100), options=Options(shares_time=True))
        ledger.best, now = (0,) * 500, 40
        outlook, now = Outlook(CHAIN.size, ledger), 41
        assert not outlook.is_hopeless()
        now = 60
        assert outlook.is_hopeless()


def test_a_much_shorter_word_brings_the_proof_back(ticking):
    log = shares(lambda t: 20 + log2(1 + t), 500, 26)
    assert [name for name, _ in log] == ["proof", "word", "proof"]
    assert log[-1][1] < 100


@pytest.mark.parametrize(
    ("function", "options"),
    [
        (cs.shortest_csw, {}),
        (cs.shortest_word_into, {"region": [(0, 0), (2, 0), (0, 2)]}),
        (cs.shortest_compressing_word, {"rank": 3}),
        (cs.shortest_exact_word, {}),
        (cs.shortest_directing_word, {"kind": "D3"}),
    ],
)
def test_every_question_gives_a_hopeless_proofs_time_to_its_word(function, options, monkeypatch):
    automaton = structured.maze(7, 1).without(((0, 0), "N"))
    if function is cs.shortest_directing_word:
        automaton = cs.families.random_nfa(80, branching=0.03, seed=1)
    monkeypatch.setattr(Outlook, "is_hopeless", lambda *_: True)
    uppers = set()

    def until_it_has_improved(bounds):
        uppers.add(bounds.upper)
        if len(uppers - {None}) > 1:
            raise InterruptedError

    with pytest.raises(InterruptedError):
        function(automaton, timeout=10**4, progress=until_it_has_improved, **options)
