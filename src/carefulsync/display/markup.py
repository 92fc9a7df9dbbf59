"""Users' labels inside markup."""

from __future__ import annotations

import base64
import html

from ..labels import plain_label, shorten

#: The colour of the states that an obstacle names.
MARK = "#e08a1e"
#: Readable on white and on near-black, since a picture cannot see its page.
INK = "#767d87"


def visible(label: object, width: int) -> str:
    """A short form with no character that XML forbids or a reader would miss."""
    plain = shorten(str(plain_label(label)), width) or '""'
    return "".join(c if c.isprintable() else "\ufffd" for c in plain)


def text(label: object, width: int) -> str:
    # Notebooks take a pair of dollar signs for mathematics, unless an element separates them.
    return svg_text(label, width).replace("$", "<span>$</span>")


def svg_text(label: object, width: int) -> str:
    return html.escape(visible(label, width))


def image(svg: str, description: str) -> str:
    """A picture, with a description that is shown where it is not.

    A notebook that is not trusted strips the tags of an inline SVG, and leaves its labels in a row.
    """
    source = base64.b64encode(svg.encode()).decode()
    return (
        f'<img style="max-width:100%" alt="{html.escape(description)}"'
        f' src="data:image/svg+xml;base64,{source}"/>'
    )
