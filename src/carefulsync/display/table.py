"""An automaton as an HTML table."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from ..automaton import Automaton, Table
from ..mealy import Mealy
from ..result import IdentifyingWord
from .markup import MARK, html_texts

_MOST_STATES, _MOST_LETTERS, _MOST_TARGETS, _MOST_RESPONSES = 20, 12, 5, 60
# The characters of a label in each of the two tables.
_WIDTH, _RESPONSE_WIDTH = 20, 40
_UNDEFINED = '<td title="undefined" style="background:rgba(220,70,70,.25)">—</td>'


def transition_table(
    automaton: Automaton[Any, Any], shown: Sequence[int] | None = None, marked: Sequence[int] = ()
) -> str:
    """The rows of the states `shown`, by default of all, as far as there is room."""
    states = (range(len(automaton.states)) if shown is None else shown)[:_MOST_STATES]
    letters = automaton.alphabet[:_MOST_LETTERS]
    more_letters = len(automaton.alphabet) - len(letters)
    more_states = len(automaton.states) - len(states)

    table, is_machine = Table(automaton), isinstance(automaton, Mealy)
    cells = {(a, q): table.targets(a, q) for a in range(len(letters)) for q in states}
    named = {*states, *(r for targets in cells.values() for r in targets[:_MOST_TARGETS])}
    names = html_texts((automaton.states[q] for q in sorted(named)), _WIDTH)
    outputs = {(a, q): table.rows[a][q][1] for a, q in cells if is_machine and cells[a, q]}
    output_names = html_texts(outputs.values(), _WIDTH)

    def cell(letter: int, state: int) -> str:
        targets = cells[letter, state]
        shown = ", ".join(names[automaton.states[q]] for q in targets[:_MOST_TARGETS])
        rest = ", …" if len(targets) > _MOST_TARGETS else ""
        if (letter, state) in outputs:
            rest = f" / {output_names[outputs[letter, state]]}"
        return f"<td>{shown}{rest}</td>" if targets else _UNDEFINED

    header = "".join(f"<th>{letter}</th>" for letter in html_texts(letters, _WIDTH).values())
    rows = [f"<th></th>{header}" + (f"<th>… {more_letters:,} more</th>" if more_letters else "")]
    for q in states:
        row = "".join(cell(a, q) for a in range(len(letters)))
        style = f' style="background:{MARK}55"' if q in marked else ""
        rows.append(f"<th{style}>{names[automaton.states[q]]}</th>{row}")
    if more_states:
        rows.append(f'<td colspan="{len(letters) + 1}">… {more_states:,} more states</td>')
    return _table(rows)


def response_table(found: IdentifyingWord[Any, Any]) -> str:
    """A row for each response, with the output of each letter and the state that they show."""

    responses = list(found.responses.items())
    shown = [(said[:_MOST_LETTERS], q) for said, q in responses[:_MOST_RESPONSES]]
    letters = html_texts(found.word[:_MOST_LETTERS], _RESPONSE_WIDTH)
    outputs = html_texts((output for said, _ in shown for output in said), _RESPONSE_WIDTH)
    states = html_texts((q for _, q in shown), _RESPONSE_WIDTH)
    # A Moore machine may show an output before the first letter.
    columns = len(responses[0][0])
    headings = ["at first"] * (columns - found.length)
    headings += map(letters.__getitem__, found.word[: _MOST_LETTERS - len(headings)])

    def cells(tag: str, texts: Iterable[str]) -> str:
        more = ["…"] * (columns > _MOST_LETTERS)
        return "".join(f"<{tag}>{own}</{tag}>" for own in [*texts, *more])

    rows = [f"{cells('th', headings)}<th>{found.shows} state</th>"]
    rows += [
        f"{cells('td', map(outputs.__getitem__, said))}<th>{states[q]}</th>" for said, q in shown
    ]
    if len(responses) > _MOST_RESPONSES:
        rows.append(f"<td>… {len(responses) - _MOST_RESPONSES:,} more responses</td>")
    return _table(rows)


def _table(rows: list[str]) -> str:
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f'<table style="color:inherit;text-align:right" cellpadding="4">{body}</table>'
