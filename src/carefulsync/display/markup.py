"""Users' labels inside markup."""

from __future__ import annotations

import base64
import html
from collections.abc import Iterable

from ..labels import Label, distinct_texts

#: The colour of the states that an obstacle names.
MARK = "#e08a1e"
#: Readable on white and on near-black, since a picture cannot see its page.
INK = "#767d87"


def text(shown: str) -> str:
    # Notebooks take a pair of dollar signs for mathematics, unless an element separates them.
    return html.escape(shown).replace("$", "<span>$</span>")


def html_texts(labels: Iterable[Label], width: int) -> dict[Label, str]:
    return {label: text(shown) for label, shown in distinct_texts(labels, width).items()}


def image(svg: str, description: str) -> str:
    """A picture, with a description that is shown where it is not.

    A notebook that is not trusted strips the tags of an inline SVG, and leaves its labels in a row.
    """
    source = base64.b64encode(svg.encode()).decode()
    return (
        f'<img style="max-width:100%" alt="{html.escape(description)}"'
        f' src="data:image/svg+xml;base64,{source}"/>'
    )
