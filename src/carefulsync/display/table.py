"""An automaton as an HTML table."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..automaton import Automaton, Table
from ..mealy import Mealy
from ..result import IdentifyingWord
from .markup import MARK, text

_MOST_STATES, _MOST_LETTERS, _MOST_TARGETS, _MOST_RESPONSES = 20, 12, 5, 60
_UNDEFINED = '<td title="undefined" style="background:rgba(220,70,70,.25)">—</td>'


def transition_table(
    automaton: Automaton[Any, Any], shown: Sequence[int] | None = None, marked: Sequence[int] = ()
) -> str:
    """The rows of the states `shown`, by default of all, as far as there is room."""
    states = (range(len(automaton.states)) if shown is None else shown)[:_MOST_STATES]
    letters = automaton.alphabet[:_MOST_LETTERS]
    more_letters = len(automaton.alphabet) - len(letters)
    more_states = len(automaton.states) - len(states)

    def cell(letter: int, state: int) -> str:
        targets = Table(automaton).targets(letter, state)
        names = [text(automaton.states[q], 20) for q in targets[:_MOST_TARGETS]]
        rest = ", …" if len(targets) > _MOST_TARGETS else ""
        if targets and isinstance(automaton, Mealy):
            rest = f" / {text(Table(automaton).rows[letter][state][1], 20)}"
        return f"<td>{', '.join(names)}{rest}</td>" if targets else _UNDEFINED

    header = "".join(f"<th>{text(letter, 20)}</th>" for letter in letters)
    rows = [f"<th></th>{header}" + (f"<th>… {more_letters:,} more</th>" if more_letters else "")]
    for q in states:
        cells = "".join(cell(a, q) for a in range(len(letters)))
        style = f' style="background:{MARK}55"' if q in marked else ""
        rows.append(f"<th{style}>{text(automaton.states[q], 20)}</th>{cells}")
    if more_states:
        rows.append(f'<td colspan="{len(letters) + 1}">… {more_states:,} more states</td>')
    return _table(rows)


def response_table(found: IdentifyingWord[Any, Any]) -> str:
    """A row for each response, with the output of each letter and the state that they show."""

    def cells(tag: str, labels: Sequence[object]) -> str:
        shown = [*labels[:_MOST_LETTERS], *["…"] * (len(labels) > _MOST_LETTERS)]
        return "".join(f"<{tag}>{text(label, 40)}</{tag}>" for label in shown)

    responses = list(found.responses.items())
    rows = [f"{cells('th', found.word)}<th>{found.shows} state</th>"]
    rows += [cells("td", said) + cells("th", [q]) for said, q in responses[:_MOST_RESPONSES]]
    if len(responses) > _MOST_RESPONSES:
        rows.append(f"<td>… {len(responses) - _MOST_RESPONSES:,} more responses</td>")
    return _table(rows)


def _table(rows: list[str]) -> str:
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table style="color:inherit;text-align:right" cellpadding="4">{body}</table>'
