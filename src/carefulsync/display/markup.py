"""Users' labels inside markup."""

from __future__ import annotations

import html

from ..labels import plain_label, shorten

#: The colour of the states that an obstacle names.
MARK = "#e08a1e"


def visible(label: object, width: int) -> str:
    """A short form with no character that XML forbids or a reader would miss."""
    plain = shorten(str(plain_label(label)), width) or '""'
    return "".join(c if c.isprintable() else "\ufffd" for c in plain)


def text(label: object, width: int) -> str:
    # Notebooks take a pair of dollar signs for mathematics, unless an element separates them.
    return svg_text(label, width).replace("$", "<span>$</span>")


def svg_text(label: object, width: int) -> str:
    return html.escape(visible(label, width))
