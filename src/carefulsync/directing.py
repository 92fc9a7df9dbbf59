"""Shortest words that direct a nondeterministic automaton."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, get_args

from .answers import Progress, Speller, reporting, stopped
from .api import Question
from .backends import BackendChoice
from .cnf.encoding import Encoding, check_encoding
from .labels import Letter, State
from .ledger import Ledger
from .letters import useful_letters
from .limits import Limits
from .nfa import NFA, require_pfa
from .options import one_of
from .pfa import PFA
from .problem import careful_or_mortal_problem, careful_problem
from .result import SyncWord
from .search import choose_strategy
from .search.branching import Kind, Table, direct
from .search.strategy import Strategy
from .search.subset import Bidirectional, Powerset


def shortest_directing_word(
    nfa: NFA[State, Letter] | PFA[State, Letter],
    kind: Kind,
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    max_length: int | None = None,
    timeout: float | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> SyncWord[State | None, Letter] | None:
    """Find a shortest word of one of the paper's four kinds.

    Options, result and errors are those of `shortest_csw`, but an automaton that branches takes
    only the strategies ``"auto"``, ``"bidirectional"`` and ``"powerset"``. The result's ``state``
    is the first state that the word can take every state to, and None for a D2 word that is
    undefined everywhere.

    Args:
        nfa: An `NFA` or a `PFA`.
        kind: ``"D1"``: every state goes to the same single state. ``"D2"``: every state goes to the
            same set, perhaps empty. ``"D3"``: some state can be reached from every state.
            ``"careful"``: D1, and no path meets an undefined transition.
    """
    one_of("kind", kind, get_args(Kind))
    limits = Limits(max_length, timeout, max_memory, threads)
    if not isinstance(nfa, NFA) or nfa.is_deterministic:
        describe = careful_or_mortal_problem if kind == "D2" else careful_problem
        question = Question(require_pfa(nfa), describe, None, None, limits)
        return question.shortest(strategy, backend, encoding, progress)

    check_encoding(encoding)
    chosen = choose_strategy(strategy, backend is not None)
    if not isinstance(chosen, Bidirectional | Powerset):
        raise ValueError(
            f"the {chosen.name} strategy needs a deterministic automaton; for this one, choose from"
            " 'auto', 'bidirectional', 'powerset', with no backend"
        )
    size = len(nfa.states)
    letters = useful_letters(nfa._rows, False, limits.check)
    table = [nfa._rows[letter] for letter in letters]
    with reporting(progress) as report:
        ledger = Ledger(lambda word: _directs(size, table, word, kind), limits, report)
        stop = stopped(lambda: direct(size, table, kind, ledger, isinstance(chosen, Powerset)))

    def end_state(word: tuple[Any, ...]) -> State | None:
        common = frozenset.intersection(*(nfa.image(word, states=[q]) for q in nfa.states))
        return next((state for state in nfa.states if state in common), None)

    speller = Speller(nfa, range(size), letters, end_state)
    return speller.conclude(ledger, stop, chosen.name)


def _directs(size: int, table: Table, word: Sequence[int], kind: Kind) -> bool:
    """Replay a word against the paper's definitions."""
    images = {frozenset([state]) for state in range(size)}
    for letter in word:
        row = table[letter]
        if kind == "careful" and not all(row[state] for image in images for state in image):
            return False
        images = {frozenset(target for q in image for target in row[q]) for image in images}
    if kind == "D3":
        return bool(frozenset.intersection(*images))
    return len(images) == 1 and (kind == "D2" or len(images.pop()) == 1)
