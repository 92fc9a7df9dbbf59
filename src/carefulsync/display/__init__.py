"""What notebooks show. Text takes the page's colour, so that light and dark themes both work."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, islice
from typing import Any

from ..automaton import Automaton, Table
from ..formats.diagrams.captions import captions_of
from ..labels import counted, in_order, shorten
from ..plan import ResetPlan
from ..result import EMPTY_WORD, MOST_SHOWN, IdentifyingWord, Obstacle, Origin, SyncWord, runs
from .diagram import drawn, state_diagram
from .floor import floor_picture
from .markup import html_texts, image, text
from .merging import merging_picture
from .repeats import with_powers as with_powers
from .table import response_table, transition_table

_MOST_SETS, _MOST_NAMES = 6, 8


def automaton_html(automaton: Automaton[Any, Any]) -> str:
    caption = (
        f"{type(automaton).__name__} with {counted(len(automaton.states), 'state')} and"
        f" {counted(len(automaton.alphabet), 'letter')}"
    )
    return (
        f"<div><div>{caption}</div>{state_diagram(automaton) or transition_table(automaton)}</div>"
    )


def automaton_svg(automaton: Automaton[Any, Any]) -> str:
    return drawn(captions_of(automaton), (), "black")


def word_html(found: SyncWord[Any, Any], origin: Origin) -> str:
    ending = "undefined everywhere"
    if found.ends:
        ends = _sets([found.ends if found.state is None else frozenset([found.state])])
        ending = f"ends in {ends if found.state is None else ends[1:-1]}"
    way = f"from {counted(len(set(origin[1])), 'state')} to {len(found.ends):,}"
    picture = image(merging_svg(found, origin), f"A picture of how the word leads {way}.")
    return f"<div>{_heading(found, ending)}{picture if origin[0] else ''}</div>"


def responses_html(found: IdentifyingWord[Any, Any]) -> str:
    heading = _heading(found, f"its outputs show the {found.shows} state")
    return f"<div>{heading}{response_table(found)}</div>"


def _heading(found: SyncWord[Any, Any], ending: str) -> str:
    shown = list(islice(runs(found), MOST_SHOWN + 1))
    powers = [text(a) + (f"<sup>{n}</sup>" if n > 1 else "") for a, n in shown[:MOST_SHOWN]]
    rest = " … (.word has every letter)" * (len(shown) > MOST_SHOWN)
    word = " ".join(powers) + rest or EMPTY_WORD
    if found._cost is None:
        proof = "proven shortest" if found.is_shortest else f"at least {found.lower_bound:,} needed"
    else:
        bound = "proven cheapest" if found.is_shortest else f"at least {found.lower_bound} needed"
        proof = f"cost {found.cost}, {bound}"
    return (
        f'<div style="font-size:1.2em;font-family:monospace">{word}</div>'
        f"<div>{counted(found.length, 'letter')}, {proof}; {ending}</div>"
    )


def obstacle_html(obstacle: Obstacle[Any]) -> str:
    automaton, table = obstacle.automaton, Table(obstacle.automaton)
    stuck = sorted(table.state_numbers(obstacle.states))
    # The states that the stuck ones can come to, where the proof lists them.
    near = obstacle.sets[:_MOST_SETS] if obstacle.direction == "forward" else ()
    shown = list(dict.fromkeys([*stuck, *sorted(table.state_numbers(frozenset().union(*near)))]))
    sets = _sets(obstacle.sets[:_MOST_SETS]) + ", …" * (len(obstacle.sets) > _MOST_SETS)
    return (
        f"<div><div><b>No careful word:</b> {text(shorten(obstacle.reason, 1000))}</div>"
        f"{state_diagram(automaton, stuck) or ''}{transition_table(automaton, shown, stuck)}"
        f"<div>Proof: a {obstacle.direction} closed family of"
        f" {counted(len(obstacle.sets), 'set')}: {sets}</div></div>"
    )


def _sets(sets: Sequence[frozenset[Any]]) -> str:
    shown = [in_order(states)[:_MOST_NAMES] for states in sets]
    names = html_texts(chain.from_iterable(shown), 24)
    return ", ".join(
        "{" + ", ".join([*map(names.__getitem__, own), *["…"] * (len(states) > len(own))]) + "}"
        for own, states in zip(shown, sets, strict=True)
    )


def merging_svg(found: SyncWord[Any, Any], origin: Origin) -> str:
    return floor_picture(found, origin) or merging_picture(found, origin)


def plan_html(plan: ResetPlan[Any, Any]) -> str:
    return f"<div><div>{text(repr(plan)[1:-1])}</div><pre>{text(str(plan))}</pre></div>"
