"""Searches that are paused, killed and resumed."""

import json
import os
import pickle
import signal
import subprocess
import sys
import threading

import pytest

import carefulsync as cs
from carefulsync.core.ledger import Parts
from carefulsync.questions import checkpoint

import clocks
from support import NAMED_STRATEGIES, needs, nfa_of, posix_only, thorough, wait_until

SMALL = cs.families.random_pfa(30, seed=2)
BRANCHING = nfa_of([[{1}, {2}, {0, 3}, {0}], [{1}, {1}, {2}, {3}]])
QUESTIONS = {
    "careful": lambda **options: cs.shortest_csw(SMALL, **options),
    "subset": lambda **options: cs.shortest_csw(SMALL, states=range(9), **options),
    "other subset": lambda **options: cs.shortest_csw(SMALL, states=range(1, 10), **options),
    "other target": lambda **options: cs.shortest_csw(SMALL, target=2, **options),
    "target": lambda **options: cs.shortest_csw(SMALL, target=1, **options),
    "exact": lambda **options: cs.shortest_exact_word(SMALL, **options),
    "region": lambda **options: cs.shortest_word_into(SMALL, range(9), **options),
    "other region": lambda **options: cs.shortest_word_into(SMALL, range(8), **options),
    "like region": lambda **options: cs.shortest_word_into(SMALL, range(1, 10), **options),
    "like automaton": lambda **options: cs.shortest_csw(SMALL.without((0, "a")), **options),
    "rank": lambda **options: cs.shortest_compressing_word(SMALL, rank=3, **options),
    "other rank": lambda **options: cs.shortest_compressing_word(SMALL, rank=4, **options),
    "D2": lambda **options: cs.shortest_directing_word(SMALL, "D2", **options),
    "D3": lambda **options: cs.shortest_directing_word(BRANCHING, "D3", **options),
    "D1": lambda **options: cs.shortest_directing_word(BRANCHING, "D1", **options),
}


class NeverAsked:
    name = "never asked"

    def solve(self, search):
        raise AssertionError("a finished checkpoint needs no search")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "search.json"


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_checkpoint_serves_its_own_question_and_no_other(path, name):
    found, threads = QUESTIONS[name](checkpoint=path), threading.active_count()
    stored = path.read_bytes()
    again = QUESTIONS[name](checkpoint=str(path))
    assert (again and again.word) == (found and found.word)
    assert not (again and again.stats.attempts)
    for other in QUESTIONS.keys() - {name}:
        with pytest.raises(ValueError, match=r"another (question|automaton)"):
            QUESTIONS[other](checkpoint=path)
    assert path.read_bytes() == stored
    assert list(path.parent.iterdir()) == [path]
    assert threading.active_count() == threads


def test_a_proof_that_there_is_no_word_is_kept(path):
    stuck = cs.PFA.from_letters({"a": [1, 0]})
    assert cs.shortest_csw(stuck, checkpoint=path) is None
    assert cs.shortest_csw(stuck, checkpoint=path, strategy=NeverAsked()) is None


@pytest.mark.parametrize("strategy", NAMED_STRATEGIES)
def test_every_strategy_goes_on_from_the_bounds(path, strategy):
    length = cs.shortest_csw(SMALL).length
    with pytest.raises(cs.LimitReached):
        cs.shortest_csw(SMALL, strategy=strategy, max_length=length - 3, checkpoint=path)
    bounds = []
    found = cs.shortest_csw(SMALL, strategy=strategy, checkpoint=path, progress=bounds.append)
    assert found.length == length
    assert bounds[1].lower >= length - 2
    assert all(attempt.length >= length - 2 for attempt in found.stats.attempts)


def test_ctrl_c_saves(path):
    def interrupt(bounds):
        if bounds.lower >= 6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        cs.shortest_csw(SMALL, checkpoint=path, progress=interrupt)
    assert json.loads(path.read_text())["lower_bound"] >= 6


