"""What notebooks show. Text takes the page's colour, so that light and dark themes both work."""

from __future__ import annotations

from itertools import islice
from typing import Any

from ..automaton import Automaton
from ..labels import counted
from ..result import Origin, SyncWord, runs
from .diagram import state_diagram
from .markup import text
from .merging import merging_picture
from .table import transition_table

_MOST_RUNS = 80
# Readable on white and on near-black, for a picture that cannot see its page.
_NEUTRAL_TEXT = "#767d87"


def automaton_html(automaton: Automaton[Any, Any]) -> str:
    caption = (
        f"{type(automaton).__name__} with {counted(len(automaton.states), 'state')} and"
        f" {counted(len(automaton.alphabet), 'letter')}"
    )
    return (
        f"<div><div>{caption}</div>{state_diagram(automaton) or transition_table(automaton)}</div>"
    )


def word_html(found: SyncWord[Any, Any], origin: Origin) -> str:
    shown = list(islice(runs(found.word), _MOST_RUNS + 1))
    powers = [text(a, 24) + (f"<sup>{n}</sup>" if n > 1 else "") for a, n in shown[:_MOST_RUNS]]
    word = " ".join([*powers, "…"] if len(shown) > _MOST_RUNS else powers) or "ε"
    proof = "proven shortest" if found.is_shortest else f"at least {found.lower_bound:,} needed"
    ending = "undefined everywhere" if found.state is None else f"ends in {text(found.state, 24)}"
    return (
        f'<div><div style="font-size:1.2em;font-family:monospace">{word}</div>'
        f"<div>{counted(found.length, 'letter')}, {proof}; {ending}</div>"
        f"{merging_picture(found, origin, 'currentColor')}</div>"
    )


def merging_svg(found: SyncWord[Any, Any], origin: Origin) -> str:
    return merging_picture(found, origin, _NEUTRAL_TEXT)