def test_a_call_with_no_time_loses_nothing(path):
    cs.shortest_csw(SMALL, checkpoint=path)
    stored = path.read_bytes()
    with pytest.raises(cs.LimitReached), pytest.warns(cs.SlowSearchWarning):
        cs.shortest_csw(SMALL, checkpoint=path, timeout=0)
    assert path.read_bytes() == stored


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: "", "empty"),
        (lambda text: "states,a,b\n", "not a checkpoint"),
        (lambda text: text[: len(text) // 2], "damaged"),
        (lambda text: text.replace('"lower_bound": ', '"lower_bound": 1'), "checksum"),
        (lambda text: text.replace('"no_word": false', '"no_word": true'), "checksum"),
        (lambda text: text.replace('"version": 1', '"version": 2'), "reads version 1, not 2"),
    ],
)
def test_a_damaged_file_is_refused_and_kept(path, change, cause):
    cs.shortest_csw(SMALL, checkpoint=path)
    path.write_text(damaged := change(path.read_text()))
    with pytest.raises(cs.FormatError, match=cause):
        cs.shortest_csw(SMALL, checkpoint=path)
    assert path.read_text() == damaged


def test_a_bad_path_is_refused_before_the_search(tmp_path):
    with pytest.raises(FileNotFoundError, match="search"):
        cs.shortest_csw(SMALL, checkpoint=tmp_path / "no" / "search", strategy=NeverAsked())
    with pytest.raises(ValueError, match="path of a file"):
        cs.shortest_csw(SMALL, checkpoint=True)


def test_a_second_search_on_one_file_is_refused(path):
    refusals = []

    def second(_):
        with pytest.raises(cs.CarefulSyncError, match="another search") as refusal:
            cs.shortest_csw(SMALL, checkpoint=path)
        refusals.append(refusal)

    assert cs.shortest_csw(SMALL, checkpoint=path, progress=second).is_shortest
    assert refusals


def test_a_failed_save_warns_and_the_answer_still_comes(tmp_path):
    (folder := tmp_path / "here").mkdir()

    def move(_):
        if folder.exists():
            folder.rename(tmp_path / "there")

    with pytest.warns(RuntimeWarning, match="cannot save"):
        assert cs.shortest_csw(SMALL, checkpoint=folder / "search", progress=move).is_shortest


CERNY = cs.families.cerny(4)
SHORTEST = [CERNY.alphabet.index(letter) for letter in cs.shortest_csw(CERNY).word]


class Faulty:
    """Makes a false claim, waits until that is saved, and then gives itself away."""

    name = "faulty"

    def __init__(self, path, claim, word):
        self.path, self.claim, self.word = path, claim, word

    def solve(self, search):
        before = self.path.read_bytes()
        self.claim(search)
        wait_until(lambda: self.path.read_bytes() != before)
        search.offer(self.word)


@pytest.mark.parametrize(
    ("claim", "word"),
    [
        (lambda search: search.rule_out(11), SHORTEST),
        (lambda search: search.rule_out(11), [0]),
        (lambda search: search.rule_out_all(), SHORTEST),
    ],
)
def test_the_claims_of_a_faulty_strategy_are_taken_back(path, claim, word, monkeypatch):
    monkeypatch.setattr(checkpoint, "_SAVE_SECONDS", 0.01)
    with pytest.raises(cs.CarefulSyncError, match="before it had a proof"):
        cs.shortest_csw(CERNY, checkpoint=path, strategy=Claiming(3))
    with pytest.raises(cs.CarefulSyncError, match="the strategy"):
        cs.shortest_csw(CERNY, checkpoint=path, strategy=Faulty(path, claim, word))
    assert json.loads(path.read_text())["lower_bound"] == 4
    assert cs.shortest_csw(CERNY, checkpoint=path).length == 9


class Offering:
    name = "offering"

    def solve(self, search):
        search.offer(SHORTEST)


class Claiming:
    name = "claiming"

    def __init__(self, length):
        self.length = length

    def solve(self, search):
        search.rule_out(self.length)


def test_a_false_bound_of_an_earlier_call_goes_once_a_word_refutes_it(path):
    with pytest.raises(cs.CarefulSyncError, match="before it had a proof"):
        cs.shortest_csw(CERNY, checkpoint=path, strategy=Claiming(11))
    with pytest.raises(cs.CarefulSyncError, match="ruled it out"):
        cs.shortest_csw(CERNY, checkpoint=path, strategy=Offering())
    assert cs.shortest_csw(CERNY, checkpoint=path).length == 9


def test_the_parts_that_are_done_are_not_searched_again(path):
    class Pausing:
        name = "pausing"

        def solve(self, search):
            seen.append(search.parts)
            search.parts = Parts(8, 2, (2, 2), done=0b0101)
            raise KeyboardInterrupt

    seen = []
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            cs.shortest_csw(CERNY, checkpoint=path, strategy=Pausing())
    assert seen[1].remaining == [1, 3]


@pytest.mark.filterwarnings("error::carefulsync.SlowSearchWarning")
def test_a_chain_of_short_calls_says_when_it_is_stuck(path):
    def call():
        with clocks.ticking(), pytest.raises(cs.LimitReached) as reached:
            cs.shortest_csw(
                cs.families.cerny(30), strategy="powerset", timeout=0.2, checkpoint=path
            )
        advances.append(pickle.loads(pickle.dumps(reached.value)).has_advanced)

    advances = []
    call()
    with pytest.warns(cs.SlowSearchWarning, match="calls must be longer") as heard:
        [call() for _ in range(5)]
    assert (advances[0], advances[-1], len(heard)) == (True, False, advances.count(False))
    assert heard[0].filename == __file__


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_call_that_ends_before_it_opens_its_checkpoint_has_not_advanced(path, name):
    with (
        clocks.time_runs_out_when(lambda: True),
        pytest.warns(cs.SlowSearchWarning),
        pytest.raises(cs.LimitReached) as reached,
    ):
        QUESTIONS[name](checkpoint=path, timeout=1)
    assert not reached.value.has_advanced
    assert cs.LimitReached("timeout").has_advanced


@posix_only
def test_a_pipe_is_no_checkpoint(path):
    os.mkfifo(path)
    with pytest.raises(cs.FormatError, match="pipe"):
        cs.shortest_csw(SMALL, checkpoint=path)
    assert path.is_fifo()


@posix_only
def test_a_forked_child_does_not_keep_the_checkpoint_of_a_killed_search(path):
    program = f"""
import os, sys, carefulsync as cs
def fork_and_die(_):
    if os.fork():
        os._exit(0)
    print("forked", flush=True)
    sys.stdin.read()
    os._exit(0)
cs.shortest_csw(cs.families.cerny(4), checkpoint={str(path)!r}, progress=fork_and_die)
"""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", program], **pipes) as parent:
        assert parent.stdout.readline()
        parent.wait()
        assert cs.shortest_csw(CERNY, checkpoint=path).length == 9


@posix_only
@needs("numba")
@pytest.mark.usefixtures("fast")
@thorough
def test_a_killed_search_goes_on_inside_its_length(path):
    # Reports that wait make the search outlast a save on any machine.
    program = f"""
import time, carefulsync as cs
from carefulsync.core.ledger import Ledger
rule_out_part = Ledger.rule_out_part
def slowly(ledger, part):
    rule_out_part(ledger, part)
    time.sleep(86_400 if ledger.parts and ledger.parts.length == len(ledger.best) - 1 else 0)
Ledger.rule_out_part = slowly
cs.shortest_csw(cs.families.random_pfa(300, undefined=0, seed=2), checkpoint={str(path)!r})
"""

    def has_a_part():
        stored = json.loads(path.read_text()) if path.exists() else {"parts": None}
        return stored["parts"] and stored["parts"]["done"] != "0" and stored["survivors"]

    with subprocess.Popen([sys.executable, "-c", program]) as child:
        wait_until(lambda: child.poll() is not None or has_a_part())
        child.kill()
    assert child.returncode == -signal.SIGKILL
    pfa, length = cs.families.random_pfa(300, undefined=0, seed=2), json.loads(path.read_text())
    found = cs.shortest_csw(pfa, checkpoint=path, threads=1)
    assert found.length == cs.shortest_csw(pfa).length
    assert found.stats.attempts[0].length == length["parts"]["length"]
    assert json.loads(path.read_text())["survivors"] == {}
